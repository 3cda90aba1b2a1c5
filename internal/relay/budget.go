package relay

import (
	"context"
	"net/http"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// serveBudget tells an agent its own limits on the account, and what is left of them.
func (r *Relay) serveBudget(ctx context.Context, c *call) provider.Answer {
	ctx = context.WithoutCancel(ctx)
	budget, err := r.enforcer.Budget(ctx, r.store, r.enforcer.Caller(c.Account.Name, c.Agent, c.KeyID != ""))
	if err == nil {
		budget.Status, err = r.agentStatus(ctx, c)
	}
	if err != nil {
		return r.storeUnavailable(err, "the budget is not known")
	}
	return reply(http.StatusOK, budget)
}

// agentStatus returns "active", unless the caller's Bursar keys are stopped, or its own wallet on the account is.
func (r *Relay) agentStatus(ctx context.Context, c *call) (domain.Status, error) {
	var accounts []string
	if c.KeyID != "" {
		accounts = append(accounts, domain.AllAccounts)
	}
	if provider.HasAgentWallets(c.Account.Provider) {
		accounts = append(accounts, c.Account.Name)
	}
	for _, account := range accounts {
		agent, err := store.Agents.Find(ctx, r.store, account, c.Agent)
		if err != nil || agent.Status == domain.Paused || agent.Status == domain.Revoked {
			return agent.Status, err
		}
	}
	return domain.Active, nil
}
