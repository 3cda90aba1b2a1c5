package relay

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"time"

	"bursar/clients"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

const (
	forwardTimeout = 55 * time.Second // and the route's RunTime
	longestAnswer  = 64 << 20
)

// errNotSent marks a failure that surely left the service untouched.
var errNotSent = errors.New("nothing was sent")

// errPlainHTTP refuses to send a credential where others on the network could read it.
var errPlainHTTP = errors.New(
	"the account's URL is plain HTTP beyond loopback, and the account does not set allow_http")

// answerHeaders are the headers of a service's answer that reach the agent.
var answerHeaders = []string{
	"Content-Type",
	"Content-Disposition",
	"Retry-After",
	"X-Ratelimit-Limit",
	"X-Ratelimit-Remaining",
	"X-Ratelimit-Reset",
}

// forwarder sends calls on to the services.
type forwarder struct {
	hosted http.RoundTripper
	// Only the headers that some service uses are passed on. Idempotency-Key is the relay's own and must stay
	// here: net/http takes it as leave to send a request again by itself.
	headers       []string
	secretHeaders []string // those of them that carry a credential
	keyHeaders    map[domain.Service][]string
}

func newForwarder(providers provider.List) forwarder {
	f := forwarder{
		hosted:        newTransport(),
		headers:       []string{"Content-Type", "Accept", "User-Agent"},
		secretHeaders: []string{"Authorization"},
		keyHeaders:    map[domain.Service][]string{},
	}
	for _, p := range providers {
		if provider.SellsModelCalls(p) { // those get every header
			continue
		}
		f.headers = slices.Concat(f.headers, p.Relay.Headers, p.Relay.CallerHeaders)
		f.secretHeaders = append(f.secretHeaders, p.Relay.SecretHeaders...)
		f.keyHeaders[p.Service] = p.Relay.KeyHeaders
	}
	f.headers = append(f.headers, f.secretHeaders...)
	return f
}

// newTransport speaks HTTP/1 only: over HTTP/2, net/http sends a write again after some stream errors. It drops
// an idle connection before servers usually do, since a write that meets the close is in doubt.
func newTransport() http.RoundTripper {
	var protocols http.Protocols
	protocols.SetHTTP1(true)
	return &http.Transport{
		Proxy:                  http.ProxyFromEnvironment,
		Protocols:              &protocols,
		DialContext:            (&net.Dialer{Timeout: 10 * time.Second}).DialContext,
		TLSHandshakeTimeout:    10 * time.Second,
		MaxIdleConnsPerHost:    64,
		IdleConnTimeout:        4 * time.Second,
		MaxResponseHeaderBytes: 256 << 10,
		// Each open stream has a connection. Whatever is larger than these goes past them.
		ReadBufferSize:  2 << 10,
		WriteBufferSize: 1 << 10,
	}
}

// forward sends a call on once, and follows no redirect.
func (f forwarder) forward(ctx context.Context, c *call, route provider.Route) (provider.Answer, error) {
	// A write is seen through even if the agent hangs up. Otherwise its outcome could not be recorded.
	if c.Method != http.MethodGet {
		ctx = context.WithoutCancel(ctx)
	}
	ctx, cancel := context.WithTimeout(ctx, forwardTimeout+route.RunTime())
	defer cancel()
	out, err := f.outgoing(ctx, c, route)
	if err != nil {
		return provider.Answer{}, fmt.Errorf("%w: %w", errNotSent, err)
	}

	response, err := f.transportOf(c).RoundTrip(out)
	if neverConnected(err) {
		return provider.Answer{}, fmt.Errorf("%w: %w", errNotSent, err)
	}
	if err != nil {
		return provider.Answer{}, err
	}
	defer response.Body.Close()

	body, err := io.ReadAll(io.LimitReader(response.Body, longestAnswer+1))
	switch status := response.StatusCode; {
	case err != nil:
		return provider.Answer{}, err
	case len(body) > longestAnswer:
		return provider.Answer{}, errors.New("the answer is too large")
	case status >= 300 && status < 400:
		return provider.Answer{}, fmt.Errorf(
			"the service answered with a redirect (HTTP %d), which is not followed", status)
	}
	return provider.Answer{Status: response.StatusCode, Header: pick(response.Header, answerHeaders), Body: body}, nil
}

func (f forwarder) transportOf(c *call) http.RoundTripper {
	if own := c.Account.Options.HTTP; own != nil {
		return own
	}
	return f.hosted
}

// neverConnected reports whether an error came before any of the request could have been written.
func neverConnected(err error) bool {
	if op, ok := errors.AsType[*net.OpError](err); ok && (op.Op == "dial" || op.Op == "proxyconnect") {
		return true
	}
	return errors.As(err, new(*tls.CertificateVerificationError))
}

// outgoing builds the request to the service.
func (f forwarder) outgoing(ctx context.Context, c *call, route provider.Route) (*http.Request, error) {
	base := c.Account.Options.BaseURL
	if route.OnWebURL {
		base = c.Account.WebURL
	}
	out, err := http.NewRequestWithContext(ctx, c.Method, base+joinPath(c.Path), bytes.NewReader(c.Body))
	if err != nil {
		return nil, err
	}
	out.URL.RawQuery = c.Query
	keyHeaders := f.keyHeaders[c.Account.Service]
	out.Header = pick(c.Header, slices.Concat(f.headers, keyHeaders))

	isSet := func(name string) bool { return out.Header.Get(name) != "" }
	hasSecret := slices.ContainsFunc(f.secretHeaders, isSet) || slices.ContainsFunc(keyHeaders, isSet)
	if c.ownerSecret != "" {
		out.Header.Set(c.Account.Provider.Relay.OwnerHeader, c.ownerSecret)
		hasSecret = true
	}
	if hasSecret && !c.Account.Options.AllowHTTP && clients.Exposed(out.URL) {
		return nil, errPlainHTTP
	}
	return out, nil
}

func pick(from http.Header, names []string) http.Header {
	picked := http.Header{}
	for _, name := range names {
		if value := from.Get(name); value != "" {
			picked.Set(name, value)
		}
	}
	return picked
}
