package provider

import (
	"context"
	"net/http"
	"strings"

	"bursar/internal/domain"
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
	// OwnerHeader carries the account's own secret on OwnerSecret routes. It is passed on only if it holds that.
	OwnerHeader string

	Webhook *Webhook // nil if the service sends no events
}

// Route is one route of a service. Unless Spend or AwaitsRequest is set, a call is forwarded as it came.
type Route struct {
	Method string // "" for any
	// Pattern is the path after the account's name. A segment that ends in * matches by its start, so * alone
	// matches any. A last segment of ** matches the rest of the path, even if there is none.
	Pattern string
	Access  Access

	// OnWebURL sends the call to the service's second host.
	OnWebURL bool
	// Observe looks at a call that succeeded, and returns what to save before the agent hears the answer. It
	// may be nil, and may return nil.
	Observe func(call *Call, answer Answer) Save

	// Spend is set on a route that spends. The relay puts such a call to the rules, records it, forwards it
	// once and records its outcome. It needs AgentKey access.
	Spend *SpendRoute
	// AwaitsRequest is set on the route where the relay itself tells an agent how its request stands. The
	// last segment of the path is the request's id. It needs AgentKey access.
	AwaitsRequest bool
}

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
	Agent   string // whose key it carries, on an AgentKey route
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

// Answer is a response to a call, the service's or the relay's own.
type Answer struct {
	Status int
	Header http.Header
	Body   []byte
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

// SpendRoute is what the relay must know about a route that spends.
type SpendRoute struct {
	// Kind is that of the request that such a spend can become. It is one of the provider's Requests.
	Kind domain.Kind
	// Parse reads what a call would spend. Its error is shown to the agent, and nothing is forwarded.
	Parse func(call *Call) (Spend, error)
	// Prepare makes a parsed call ready to forward. ask is set if a rule wants approval that the agent did not
	// ask for. The call must then be changed so that the service holds the spend.
	Prepare func(call *Call, ask bool)
	// Outcome reads the service's answer, if that is 2xx. The relay takes 4xx as Failed and the rest as Unknown.
	Outcome func(answer Answer) SpendOutcome
}

// Spend is what a call would spend.
type Spend struct {
	Amount      domain.Amount // in credits
	Item        string
	Description string
	URL         string
	Asks        bool // the agent itself asks for approval
}

// SpendOutcome is how a forwarded spend ended.
type SpendOutcome struct {
	Status    domain.Status // Spent, Asked, Failed, or Unknown for an answer that the vendor does not document
	RequestID string        // for Asked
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
