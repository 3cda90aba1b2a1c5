package rest

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"maps"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/go-resty/resty/v2"

	"bursar/clients"
)

// defaultTransport serves every client that was not given its own.
var defaultTransport = &splitTransport{reads: newTransport(true), writes: newTransport(false)}

// splitTransport gives each write a new HTTP/1 connection. net/http never
// resends on one of those, and a pooled connection that the server has just
// closed cannot leave a write's outcome unknown.
type splitTransport struct{ reads, writes *http.Transport }

func (t *splitTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	if r.Method == http.MethodGet {
		return t.reads.RoundTrip(r)
	}
	return t.writes.RoundTrip(r)
}

func newTransport(pooled bool) *http.Transport {
	var protocols http.Protocols
	protocols.SetHTTP1(true)
	protocols.SetHTTP2(pooled)
	// A ping finds a connection that died while the machine was suspended.
	http2 := &http.HTTP2Config{SendPingTimeout: 20 * time.Second}
	return &http.Transport{
		Proxy:                  http.ProxyFromEnvironment,
		DialContext:            (&net.Dialer{Timeout: 10 * time.Second}).DialContext,
		TLSHandshakeTimeout:    10 * time.Second,
		Protocols:              &protocols,
		HTTP2:                  http2,
		DisableKeepAlives:      !pooled,
		MaxIdleConnsPerHost:    8,
		IdleConnTimeout:        time.Minute,
		MaxResponseHeaderBytes: 256 << 10,
	}
}

func newResty(transport http.RoundTripper) *resty.Client {
	if transport == nil {
		transport = defaultTransport
	}
	return resty.NewWithClient(&http.Client{
		Transport:     transport,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}).
		SetHeader("User-Agent", "bursar").
		SetHeader("Accept", "application/json").
		SetPreRequestHook(func(_ *resty.Client, r *http.Request) error {
			r.GetBody = nil // a body that cannot be rewound cannot be sent twice
			return nil
		})
}

// answer is a response that was read in full.
type answer struct {
	status int
	header http.Header
	body   []byte
}

// send makes one round trip.
func (c *Conn) send(ctx context.Context, x *exchange, credentials http.Header) (answer, *clients.Error) {
	ctx, cancel := context.WithTimeout(ctx, cmp.Or(c.opts.Timeout, x.Timeout, defaultTimeout))
	defer cancel()

	// Only net/http's own transport is sure to report every connection it gets.
	var connected atomic.Bool
	_, traced := c.opts.HTTP.(*http.Transport)
	traced = traced || c.opts.HTTP == nil
	trace := &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }}

	limit := cmp.Or(x.MaxBody, defaultMaxBody)
	req := c.http.R().
		SetContext(httptrace.WithClientTrace(ctx, trace)).
		SetQueryParamsFromValues(x.Query).
		SetResponseBodyLimit(limit)
	maps.Copy(req.Header, x.Header)
	maps.Copy(req.Header, credentials)
	if x.body != nil {
		req.SetHeader("Content-Type", x.contentType).SetBody(x.body)
	}

	resp, err := req.Execute(x.Method, x.base.String()+x.Path)
	if err == nil {
		return answer{resp.StatusCode(), resp.Header(), resp.Body()}, nil
	}
	fail := transportError(ctx, err, x.base, limit)
	answered := resp != nil && resp.RawResponse != nil
	unsent := !answered && !connected.Load() && (traced || failedToConnect(err))
	fail.MayHaveApplied = !unsent
	return answer{}, fail
}

func failedToConnect(err error) bool {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Op == "dial" || op.Op == "proxyconnect"
	}
	return errors.As(err, new(*net.DNSError)) || errors.As(err, new(*tls.CertificateVerificationError))
}

// transportError explains a round trip that failed. It keeps only the text of err, from which secrets can be removed.
func transportError(ctx context.Context, err error, base *url.URL, limit int) *clients.Error {
	if wrapper, ok := errors.AsType[*url.Error](err); ok {
		err = wrapper.Err
	}
	switch {
	case errors.Is(err, resty.ErrResponseBodyTooLarge):
		return Errorf(clients.Malformed, "the answer from %s is larger than %d MiB", base, limit>>20)
	case errors.Is(ctx.Err(), context.Canceled):
		return interrupted(ctx)
	case ctx.Err() != nil:
		fail := Errorf(clients.Unreachable, "%s did not answer in time; check the network and the account's url", base)
		fail.Err = ctx.Err()
		return fail
	}
	return Errorf(clients.Unreachable, "no answer from %s (%v); check the network and the account's url", base, err)
}

func interrupted(ctx context.Context) *clients.Error {
	fail := Errorf(clients.Canceled, "the request was stopped: %v", ctx.Err())
	fail.Err = ctx.Err()
	return fail
}
