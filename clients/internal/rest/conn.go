// Package rest is the request machinery behind every service client:
// credentials, rate limits, retries, and telling success from each kind of failure.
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
	"sync/atomic"
	"time"

	"github.com/go-resty/resty/v2"

	"bursar/clients"
)

const (
	defaultTimeout = 15 * time.Second
	defaultMaxBody = 8 << 20
	maxRetries     = 2
	firstBackoff   = 300 * time.Millisecond
	// maxWait is how long after its first attempt a read may still be retried. It is also the longest that a
	// write waits for a rate limit, or a read for the service's Retry-After, before it fails unsent.
	maxWait = 4 * time.Second
)

// Conn sends one account's requests to one base URL.
type Conn struct {
	opts    clients.Options
	http    *resty.Client
	limiter *limiter // nil when unmetered

	probes   []Request
	probedAt atomic.Pointer[time.Time] // when a probe last found the API
}

// New returns a connection whose requests all count against limit.
func New(o clients.Options, limit *Limit) *Conn {
	c := &Conn{opts: o, http: newResty(o.HTTP)}
	if !o.Unmetered {
		c.limiter = &limiter{general: limit}
	}
	return c
}

// Do sends r and decodes the answer. A 2xx status is not enough for success: documented must also confirm that
// the body is the one that the route promises.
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

// base parses the base URL, and checks that it and path make a usable address.
func (c *Conn) base(path string) (*url.URL, *clients.Error) {
	u, err := url.Parse(strings.TrimRight(strings.TrimSpace(c.opts.BaseURL), "/"))
	switch {
	case c.opts.BaseURL == "":
		return nil, Errorf(clients.Misconfigured, "no URL is set for this service")
	case err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https":
		return nil, Errorf(clients.Misconfigured, "the service's URL must look like https://host")
	case u.User != nil || u.RawQuery != "" || u.ForceQuery || u.Fragment != "":
		return nil, Errorf(clients.Misconfigured, "the service's URL must not hold a user name, a query or a fragment")
	case strings.Contains(path+"/", "//"): // an empty id, as in /agents//pause, could reach some other route
		return nil, Errorf(clients.Invalid, "the id is empty")
	}
	return u, nil
}

// exchange is one call: the request, and what its attempts share.
type exchange struct {
	Request
	base        *url.URL
	body        []byte
	contentType string
	accept      func(body []byte) error // takes a 2xx body, or says why it is not the documented one
	secrets     redactor                // those that any attempt so far has sent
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
	if fail := c.sendWithRetries(ctx, x); fail != nil {
		fail = c.confirm(ctx, x, fail)
		fail.MayHaveApplied = fail.MayHaveApplied && r.writes()
		return x.secrets.clean(fail)
	}
	return nil
}

// sendWithRetries sends a write exactly once. It tries a read again after a transient failure, and once more if
// the credentials were refused and fresh ones are available.
func (c *Conn) sendWithRetries(ctx context.Context, x *exchange) *clients.Error {
	retries := maxRetries
	if c.opts.Retries != nil {
		retries = min(*c.opts.Retries, maxRetries)
	}
	deadline := time.Now().Add(maxWait)
	retried := 0
	renewed := false
	for {
		fail := c.attempt(ctx, x)
		if fail == nil {
			return nil
		}
		if fail.Status != 0 {
			c.limiter.pauseReads(fail.RetryAfter)
		}
		if fail.Kind == clients.Unauthorized && x.Auth != nil && !renewed {
			renewed = x.Auth.expire() // after a write too, so that the next call gets a fresh secret
			if renewed && !x.writes() {
				continue
			}
		}
		if x.writes() || !transient(fail) || ctx.Err() != nil {
			return fail
		}
		if fail.RetryAfter > maxWait {
			fail.Kind = clients.RateLimited
		}
		backoff := firstBackoff << retried
		wait := max(fail.RetryAfter, backoff/2+rand.N(backoff))
		if retried >= retries || time.Now().Add(wait).After(deadline) {
			return fail
		}
		if !c.opts.NoBackoff {
			if err := sleep(ctx, wait); err != nil {
				return interrupted(ctx)
			}
		}
		retried++
	}
}

// transient reports whether trying again soon may help. A connection that was made and then lost counts. A host
// that could not be connected to at all does not, so that the owner hears of it at once.
func transient(e *clients.Error) bool {
	return e.Status == http.StatusTooManyRequests || e.Status == http.StatusRequestTimeout ||
		e.Kind == clients.Server || e.Kind == clients.Unreachable && e.MayHaveApplied
}

func (c *Conn) attempt(ctx context.Context, x *exchange) *clients.Error {
	if fail := c.limiter.admit(ctx, x.Limit, x.writes()); fail != nil {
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
	return x.classify(answer)
}

// Errorf returns an error for a call that surely changed nothing.
func Errorf(kind clients.Kind, format string, args ...any) *clients.Error {
	return &clients.Error{Kind: kind, Message: fmt.Sprintf(format, args...)}
}

// sleep waits for d. It returns ctx's error if ctx ends first.
func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
