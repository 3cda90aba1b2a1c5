// Package relay is the HTTP door for agents. An agent uses /<account name> in place of its service's
// base URL; the relay forwards with the agent's own credentials and records what the owner must know.
// That is how pending requests reach the dashboard, since AFG tells their ids only to the agent.
package relay

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"bursar/internal/connect"
	"bursar/internal/desk"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// Relay serves every account. It is an http.Handler.
type Relay struct {
	store    *store.Store
	desk     *desk.Desk
	accounts connect.Accounts
	limits   Limits
	log      *slog.Logger
	hosted   http.RoundTripper
	meter    meter

	closing   chan struct{}
	closeOnce sync.Once
}

// New returns a relay over the desk's store and accounts.
func New(d *desk.Desk, limits Limits) *Relay {
	return &Relay{
		store: d.Store, desk: d, accounts: d.Accounts, limits: limits, log: d.Log,
		hosted: newTransport(), closing: make(chan struct{}),
	}
}

// Release answers the calls that are waiting for a decision, so that a server can shut down.
func (r *Relay) Release() { r.closeOnce.Do(func() { close(r.closing) }) }

// call is one request from an agent.
type call struct {
	*http.Request
	account *connect.Account
	path    []string // after the account's name, unescaped
	body    []byte
}

// answer is a response, the service's or our own.
type answer struct {
	status int
	header http.Header
	body   []byte
}

func (a answer) ok() bool { return a.status >= 200 && a.status < 300 }

func reply(status int, body any) answer {
	encoded, err := json.Marshal(body)
	if err != nil {
		panic(err) // only our own types get here
	}
	return answer{status, http.Header{"Content-Type": {"application/json"}}, append(encoded, '\n')}
}

// refuse answers in AFG's error shape, which most of the other services share.
func refuse(status int, code, format string, args ...any) answer {
	return reply(status, struct {
		Error   string `json:"error"`
		Message string `json:"message"`
	}{code, fmt.Sprintf(format, args...)})
}

// broken answers for a store that cannot be read or written. The cause goes to the owner's log, since
// it may name files.
func (r *Relay) broken(err error, consequence string) answer {
	r.log.Error("the relay cannot use the store", "error", err)
	return refuse(http.StatusServiceUnavailable, "store_unavailable", "Bursar cannot use its store, so %s. Its log has the cause.", consequence)
}

func (r *Relay) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	a := r.serve(w, request)
	for name, values := range a.header {
		w.Header()[name] = values
	}
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(a.status)
	_, _ = w.Write(a.body) // the agent has gone; what matters is recorded
}

func (r *Relay) serve(w http.ResponseWriter, request *http.Request) answer {
	path, ok := splitPath(request.URL.EscapedPath())
	// An event comes through a tunnel, under a public name, and its signature is what admits it.
	event := r.isWebhook(request.Method, path)
	if !event && fromWebPage(request) {
		return refuse(http.StatusForbidden, "web_page", "The relay does not serve web pages or unfamiliar host names. Call it from an agent, by its address.")
	}
	if !ok {
		return refuse(http.StatusBadRequest, "bad_path", "The path has an empty or dot segment.")
	}
	if slices.Equal(path, []string{"healthz"}) {
		return r.health(request.Context())
	}
	c := &call{Request: request, account: r.accounts.Named(path[0]), path: path[1:]}
	if c.account == nil {
		return refuse(http.StatusNotFound, "unknown_account", "No account is called %.60q. The path starts with an account's name.", path[0])
	}
	limit := r.limits.Body
	if c.account.Service == domain.AFG {
		limit = r.limits.AFGBody
	}
	// The deadline covers the body alone: one for the whole request would cut waiting calls short.
	// A writer that has no deadlines is not on a network.
	control := http.NewResponseController(w)
	_ = control.SetReadDeadline(time.Now().Add(bodyTime))
	var err error
	if c.body, err = io.ReadAll(http.MaxBytesReader(w, request.Body, limit)); err != nil {
		if errors.As(err, new(*http.MaxBytesError)) {
			return refuse(http.StatusRequestEntityTooLarge, "body_too_large", "The body is over the limit of %d bytes.", limit)
		}
		return refuse(http.StatusBadRequest, "bad_body", "The body could not be read.")
	}
	_ = control.SetReadDeadline(time.Time{})
	if nesting(c.body) > r.limits.Nesting {
		return refuse(http.StatusBadRequest, "too_deep", "The body nests deeper than the limit of %d levels.", r.limits.Nesting)
	}
	if event {
		return r.receive(c)
	}
	if c.account.Service == domain.AFG {
		return r.serveAFG(c)
	}
	return r.serveOther(c)
}

// splitPath returns a path's segments. It refuses those that another server might fold away, and so
// route differently than we do.
func splitPath(escaped string) (segments []string, ok bool) {
	for part := range strings.SplitSeq(strings.TrimSuffix(strings.TrimPrefix(escaped, "/"), "/"), "/") {
		segment, err := url.PathUnescape(part)
		if err != nil || part == "." || part == ".." || part == "" && segments != nil {
			return nil, false
		}
		segments = append(segments, segment)
	}
	return segments, true
}

// is matches the method and a pattern such as "api/agents/*/pause".
func (c *call) is(method, pattern string) bool {
	return c.Method == method && slices.EqualFunc(strings.Split(pattern, "/"), c.path, func(want, got string) bool { return want == "*" || want == got })
}

// fromWebPage recognises a browser acting for some site: by the headers that browsers add or, on
// loopback, by a public host name that someone has pointed at this machine.
func fromWebPage(r *http.Request) bool {
	if site := r.Header.Get("Sec-Fetch-Site"); r.Header.Get("Origin") != "" || site != "" && site != "none" {
		return true
	}
	local, _ := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	if local == nil || !local.IP.IsLoopback() {
		return false
	}
	host := strings.ToLower((&url.URL{Host: r.Host}).Hostname())
	_, notAddress := netip.ParseAddr(host)
	return notAddress != nil && strings.Contains(host, ".") && !strings.HasSuffix(host, ".localhost") && !strings.HasSuffix(host, ".internal")
}
