// Package provider is the contract between Bursar's engines and the services. A Provider describes one
// service: what to poll, which changes it takes, its routes for agents, and what else it can do. The relay,
// the poller, the journal, the rules, the config and the shared screens go by that description alone. They
// never ask which service it is.
//
// Each service is one package below this one, and package registry lists them.
package provider

import (
	"cmp"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/wording"
)

// Provider describes one service. It holds no state: what belongs to one account is in Account.
type Provider struct {
	Service domain.Service // as the config and the store spell it
	Title   string         // as its vendor spells it
	Setup   Setup

	// NewClient builds the vendor's client for an account. ClientOf gets it back. A model provider has none.
	NewClient func(account *Account) Client

	Topics []Topic
	Verbs  []*Verb // its own; shared ones, such as pause, come with the capabilities below
	Relay  Relay

	// ListsEverySpend is as in domain.Traits.
	ListsEverySpend bool
	// AgentNoun is what the service calls whoever spends, if that is not "agent".
	AgentNoun string
	// StillSpends says what goes on after the brake, if the service has no AgentControl.
	StillSpends string

	// The capabilities. Each is nil if the service lacks it.
	Agents    *AgentControl
	Watch     *Watcher
	Requests  []RequestKind
	Models    *ModelAPI
	LoanLimit func(score domain.Amount) domain.Amount // the most that it lends to an agent with that score
}

// Setup is what the config and `bursar init` must know about a service.
type Setup struct {
	Origin  string // the vendor's scheme and host
	APIPath string // added to a URL that has no path
	WebURL  string // the vendor's second host, if it has one

	SecretHelp     string // where an owner finds the secret
	SecretOptional bool   // the service shows something without one
	// UntestedSecret, if set, is what `init` says when no agent is watched and the secret thus cannot be tested.
	UntestedSecret string

	// DataPaths lists what the provider keeps under Connection.DataDir, so that a backup takes it.
	DataPaths []string

	Builtin bool // package builtin can serve it
	// BuiltinRateLimited is set if the built-in service limits its callers as the hosted one does.
	BuiltinRateLimited bool
	// BuiltinAgentKey is set if the agents of a built-in account all use one key, which Bursar keeps in a file.
	BuiltinAgentKey bool
}

// DefaultURL returns the vendor's base URL.
func (s Setup) DefaultURL() string { return s.Origin + s.APIPath }

// Traits returns what the store and the totals must know about the service.
func (p *Provider) Traits() domain.Traits {
	traits := domain.Traits{Title: p.Title, ListsEverySpend: p.ListsEverySpend, AgentWallets: HasAgentWallets(p)}
	if SellsModelCalls(p) {
		traits.Feeds = modelFeeds()
		traits.AgentWallets = true
		traits.Unpolled = true
	}
	for _, topic := range p.Topics {
		traits.Feeds = append(traits.Feeds, topic.Feeds...)
		if topic.Optional {
			traits.OptionalTopics = append(traits.OptionalTopics, topic.Name)
		}
	}
	return traits
}

// Noun returns the service's word for whoever spends: "agent", or for some "user".
func (p *Provider) Noun() string { return cmp.Or(p.AgentNoun, "agent") }

// TopicFeeding returns the first topic that supplies one of the feeds.
func (p *Provider) TopicFeeding(feeds ...domain.Feed) (topic Topic, found bool) {
	for _, topic := range p.Topics {
		for _, feed := range feeds {
			if slices.Contains(topic.Feeds, feed) {
				return topic, true
			}
		}
	}
	return Topic{}, false
}

// RequestKind returns how the service decides requests of a kind.
func (p *Provider) RequestKind(kind domain.Kind) (RequestKind, bool) {
	for _, request := range p.Requests {
		if request.Kind == kind {
			return request, true
		}
	}
	return RequestKind{}, false
}

// Is reports whether other is this provider. As a Capability, it is for that provider's own screens.
func (p *Provider) Is(other *Provider) bool { return other == p }

// Offers reports whether a verb can be used on the service's accounts.
func (p *Provider) Offers(verb *Verb) bool {
	if verb.Needs != nil {
		return verb.Needs(p)
	}
	return slices.Contains(p.Verbs, verb)
}

// List is providers, in the order in which they are offered to the owner.
type List []*Provider

// Find returns the provider of a service, or nil.
func (all List) Find(service domain.Service) *Provider {
	for _, p := range all {
		if p.Service == service {
			return p
		}
	}
	return nil
}

// That returns the providers that have a capability, as in all.That(CanPause).
func (all List) That(can Capability) List {
	var found List
	for _, p := range all {
		if can(p) {
			found = append(found, p)
		}
	}
	return found
}

// Names returns the services as the config spells them.
func (all List) Names() []string {
	var names []string
	for _, p := range all {
		names = append(names, string(p.Service))
	}
	return names
}

// Titles names the services for a message: "AFG", or "AFG or Paygent".
func (all List) Titles() string {
	var titles []string
	for _, p := range all {
		titles = append(titles, p.Title)
	}
	return wording.Series(titles, "or")
}
