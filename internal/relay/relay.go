// Package relay is the HTTP server that agents call. An agent uses /<account name> in place of its service's
// base URL. The relay forwards the call with the agent's own credentials, by the routes that the service's
// provider lists, and records what the owner must know. That is how requests reach the dashboard from a service
// that tells their ids only to the agent.
package relay

import (
	"context"
	"log/slog"
	"maps"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"

	"bursar/internal/actions"
	"bursar/internal/approvals"
	"bursar/internal/provider"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
)

// Relay serves every account. It is an http.Handler.
type Relay struct {
	store    *store.Store
	accounts provider.Accounts
	queue    *approvals.Queue
	enforcer *enforce.Enforcer
	limits   Limits
	log      *slog.Logger

	forwarder forwarder
	callers   callerCounts

	closing   chan struct{}
	closeOnce sync.Once
}

// New returns a relay over the executor's store and accounts.
func New(executor *actions.Executor, queue *approvals.Queue, enforcer *enforce.Enforcer, limits Limits) *Relay {
	return &Relay{
		store:     executor.Store,
		accounts:  executor.Accounts,
		queue:     queue,
		enforcer:  enforcer,
		limits:    limits,
		log:       executor.Log,
		forwarder: newForwarder(executor.Providers),
		closing:   make(chan struct{}),
	}
}

// Release answers the calls that are waiting for a decision, so that a server can shut down.
func (r *Relay) Release() { r.closeOnce.Do(func() { close(r.closing) }) }

// call is a provider.Call with what only the relay needs to know of it.
type call struct {
	provider.Call
	address     string // the caller's host
	key         string // the agent's, on an AgentKey route
	ownerSecret string // the account's secret, if the call carries that
}

func (r *Relay) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	answer := r.serve(w, request)
	maps.Copy(w.Header(), answer.Header)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(answer.Status)
	_, _ = w.Write(answer.Body) // it fails if the agent has gone, and what matters is recorded by now
}

func (r *Relay) serve(w http.ResponseWriter, request *http.Request) provider.Answer {
	ctx := request.Context()
	path, wellFormed := splitPath(request.URL.EscapedPath())
	// An event comes through a tunnel, under a public name, and its signature is what admits it.
	isEvent := r.isWebhook(request.Method, path)
	switch {
	case !isEvent && fromWebPage(request):
		return refuse(http.StatusForbidden, "web_page",
			"The relay does not serve web pages or unfamiliar host names. Call it from an agent, by its address.")
	case !wellFormed:
		return refuse(http.StatusBadRequest, "bad_path", "The path has an empty or dot segment.")
	case slices.Equal(path, []string{"healthz"}):
		return r.health(ctx)
	}

	account := r.accounts.Named(path[0])
	if account == nil {
		return refuse(http.StatusNotFound, "unknown_account",
			"No account is called %.60q. The path starts with an account's name.", path[0])
	}
	body, refusal := r.readBody(w, request, account)
	if refusal != nil {
		return *refusal
	}
	c := &call{Call: provider.Call{
		Account:  account,
		Method:   request.Method,
		Path:     trimBasePath(path[1:], account.Provider.Relay.BasePath),
		Query:    request.URL.RawQuery,
		Header:   request.Header,
		Body:     body,
		Requests: r.queue,
	}}
	c.address, _, _ = net.SplitHostPort(request.RemoteAddr)
	if isEvent {
		return r.receiveEvent(ctx, c)
	}
	return r.serveRoute(ctx, c)
}

func (r *Relay) serveRoute(ctx context.Context, c *call) provider.Answer {
	route, found := findRoute(c)
	if !found {
		return refuse(http.StatusNotFound, "unknown_route", "%s has no route %s /%.100s.",
			c.Account.Provider.Title, c.Method, strings.Join(c.Path, "/"))
	}
	if refusal := r.authenticate(ctx, c, route.Access); refusal != nil {
		return *refusal
	}
	switch {
	case route.Spend != nil:
		return r.spend(ctx, c, route)
	case route.AwaitsRequest:
		return r.awaitRequest(ctx, c)
	}
	return r.pass(ctx, c, route)
}

// pass forwards a call, and saves what its route observes before the agent hears the answer.
func (r *Relay) pass(ctx context.Context, c *call, route provider.Route) provider.Answer {
	answer, err := r.forwarder.forward(ctx, c, route)
	if err != nil {
		return noAnswer(c, err)
	}
	if route.Observe == nil || !answer.OK() {
		return answer
	}
	save := route.Observe(&c.Call, answer)
	if save == nil {
		return answer
	}
	// The answer goes to the agent whatever happens here: the service has acted, and may have sent a key that
	// it shows only once.
	ctx = context.WithoutCancel(ctx)
	if err := r.store.Write(ctx, func(tx *store.Tx) error { return save(ctx, tx) }); err != nil {
		r.log.Error("cannot record a relayed call", "account", c.Account.Name, "error", err)
	}
	return answer
}
