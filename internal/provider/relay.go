package provider

import (
	"context"
	"net/http"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/metering"
	"bursar/internal/store"
)

// Relay describes a service's routes for agents. The relay refuses a call that matches none of them.
type Relay struct {
	Routes []Route // the first that matches serves the call

	// BasePath is the end of the account's base URL, as in "api/v1", where agents differ in whether they add
	// it themselves. It is taken off the start of a call's path.
	BasePath string
	// MaxBody, if set, lowers the relay's limit on a body, in bytes.
	MaxBody int64
	// Headers are passed on besides the usual ones, such as Content-Type and Authorization.
	Headers []string
	// SecretHeaders are passed on too, but like Authorization never over plain HTTP beyond loopback.
	SecretHeaders []string
	// KeyHeaders are like SecretHeaders, but no other service is sent them, since they hold keys that last.
	KeyHeaders []string
	// OwnerHeader carries the account's own secret on OwnerSecret routes. It is passed on only if it holds that.
	OwnerHeader string
	// CallerHeaders say who is calling, without being secret. They are passed on, except with a Bursar key.
	CallerHeaders []string

	// AgentSecret, if set, fetches the credential of one agent, which takes the place of its Bursar key. Without
	// it, the account's secret does. Its error reaches the agent only if it is a *Refusal.
	AgentSecret func(ctx context.Context, account *Account, agent string) (string, error)
	// Identify, if set, names the agent behind each of the service's own credentials that a call has, on a route
	// that anyone may call. Without it, or without a name, the caller is domain.Unnamed.
	Identify   func(ctx context.Context, r store.Reader, call *Call) (agents []string, err error)
	ErrorShape ErrorShape

	Webhook *Webhook // nil if the service sends no events
}

// RunTime returns the SpendRoute.RunTime of a kind of spend.
func (r Relay) RunTime(kind domain.Kind) time.Duration {
	for _, route := range r.Routes {
		if route.Spend != nil && route.Spend.Kind == kind {
			return route.Spend.RunTime
		}
	}
	return 0
}

// LongestRunTime returns the greatest SpendRoute.RunTime of any route.
func (r Relay) LongestRunTime() (longest time.Duration) {
	for _, route := range r.Routes {
		longest = max(longest, route.RunTime())
	}
	return longest
}

// Route is one route of a service. Unless it spends or is local, a call is only forwarded.
type Route struct {
	Method string // "" for any
	// Pattern is the path after the account's name. A segment that ends in * matches by its start, so * alone
	// matches any. A last segment of ** matches the rest of the path, even if there is none.
	Pattern string
	Access  Access // of a caller without a Bursar key
	// BursarKey says what a Bursar key is good for here. A route that does not say is closed to it.
	BursarKey KeyUse
	// Owns, if set, reports whether what the path names is the agent's own. To a Bursar key, the rest is not found.
	Owns func(ctx context.Context, r store.Reader, call *Call) (bool, error)
	// KeepOwn, if set, takes other agents' rows out of an answer to a Bursar key, and returns the new body.
	KeepOwn func(ctx context.Context, r store.Reader, call *Call, answer Answer) ([]byte, error)

	// OnWebURL sends the call to the service's second host.
	OnWebURL bool
	// Observe looks at a call that succeeded, and returns what to save before the agent hears the answer. It
	// may be nil, and may return nil.
	Observe func(call *Call, answer Answer) Save

	// Transfers is set if a call moves credits and buys nothing, as a loan does, and Observe books that. The call
	// is recorded while it is in flight, so that the poller does not book the same movement meanwhile.
	Transfers bool
	// Spend is set on a route that spends. The relay puts such a call to the rules, records it, forwards it
	// once and records its outcome.
	Spend *SpendRoute
	// Metered is set on a model provider's route whose answers say what a call used, and Unpriced on one that costs
	// without saying. Its other routes are free.
	Metered  metering.Format
	Unpriced bool
	// Local is set on the routes of LocalRoutes.
	Local LocalRoute
}

// RunTime returns the SpendRoute.RunTime of a route that spends, and zero for any other.
func (r Route) RunTime() time.Duration {
	if r.Spend == nil {
		return 0
	}
	return r.Spend.RunTime
}

// IsMetered reports whether the route has a format to meter its calls by.
func (r Route) IsMetered() bool {
	var none metering.Format
	return r.Metered != none
}

// LocalRoute names a route that the relay answers itself.
type LocalRoute int

// The local routes.
const (
	NotLocal LocalRoute = iota
	RequestRoute
	BudgetRoute
)

// LocalRoutes returns the routes on which an agent waits for its request, withdraws it, and reads its budget. The
// budget always takes a key that the relay can check, whatever access the requests have.
func LocalRoutes(access Access) []Route {
	return []Route{
		{Method: http.MethodGet, Pattern: "approvals/*", Access: access, BursarKey: Swapped, Local: RequestRoute},
		{Method: http.MethodDelete, Pattern: "approvals/*", Access: access, BursarKey: Swapped, Local: RequestRoute},
		{Method: http.MethodGet, Pattern: "budget", Access: AgentKey, BursarKey: Swapped, Local: BudgetRoute},
	}
}

// KeyUse says what the relay does with a Bursar key on a route.
type KeyUse int

// The uses.
const (
	Refused KeyUse = iota // the route is not for agents
	Swapped               // the real credential takes its place
	Dropped               // the route is public, so the call goes on with no credential
)

// Access says who may use a route.
type Access int

// The kinds of access.
const (
	Anyone      Access = iota // the service checks the caller's credential, if it wants one
	AgentKey                  // a bearer key that the store knows as an agent's
	OwnerSecret               // the account's secret, in Relay.OwnerHeader
)

// Matches reports whether the route serves a method and a path.
func (r Route) Matches(method string, path []string) bool {
	if r.Method != "" && r.Method != method {
		return false
	}
	for pattern := range strings.SplitSeq(r.Pattern, "/") {
		if pattern == "**" {
			return true
		}
		if len(path) == 0 || !segmentMatches(pattern, path[0]) {
			return false
		}
		path = path[1:]
	}
	return len(path) == 0
}

func segmentMatches(pattern, segment string) bool {
	if start, open := strings.CutSuffix(pattern, "*"); open {
		return strings.HasPrefix(segment, start)
	}
	return pattern == segment
}

// Call is one request that has reached the relay.
type Call struct {
	Account *Account
	Agent   string // who is calling, where the relay knows
	KeyID   string // of the Bursar key that it carries, if any
	Method  string
	Path    []string // after the account's name, unescaped
	Query   string
	Header  http.Header
	Body    []byte

	// Requests is the approval queue, for a route on which a request can be decided past Bursar.
	Requests RequestCloser
}

// RequestCloser takes a request off the queue that was decided by other means than an action.
type RequestCloser interface {
	RecordDecision(ctx context.Context, tx *store.Tx, request domain.Request) error
}

// Source returns a source of the call's account.
func (c *Call) Source(topic domain.Topic, subject string) domain.Source {
	return domain.Source{Account: c.Account.Name, Topic: topic, Subject: subject}
}

// Made reports whether something at the service, such as a task, came of a spend by the caller with a Bursar key.
func (c *Call) Made(ctx context.Context, r store.Reader, serviceID string) (bool, error) {
	attempt, err := store.AttemptThatMade(ctx, r, c.Account.Name, serviceID)
	return attempt.KeyID != "" && attempt.Agent == c.Agent, err
}

// LastSegment returns the end of the path, which on most routes is an id.
func (c *Call) LastSegment() string { return c.Path[len(c.Path)-1] }

// Answer is a response to a call, the service's or the relay's own.
type Answer struct {
	Status int
	Header http.Header
	Body   []byte
	// Refusal is set in place of Body on an error of the relay's own, which takes its shape as it is sent.
	Refusal *Refusal
}

// OK reports whether the status is 2xx.
func (a Answer) OK() bool { return a.Status >= 200 && a.Status < 300 }

// PollAfterWrite returns an Observe function that has a topic read again after any call but a GET.
func PollAfterWrite(topic domain.Topic) func(*Call, Answer) Save {
	return func(call *Call, _ Answer) Save {
		if call.Method == http.MethodGet {
			return nil
		}
		return RequestPoll(call.Source(topic, ""))
	}
}

// Webhook is how a service's events reach the relay, at /<account>/webhook.
type Webhook struct {
	SignatureHeader string
	// Verify reports whether a signature is that of a webhook which Bursar registered for the account.
	Verify func(account *Account, body []byte, signature string) (bool, error)
	// Topic is read at once after each event.
	Topic domain.Topic
}

// WebhookPath is where, under an account's name, the relay receives its events.
const WebhookPath = "webhook"
