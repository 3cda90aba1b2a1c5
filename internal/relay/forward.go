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
	"net/url"
	"strings"
	"time"

	"bursar/clients"
)

const (
	forwardTimeout = 55 * time.Second // a bought tool may take a while to run
	longestAnswer  = 64 << 20
)

// Only the headers that the five APIs use are passed on. Idempotency-Key is ours and must stay here:
// net/http takes it as leave to send a request again by itself.
var (
	requestHeaders = []string{
		"Authorization", "Content-Type", "Accept", "User-Agent", "X-Agent-Id", "X-Agent-Timestamp", "X-Agent-Signature",
		"X-Instance-Id", "X-Instance-Metadata", "X-Page", "X-Page-Size",
	}
	answerHeaders = []string{"Content-Type", "Content-Disposition", "Retry-After", "X-Ratelimit-Limit", "X-Ratelimit-Remaining", "X-Ratelimit-Reset"}
)

// newTransport speaks HTTP/1 only: over HTTP/2, net/http sends a write again after some stream errors.
// It drops an idle connection before servers usually do, since a write that meets the close is in doubt.
func newTransport() http.RoundTripper {
	var protocols http.Protocols
	protocols.SetHTTP1(true)
	return &http.Transport{
		Proxy: http.ProxyFromEnvironment, Protocols: &protocols,
		DialContext: (&net.Dialer{Timeout: 10 * time.Second}).DialContext, TLSHandshakeTimeout: 10 * time.Second,
		MaxIdleConnsPerHost: 64, IdleConnTimeout: 4 * time.Second, MaxResponseHeaderBytes: 256 << 10,
	}
}

// errNotSent marks a failure that surely left the service untouched.
var errNotSent = errors.New("nothing was sent")

// forward sends a call on once, and follows no redirect. cookie is the caller's own, if it is to go along.
func (r *Relay) forward(c *call, base, cookie string) (answer, error) {
	// A write is seen through even if the agent hangs up, or its outcome could not be recorded.
	ctx := c.Context()
	if c.Method != http.MethodGet {
		ctx = context.WithoutCancel(ctx)
	}
	ctx, cancel := context.WithTimeout(ctx, forwardTimeout)
	defer cancel()
	out, err := c.outgoing(ctx, base, cookie)
	if err != nil {
		return answer{}, fmt.Errorf("%w: %w", errNotSent, err)
	}
	transport := c.account.Options.HTTP
	if transport == nil {
		transport = r.hosted
	}
	response, err := transport.RoundTrip(out)
	if err != nil {
		op, _ := errors.AsType[*net.OpError](err)
		if op != nil && (op.Op == "dial" || op.Op == "proxyconnect") || errors.As(err, new(*tls.CertificateVerificationError)) {
			err = fmt.Errorf("%w: %w", errNotSent, err)
		}
		return answer{}, err
	}
	defer response.Body.Close()
	a := answer{status: response.StatusCode, header: pick(response.Header, answerHeaders)}
	if a.body, err = io.ReadAll(io.LimitReader(response.Body, longestAnswer+1)); err == nil && len(a.body) > longestAnswer {
		err = errors.New("the answer is too large")
	}
	if err == nil && a.status >= 300 && a.status < 400 {
		err = fmt.Errorf("the service answered with a redirect (HTTP %d), which is not followed", a.status)
	}
	return a, err
}

func (c *call) outgoing(ctx context.Context, base, cookie string) (*http.Request, error) {
	for _, segment := range c.path {
		if strings.Trim(segment, ".") == "" {
			base += "/" + strings.ReplaceAll(segment, ".", "%2E")
		} else {
			base += "/" + url.PathEscape(segment)
		}
	}
	out, err := http.NewRequestWithContext(ctx, c.Method, base, bytes.NewReader(c.body))
	if err != nil {
		return nil, err
	}
	out.URL.RawQuery, out.Header = c.URL.RawQuery, pick(c.Header, requestHeaders)
	if cookie != "" {
		out.Header.Set("Cookie", cookie)
	}
	secret := cookie+out.Header.Get("Authorization")+out.Header.Get("X-Agent-Signature") != ""
	if secret && !c.account.Options.AllowHTTP && clients.Exposed(out.URL) {
		return nil, errors.New("the account's URL is plain HTTP beyond loopback, and the account does not set allow_http")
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

// failure tells the agent why the service's answer is missing, and whether its call may have had effect.
func failure(c *call, err error) answer {
	if errors.Is(err, errNotSent) || c.Method == http.MethodGet {
		return refuse(http.StatusBadGateway, "service_unreachable", "%s could not be reached: %v.", c.account.Service.Title(), err)
	}
	return outcomeUnknown(err)
}

func outcomeUnknown(cause error) answer {
	return refuse(http.StatusBadGateway, "outcome_unknown", "The call was forwarded, but %v. It may have taken effect: check before sending it again.", cause)
}
