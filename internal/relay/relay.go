// Package relay is the HTTP server that agents call. An agent uses /<account name> in place of its service's
// base URL. The relay forwards the call by the routes that the service's provider lists: with the agent's own
// credentials, or with the real ones in place of its Bursar key. A call that spends is first put to the agent's
// limits, and what it cost enters the history.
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
	"sync/atomic"

	"bursar/internal/actions"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/pricing"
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

	forwarder  forwarder
	secrets    agentSecrets
	callers    callerCounts
	queues     queues
	admissions store.Batches[batchKey, *modelCall]
	bookings   store.Batches[batchKey, enforce.EndedCall]
	prices     atomic.Pointer[pricing.Prices]
	soleAgent  *SoleAgent
	// modelCalls is held for reading by each model call, until it is booked.
	modelCalls sync.RWMutex
	// slowSpends is read-locked by each spend on a route with a RunTime.
	slowSpends sync.RWMutex

	closing   chan struct{}
	closeOnce sync.Once
}

// New returns a relay over the executor's store and accounts.
func New(executor *actions.Executor, queue *approvals.Queue, enforcer *enforce.Enforcer, limits Limits) *Relay {
	r := &Relay{
		store:     executor.Store,
		accounts:  executor.Accounts,
		queue:     queue,
		enforcer:  enforcer,
		limits:    limits,
		log:       executor.Log,
		forwarder: newForwarder(executor.Providers),
		closing:   make(chan struct{}),
	}
	r.SetPrices(nil)
	return r
}

// SetPrices replaces the prices that come before the built-in table, from the next model call on.
func (r *Relay) SetPrices(overrides []pricing.Override) { r.prices.Store(pricing.New(overrides)) }

// AwaitModelCalls returns once the model calls whose connections were closed have been booked.
func (r *Relay) AwaitModelCalls() {
	r.modelCalls.Lock()
	defer r.modelCalls.Unlock()
}

// AwaitSlowSpends returns once the spends that may outlast other calls, such as a tool that runs, are recorded.
func (r *Relay) AwaitSlowSpends() {
	r.slowSpends.Lock()
	defer r.slowSpends.Unlock()
}

// Release answers the calls that are waiting for a decision, so that a server can shut down.
func (r *Relay) Release() { r.closeOnce.Do(func() { close(r.closing) }) }

func (r *Relay) isReleased() bool {
	select {
	case <-r.closing:
		return true
	default:
		return false
	}
}

// call is a provider.Call with what only the relay needs to know of it.
type call struct {
	provider.Call
	address     string // the caller's host
	bursarKey   string // if it carries one, known or not
	ownerSecret string // the account's secret, if the call carries that
	// unverified is whoever the call may be from, where only the service can check its credentials.
	unverified []string
}

func (r *Relay) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	c := &call{}
	own := r.serve(w, request, c)
	if own == nil {
		return
	}
	answer := c.withBody(*own)
	maps.Copy(w.Header(), answer.Header)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(answer.Status)
	_, _ = w.Write(answer.Body) // it fails if the agent has gone, and what matters is recorded by now
}

// serve fills in the call as it learns about it. It returns the answer, or nil if that was streamed.
func (r *Relay) serve(w http.ResponseWriter, request *http.Request, c *call) *provider.Answer {
	ctx := request.Context()
	path, wellFormed := splitPath(request.URL.EscapedPath())
	// An event comes through a tunnel, under a public name, and its signature is what admits it.
	isEvent := r.isWebhook(request.Method, path)
	switch {
	case !isEvent && fromWebPage(request):
		return new(refuse(http.StatusForbidden, "web_page",
			"The relay does not serve web pages or unfamiliar host names. Call it from an agent, by its address."))
	case !wellFormed:
		return new(refuse(http.StatusBadRequest, "bad_path", "The path has an empty or dot segment."))
	case slices.Equal(path, []string{"healthz"}):
		return new(r.health(ctx))
	}

	account := r.accounts.Named(path[0])
	if account == nil || account.Name == domain.AllAccounts {
		return new(refuse(http.StatusNotFound, "unknown_account",
			"No account is called %.60q. The path starts with an account's name.", path[0]))
	}
	c.Call = provider.Call{
		Account:  account,
		Method:   request.Method,
		Path:     trimBasePath(path[1:], account.Provider.Relay.BasePath),
		Query:    request.URL.RawQuery,
		Header:   request.Header,
		Requests: r.queue,
	}
	c.address, _, _ = net.SplitHostPort(request.RemoteAddr)
	c.bursarKey = bursarKeyIn(c)
	route, found := findRoute(c)
	if found && isModelCall(c, route) {
		return r.serveModelRoute(w, request, c, route)
	}

	var refusal *provider.Answer
	c.Body, refusal = r.readBody(w, request, account)
	switch {
	case refusal != nil:
		return refusal
	case isEvent:
		return new(r.receiveEvent(ctx, c))
	}
	return new(r.serveRoute(ctx, c, route, found))
}

func (r *Relay) serveRoute(ctx context.Context, c *call, route provider.Route, found bool) provider.Answer {
	var refusal *provider.Answer
	switch {
	case c.bursarKey != "": // a route that was not found is closed to it too
		refusal = r.authenticateKey(ctx, c, route)
	case !found:
		return refuse(http.StatusNotFound, "unknown_route", "%s has no route %s /%.100s.",
			c.Account.Provider.Title, c.Method, strings.Join(c.Path, "/"))
	default:
		refusal = r.authenticate(ctx, c, route)
	}

	switch {
	case refusal != nil:
		return *refusal
	case route.Spend != nil:
		return r.spend(ctx, c, route)
	case route.Local == provider.RequestRoute:
		return r.serveRequest(ctx, c)
	case route.Local == provider.BudgetRoute:
		return r.serveBudget(ctx, c)
	case route.Transfers:
		return r.transfer(ctx, c, route)
	}
	return r.pass(ctx, c, route)
}
