// Package rest is the request machinery behind every service client:
// credentials, rate limits, retries and the judging of answers.
package rest

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/go-resty/resty/v2"

	"bursar/clients"
)

const (
	defaultTimeout = 15 * time.Second
	defaultMaxBody = 8 << 20
	maxRetries     = 2
	firstBackoff   = 300 * time.Millisecond
	// patience is how long after its first attempt a read may still be
	// retried, and how long any call waits out a limit that others must not
	// be kept waiting for.
	patience = 4 * time.Second
)

// Conn sends one account's requests to one base URL.
type Conn struct {
	opts  clients.Options
	http  *resty.Client
	meter *meter // nil when unmetered
}

// New returns a connection whose requests all count against limit.
func New(o clients.Options, limit *Limit) *Conn {
	c := &Conn{opts: o, http: newResty(o.HTTP)}
	if !o.Unmetered {
		c.meter = &meter{general: limit}
	}
	return c
}

// Do sends r and decodes the answer, which is a success only if documented
// says that it is the body that the route promises.
func Do[T any](ctx context.Context, c *Conn, r Request, documented func(*T) bool) (T, error) {
	var result T
	err := c.call(ctx, r, func(body []byte) error {
		var v T
		if err := json.Unmarshal(body, &v); err != nil {
			return err
		}
		if !documented(&v) {
			return errUndocumented
		}
		result = v
		return nil
	})
	return result, err
}

// Document fetches a page or a script.
func (c *Conn) Document(ctx context.Context, path string) ([]byte, error) {
	var document []byte
	r := Request{Path: path, Header: http.Header{"Accept": {"*/*"}}, document: true}
	err := c.call(ctx, r, func(body []byte) error {
		document = body
		return nil
	})
	return document, err
}

// URL returns the address of an escaped path.
func (c *Conn) URL(path string) (string, error) {
	base, fail := c.base(path)
	if fail != nil {
		return "", fail
	}
	return base.String() + path, nil
}

// base returns the base URL, once it and path are known to make an address.
func (c *Conn) base(path string) (*url.URL, *clients.Error) {
	u, err := url.Parse(strings.TrimRight(strings.TrimSpace(c.opts.BaseURL), "/"))
	switch {
	case c.opts.BaseURL == "":
		return nil, Errorf(clients.Misconfigured, "no URL is set for this service")
	case err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https":
		return nil, Errorf(clients.Misconfigured, "the service's URL must look like https://host")
	case u.User != nil || u.RawQuery != "" || u.ForceQuery || u.Fragment != "":
		return nil, Errorf(clients.Misconfigured, "the service's URL must not hold a user name, a query or a fragment")
	case strings.Contains(path+"/", "//"): // it would reach some other route
		return nil, Errorf(clients.Invalid, "the id is empty")
	}
	return u, nil
}

// exchange is one call on its way through the attempts.
type exchange struct {
	Request
	base        *url.URL
	body        []byte
	contentType string
	accept      func(body []byte) error
	secrets     redactor // of every attempt so far
}

func (c *Conn) call(ctx context.Context, r Request, accept func([]byte) error) error {
	r.Method = cmp.Or(r.Method, http.MethodGet)
	base, fail := c.base(r.Path)
	if fail != nil {
		return fail
	}
	body, contentType, err := r.encode()
	if err != nil {
		return Errorf(clients.Invalid, "the request cannot be written as JSON: %v", err)
	}
	x := &exchange{Request: r, base: base, body: body, contentType: contentType, accept: accept}
	if fail := c.persist(ctx, x); fail != nil {
		fail.MayHaveApplied = fail.MayHaveApplied && r.writes()
		return x.secrets.clean(fail)
	}
	return nil
}

// persist makes one attempt at a write, and at a read as many as are worthwhile.
func (c *Conn) persist(ctx context.Context, x *exchange) *clients.Error {
	retries, renewed := maxRetries, false
	if c.opts.Retries != nil {
		retries = min(*c.opts.Retries, maxRetries)
	}
	giveUp := time.Now().Add(patience)
	for retried := 0; ; {
		fail := c.attempt(ctx, x)
		if fail == nil {
			return nil
		}
		if fail.Status != 0 {
			c.meter.hold(fail.RetryAfter)
		}
		if fail.Kind == clients.Unauthorized && x.Auth != nil && !renewed {
			if renewed = x.Auth.expire(); renewed && !x.writes() {
				continue
			}
		}
		if x.writes() || !transient(fail) || ctx.Err() != nil {
			return fail
		}
		if fail.RetryAfter > patience {
			fail.Kind = clients.RateLimited
		}
		backoff := firstBackoff << retried
		wait := max(fail.RetryAfter, backoff/2+rand.N(backoff))
		if retried >= retries || time.Now().Add(wait).After(giveUp) {
			return fail
		}
		if !c.opts.NoBackoff && !sleep(ctx, wait) {
			return interrupted(ctx)
		}
		retried++
	}
}

// transient leaves out a host that could not be connected to at all, which
// should be reported at once.
func transient(e *clients.Error) bool {
	return e.Status == http.StatusTooManyRequests || e.Status == http.StatusRequestTimeout ||
		e.Kind == clients.Server || e.Kind == clients.Unreachable && e.MayHaveApplied
}

func (c *Conn) attempt(ctx context.Context, x *exchange) *clients.Error {
	if fail := c.meter.admit(ctx, x.Limit, x.writes()); fail != nil {
		return fail
	}
	// Credentials come after the wait, as tokens and signatures are short-lived.
	header, fail := c.authorize(ctx, x)
	if fail != nil {
		return fail
	}
	if ctx.Err() != nil {
		return interrupted(ctx)
	}
	answer, fail := c.send(ctx, x, header)
	if fail != nil {
		return fail
	}
	return x.judge(answer)
}

// Errorf returns an error for a call that surely changed nothing.
func Errorf(kind clients.Kind, format string, args ...any) *clients.Error {
	return &clients.Error{Kind: kind, Message: fmt.Sprintf(format, args...)}
}

// sleep reports whether d passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
