package provider

import (
	"fmt"

	"bursar/clients"
	"bursar/internal/domain"
)

// Account is a configured account with the means to reach it. Hosted and built-in accounts differ only in
// the transport in their Options.
type Account struct {
	domain.Account
	Connection
	Provider *Provider

	client Client
}

// Connection is how an account is reached, and what the config says to follow there.
type Connection struct {
	Options clients.Options
	WebURL  string   // the second host, for a service that has one
	Watch   []string // agents to follow by name
	DataDir string   // Bursar's data folder, for a provider that keeps a file of its own
}

// Client is a vendor's client. Only its own provider knows its type.
type Client any

// Describe returns an account of the service as the store knows it.
func (p *Provider) Describe(name string, builtin bool) domain.Account {
	return domain.Account{Name: name, Service: p.Service, Builtin: builtin, Traits: p.Traits()}
}

// Connect builds an account's client. Rate limits are counted in the client, so a process connects once, and
// its poller and its actions share the result.
func (p *Provider) Connect(name string, builtin bool, connection Connection) *Account {
	account := &Account{Account: p.Describe(name, builtin), Connection: connection, Provider: p}
	if p.NewClient != nil {
		account.client = p.NewClient(account)
	}
	return account
}

// ClientOf returns what the account's provider built in NewClient. An engine hands a provider only its own
// accounts, so any other type is a mistake in the code, and panics.
func ClientOf[C Client](account *Account) C { return account.client.(C) }

// SourceOf returns the source that supplies a feed: for the whole account, or for the agent where the service
// is read agent by agent.
func (a *Account) SourceOf(feed domain.Feed, agent string) (source domain.Source, found bool) {
	topic, found := a.Provider.TopicFeeding(feed)
	if !found || topic.Scope == PerID {
		return domain.Source{}, false
	}
	source = domain.Source{Account: a.Name, Topic: topic.Name}
	if topic.Scope == PerAgent {
		source.Subject = agent
	}
	return source, true
}

// Accounts is the configured accounts, in the config's order.
type Accounts []*Account

// allAccounts is what domain.AllAccounts names. Its agents are stopped at the relay, which takes no call.
var allAccounts = &Account{
	Account:  domain.Account{Name: domain.AllAccounts, Service: domain.AllAccountsService},
	Provider: &Provider{Service: domain.AllAccountsService, Title: "Bursar", Agents: &AgentControl{}},
}

// Named returns the account of that name, or nil. It also knows domain.AllAccounts, which is in no list.
func (all Accounts) Named(name string) *Account {
	if name == domain.AllAccounts {
		return allAccounts
	}
	for _, account := range all {
		if account.Name == name {
			return account
		}
	}
	return nil
}

// On returns the account of that name, or an error unless it is on the provider's service.
func (all Accounts) On(p *Provider, name string) (*Account, error) {
	account := all.Named(name)
	if account == nil || account.Provider != p {
		return nil, fmt.Errorf("%q is not an account on %s", name, p.Title)
	}
	return account, nil
}

// That returns the accounts whose service has a capability.
func (all Accounts) That(can Capability) Accounts {
	var found Accounts
	for _, account := range all {
		if can(account.Provider) {
			found = append(found, account)
		}
	}
	return found
}

// Names returns the accounts' names.
func (all Accounts) Names() []string {
	var names []string
	for _, account := range all {
		names = append(names, account.Name)
	}
	return names
}
