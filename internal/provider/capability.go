package provider

import (
	"context"
	"slices"

	"bursar/clients"
	"bursar/internal/domain"
)

// Capability asks whether a service can do something.
type Capability func(*Provider) bool

// Always is the capability of every service.
func Always(*Provider) bool { return true }

// CanPause reports whether the service can pause, resume and revoke its agents.
func CanPause(p *Provider) bool { return p.Agents != nil }

// CanWatch reports whether the service's agents can be followed by name.
func CanWatch(p *Provider) bool { return p.Watch != nil }

// CanLend reports whether the service lends to agents by their score.
func CanLend(p *Provider) bool { return p.LoanLimit != nil }

// TakesRequests reports whether the service's agents can ask for approval.
func TakesRequests(p *Provider) bool { return len(p.Requests) > 0 }

// KeepsRequests reports whether the service itself keeps requests, so that one can be made past the relay.
func KeepsRequests(p *Provider) bool {
	return slices.ContainsFunc(p.Requests, func(kind RequestKind) bool { return !kind.Held })
}

// KnowsSpenders reports whether the relay can tell who spends from the service's own credentials. A rule that
// names no accounts covers such calls. Elsewhere it covers only those with a Bursar key.
func KnowsSpenders(p *Provider) bool {
	return slices.ContainsFunc(p.Relay.Routes, func(route Route) bool {
		return route.Spend != nil && route.Access == AgentKey
	})
}

// GatesSpends reports whether the relay sees the service's spends, so that rules apply to them.
func GatesSpends(p *Provider) bool {
	return SellsModelCalls(p) || slices.ContainsFunc(p.Relay.Routes, func(r Route) bool { return r.Spend != nil })
}

// IsPolled reports whether there is anything to read at the service.
func IsPolled(p *Provider) bool { return len(p.Topics) > 0 }

// CanSpend reports whether money can leave through the service.
func CanSpend(p *Provider) bool { return Supplies(domain.FeedBalances, domain.FeedMetered)(p) }

// HasAgentWallets reports whether each of the service's agents has a balance of its own.
func HasAgentWallets(p *Provider) bool {
	topic, found := p.TopicFeeding(domain.FeedBalances)
	return found && topic.Scope == PerAgent
}

// Supplies returns the capability of supplying any of the feeds.
func Supplies(feeds ...domain.Feed) Capability {
	return func(p *Provider) bool {
		isAskedFor := func(feed domain.Feed) bool { return slices.Contains(feeds, feed) }
		_, isPolled := p.TopicFeeding(feeds...)
		return isPolled || SellsModelCalls(p) && slices.ContainsFunc(modelFeeds(), isAskedFor)
	}
}

// AgentControl is how a service stops an agent and lets it go on. Each function makes one call, and
// is nil where there is none to make.
type AgentControl struct {
	Pause  AgentCall
	Resume AgentCall
	Revoke AgentCall

	// OwnershipTopic, if set, is the topic that tests whether the account's secret still proves who owns the
	// agents. While it fails, the owner's own agents look foreign, so the brake tries those too.
	OwnershipTopic domain.Topic
}

// AgentCall is one call to a service about one agent.
type AgentCall func(ctx context.Context, account *Account, agent string) error

// Watcher is how a service that does not list its agents finds one by name. The agent is then read by the
// provider's PerAgent topic that feeds domain.FeedAgents.
type Watcher struct {
	Exists func(ctx context.Context, account *Account, agent string) (bool, error)
	IDHelp string // which id is meant, as in "the agent's id at AFG"
}

// RequestKind is one kind of request that an agent can make of its owner, and how a decision on it reaches
// the service. The queue, roles, two-person approval and allowances are the same for every kind.
type RequestKind struct {
	Kind domain.Kind
	// Held is set if the service has no approvals. The relay then keeps the request and holds the call, and the
	// rest of this is empty.
	Held bool

	Approve RequestCall
	Reject  RequestCall

	// IsGone reports whether a refusal of Approve or Reject says that the request is no longer open at the
	// service. After any other refusal, such as for too low a balance, it stays pending. It is optional.
	IsGone func(refusal *clients.Error) bool
	// InferFromHistory is set if the service never tells how a request ended, so that an approval given
	// elsewhere shows only as a spend in the agent's history.
	InferFromHistory bool
}

// RequestCall is one call to a service about one request.
type RequestCall func(ctx context.Context, account *Account, request domain.Request) error

// ServiceHealth is what a service says about itself, where it has a route for that.
type ServiceHealth struct {
	Status   string // "ok" if it is well
	Database string // "" if it does not say
}
