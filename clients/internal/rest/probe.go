package rest

import (
	"context"
	"net/http"
	"time"

	"bursar/clients"
)

// probeLifetime is how long one successful probe vouches for the 404s of reads. Without it, polling something
// that does not exist would take two requests every time.
const probeLifetime = 30 * time.Second

// WithProbes names reads that the API always serves, and returns c. A 404 in JSON may mean "no such thing", or may
// come from a host that answers so to everything. It is believed only if one of the probes finds the API.
func (c *Conn) WithProbes(probes ...Request) *Conn {
	c.probes = probes
	return c
}

// DocumentProbe returns a probe for a host whose only fixed route is a page or a script.
func DocumentProbe(path string) Request {
	return Request{Path: path, Header: http.Header{"Accept": {"*/*"}}, document: true}
}

// confirm returns the error to report for a failed call. That is fail itself, unless it is a NotFound that the
// probes do not bear out.
func (c *Conn) confirm(ctx context.Context, x *exchange, fail *clients.Error) *clients.Error {
	if fail.Kind == clients.NotServed {
		c.probedAt.Store(nil)
	}
	if fail.Kind != clients.NotFound || x.document {
		return fail
	}
	if at := c.probedAt.Load(); at != nil && !x.writes() && time.Since(*at) < probeLifetime {
		return fail
	}
	verdict := fail
	for _, probe := range c.probes {
		probeFail := c.probe(ctx, x, probe)
		switch {
		case showsAPI(probeFail):
			c.probedAt.Store(new(time.Now()))
			return fail
		case probeFail.Kind == clients.NoSecret: // it was not sent
		case probeFail.Kind == clients.NotServed:
			c.probedAt.Store(nil)
			verdict = probeFail
		default:
			probeFail.Message = "the answer was \"not found\", and checking that failed: " + probeFail.Message
			return probeFail
		}
	}
	return verdict
}

// probe sends one probe on behalf of a call. Any 2xx body will do that is not a web page.
func (c *Conn) probe(ctx context.Context, call *exchange, r Request) *clients.Error {
	r.Method = http.MethodGet
	r.Fixed = true
	x := &exchange{Request: r, base: call.base}
	x.accept = func(body []byte) error {
		if !r.document && (answer{body: body}).isHTML() {
			return errUndocumented
		}
		return nil
	}
	fail := c.sendWithRetries(ctx, x)
	if fail == nil {
		return nil
	}
	// Nothing in the probe's answer is about the call.
	return x.secrets.clean(&clients.Error{
		Kind:       fail.Kind,
		Status:     fail.Status,
		Message:    fail.Message,
		RetryAfter: fail.RetryAfter,
		Err:        fail.Err,
	})
}

// showsAPI reports whether a probe reached its route. A refusal shows that as well as a success does.
func showsAPI(fail *clients.Error) bool {
	if fail == nil {
		return true
	}
	switch fail.Kind {
	case clients.Unauthorized, clients.Forbidden, clients.Invalid, clients.Refused:
		return fail.Status != 0
	}
	return false
}
