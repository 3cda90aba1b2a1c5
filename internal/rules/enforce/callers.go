package enforce

import (
	"context"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// LiveCallers returns whoever can spend on a gated account, now or once resumed.
func (e *Enforcer) LiveCallers(ctx context.Context, account string) ([]rules.Caller, error) {
	keys, err := store.Keys.List(ctx, e.store, store.Query{Account: domain.AllAccounts, Open: true})
	if err != nil {
		return nil, err
	}
	hasKey := map[string]bool{}
	for _, key := range keys {
		hasKey[key.Agent] = true
	}
	sellsModelCalls := provider.SellsModelCalls(e.executor.Accounts.Named(account).Provider)
	if sellsModelCalls { // `bursar run` gives these a key whenever it is started
		wallets, err := store.Wallets.List(ctx, e.store, store.Query{Account: account})
		if err != nil {
			return nil, err
		}
		for _, wallet := range wallets {
			hasKey[wallet.ID] = true
		}
	}
	callers, err := e.callers(ctx, account, func(agent domain.Agent) bool {
		isLive := agent.Status == domain.Active || agent.Status == domain.Paused
		return isLive && (agent.Account != domain.AllAccounts || hasKey[agent.ID])
	})
	// Few owners send a model provider's own key through the relay, so such callers are listed once there has been one.
	return slices.DeleteFunc(callers, func(caller rules.Caller) bool {
		return sellsModelCalls && caller.Agent == domain.Unnamed && !hasKey[domain.Unnamed]
	}), err
}

// PastCallers returns whoever may have spent on a gated account.
func (e *Enforcer) PastCallers(ctx context.Context, account string) ([]rules.Caller, error) {
	return e.callers(ctx, account, func(domain.Agent) bool { return true })
}

// callers returns the account's own agents. Where those are not all who spend, it also returns the agents with Bursar
// keys, and domain.Unnamed.
func (e *Enforcer) callers(ctx context.Context, account string, keep func(domain.Agent) bool) ([]rules.Caller, error) {
	var callers []rules.Caller
	sources := []string{account}
	if !provider.KnowsSpenders(e.executor.Accounts.Named(account).Provider) {
		callers = append(callers, e.Caller(account, domain.Unnamed, false))
		sources = []string{domain.AllAccounts, account}
	}
	for _, source := range sources {
		agents, err := store.Agents.List(ctx, e.store, store.Query{Account: source})
		if err != nil {
			return nil, err
		}
		earlier := callers // spends are stored by name, so a name that is in both sources is one caller
		for _, agent := range agents {
			isListed := slices.ContainsFunc(earlier, func(c rules.Caller) bool { return c.Agent == agent.ID })
			if keep(agent) && !isListed {
				callers = append(callers, e.Caller(account, agent.ID, source == domain.AllAccounts))
			}
		}
	}
	return callers, nil
}

// StoredByAgent has the stored limits of each agent that has any.
type StoredByAgent map[string]domain.Limits

// LimitsByAgent reads all the stored limits at once, for a caller that would otherwise ask RuleFor about every agent.
func (e *Enforcer) LimitsByAgent(ctx context.Context) (StoredByAgent, error) {
	all, err := store.Limits.List(ctx, e.store, store.Query{Account: domain.AllAccounts})
	byAgent := StoredByAgent{}
	for _, limits := range all {
		if len(limits.Amounts) > 0 || len(limits.Raises) > 0 {
			byAgent[limits.ID] = limits
		}
	}
	return byAgent, err
}
