// Package rest is what the built-in services share: a router that runs each request in one
// transaction, JSON decoding and errors, exact numbers, row mapping, secrets and outgoing calls.
package rest

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
)

// Handler answers a call with a Page or a value to send as JSON. An error undoes all that it wrote.
type Handler func(*Call) (any, error)

// Page is an answer that is not JSON.
type Page struct{ ContentType, Text string }

// ErrorFormat gives an error the status and the body that the service's vendor would send.
type ErrorFormat func(*http.Request, *Error) (status int, body any)

// Router serves one service's routes.
type Router struct {
	// MaxBody is the largest request body in bytes.
	MaxBody int64
	// DueQuery selects whether anything, such as a loan or a grant, has fallen due by the time ?1. If so, CatchUp
	// runs before the request, in its own transaction. This takes the place of a timer, so it works with a test's
	// clock and with several processes on one file.
	DueQuery string
	CatchUp  func(*Call) error

	env         Env
	formatError ErrorFormat
	mux         *http.ServeMux
}

// NewRouter returns a router with no routes.
func NewRouter(env Env, formatError ErrorFormat) *Router {
	r := &Router{MaxBody: 1 << 20, env: env, formatError: formatError, mux: http.NewServeMux()}
	r.mux.HandleFunc("/", func(w http.ResponseWriter, req *http.Request) {
		r.fail(w, req, Fail(http.StatusNotFound, "no_such_route", "There is no route %s %s.", req.Method, req.URL.Path))
	})
	return r
}

func (r *Router) ServeHTTP(w http.ResponseWriter, req *http.Request) { r.mux.ServeHTTP(w, req) }

// Read adds a route that sees one snapshot of the data and cannot change it.
func (r *Router) Read(pattern string, h Handler) { r.handle(pattern, r.env.snapshot, h) }

// Write adds a route that holds the write lock, so what it checks stays true until it commits.
func (r *Router) Write(pattern string, h Handler) { r.handle(pattern, r.env.DB.Write, h) }

func (r *Router) handle(pattern string, transact transactor, h Handler) {
	r.mux.HandleFunc(pattern, func(w http.ResponseWriter, req *http.Request) {
		c := &Call{Request: req, Status: http.StatusOK, ReplyHeader: w.Header()}
		reply, err := r.serve(w, c, transact, h)
		if err != nil {
			r.fail(w, req, err)
			return
		}
		send(w, c.Status, reply)
	})
}

// serve runs h in a transaction and returns its encoded answer.
func (r *Router) serve(w http.ResponseWriter, c *Call, transact transactor, h Handler) (Page, error) {
	ctx := c.Request.Context()
	// The body is read before any lock is taken, so that a slow sender holds nobody up.
	if err := r.readBody(w, c); err != nil {
		return Page{}, err
	}
	if err := r.catchUpIfDue(ctx); err != nil {
		return Page{}, err
	}
	var reply Page
	err := r.env.run(ctx, transact, c, func(c *Call) error {
		answer, err := h(c)
		if err != nil {
			return err
		}
		// Encoding comes before the commit, so that nothing is kept that could not be reported.
		reply, err = encode(answer)
		return err
	})
	return reply, err
}

func (r *Router) readBody(w http.ResponseWriter, c *Call) (err error) {
	c.Body, err = io.ReadAll(http.MaxBytesReader(w, c.Request.Body, r.MaxBody))
	if _, large := errors.AsType[*http.MaxBytesError](err); large {
		return Fail(http.StatusRequestEntityTooLarge, "body_too_large", "The body is over %d bytes.", r.MaxBody)
	}
	if err != nil {
		return Invalid("", "the body could not be read")
	}
	return nil
}

func (r *Router) catchUpIfDue(ctx context.Context) error {
	if r.DueQuery == "" {
		return nil
	}
	var due bool
	err := r.env.DB.Reader.QueryRowContext(ctx, r.DueQuery, At(r.env.Now())).Scan(&due)
	if err != nil || !due {
		return err
	}
	return r.env.Update(ctx, r.CatchUp)
}

func (r *Router) fail(w http.ResponseWriter, req *http.Request, err error) {
	refusal, ok := errors.AsType[*Error](err)
	if !ok {
		refusal = Fail(http.StatusInternalServerError, "internal_error", "The built-in service failed: %v", err)
	}
	status, body := refusal.Status, refusal.Body
	if body == nil {
		status, body = r.formatError(req, refusal)
	}
	reply, err := encode(body)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	send(w, status, reply)
}

func encode(answer any) (Page, error) {
	if page, ok := answer.(Page); ok {
		return page, nil
	}
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(answer)
	return Page{"application/json", text.String()}, err
}

func send(w http.ResponseWriter, status int, reply Page) {
	w.Header().Set("Content-Type", reply.ContentType)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_, _ = io.WriteString(w, reply.Text) // a caller that has gone cannot be told
}

// ReceiptPath is where a checkout link leads.
const ReceiptPath = "/builtin/receipt"

// Receipt serves the page that takes the place of the vendor's payment page.
func Receipt(*Call) (any, error) {
	const text = "The credits have been added. This account is built into Bursar, so there is nothing to pay.\n"
	return Page{"text/plain; charset=utf-8", text}, nil
}
