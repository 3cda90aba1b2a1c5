// Package connect pairs each configured account with the client for its service, and converts between
// the clients' values and the fleet's. Hosted and built-in accounts differ only in their transport.
package connect

import (
	"context"
	"fmt"

	"bursar/clients"
	"bursar/clients/afg"
	"bursar/clients/agentlyleads"
	"bursar/clients/agentpmt"
	"bursar/clients/agentsor"
	"bursar/clients/paygent"
	"bursar/internal/domain"
)

// Account is an account with the means to reach it. Only the client for its service is set.
type Account struct {
	domain.Account
	Options clients.Options
	WebURL  string
	Watch   []string

	AFG      *afg.Client
	Agentsor *agentsor.Client
	AgentPMT *agentpmt.Client
	Paygent  *paygent.Client
	Leads    *agentlyleads.Client
}

// New builds an account's client. Rate limits are counted in it, so the poller and the desk share one.
func New(account domain.Account, o clients.Options, webURL string, watch []string) *Account {
	a := &Account{Account: account, Options: o, WebURL: webURL, Watch: watch}
	switch account.Service {
	case domain.AFG:
		a.AFG = afg.New(o)
	case domain.Agentsor:
		a.Agentsor = agentsor.New(o)
	case domain.AgentPMT:
		a.AgentPMT = agentpmt.New(o, webURL)
	case domain.Paygent:
		a.Paygent = paygent.New(o)
	case domain.Agentlyleads:
		a.Leads = agentlyleads.New(o)
	}
	return a
}

// Accounts is the configured accounts, in order.
type Accounts []*Account

// Named returns the account of that name, or nil.
func (all Accounts) Named(name string) *Account {
	for _, a := range all {
		if a.Name == name {
			return a
		}
	}
	return nil
}

// AgentKey returns an AFG agent's key, which its loan and spend routes need. It is fetched for each
// use and never stored.
func (a *Account) AgentKey(ctx context.Context, agent string) (string, error) {
	status, err := a.AFG.Status(ctx, clients.ID(agent))
	switch {
	case err != nil:
		return "", err
	case !status.Exists:
		return "", fmt.Errorf("%s has no agent %s", a.Name, agent)
	case status.CookieErr != nil:
		return "", status.CookieErr
	case status.Agent.APIKey == "":
		return "", fmt.Errorf("AFG did not give the key of %s: the account's cookie has expired, or the agent is not yours", agent)
	}
	return status.Agent.APIKey, nil
}

// Amount converts a number from the wire.
func Amount(n clients.Number) domain.Amount {
	if !n.Valid {
		return domain.Amount{}
	}
	return domain.Exact(n.Decimal)
}

// Number converts an amount for the wire.
func Number(a domain.Amount) clients.Number {
	return clients.Number{Decimal: a.Decimal(), Valid: a.Known()}
}
