package enforce

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// BrakePlan is what the brake would and would not stop.
type BrakePlan struct {
	Running       []domain.Agent // those that it would pause
	AlreadyPaused int
	Unstoppable   []Unstoppable
	// Unread has an error for each account that may have running agents of which nothing is known.
	Unread []error

	pausedHolders []string // the paused agents with Bursar keys, which count once however many rows they have
}

// Unstoppable is an account on which spending would go on.
type Unstoppable struct {
	Account string
	Why     string
	Agents  []string // the names of those that are known
}

// PlanBrake goes through every account. One on which money can be spent either has its agents paused or is
// listed as unstoppable.
func (e *Enforcer) PlanBrake(ctx context.Context) (BrakePlan, error) {
	accounts, err := e.store.Health(ctx)
	if err != nil {
		return BrakePlan{}, err
	}
	// The agents with Bursar keys come first. Pausing them takes no call, so they stop at once.
	accounts = slices.Insert(accounts, 0, domain.Health{Account: domain.Account{Name: domain.AllAccounts}, Sources: 1})
	var plan BrakePlan
	for _, health := range accounts {
		agents, err := store.Agents.List(ctx, e.store, store.Query{Account: health.Name})
		if err != nil {
			return BrakePlan{}, err
		}
		agents = slices.DeleteFunc(agents, func(agent domain.Agent) bool {
			return agent.Status == domain.Revoked || agent.Status == domain.Missing
		})
		switch service := e.executor.Accounts.Named(health.Name).Provider; {
		case provider.CanPause(service):
			plan.addPausable(service, health, agents)
		case provider.SellsModelCalls(service):
			unnamed, err := store.Wallets.Find(ctx, e.store, health.Name, domain.Unnamed)
			if err != nil {
				return BrakePlan{}, err
			}
			if unnamed.ID != "" { // all other callers have Bursar keys
				plan.addUnstoppable(health.Name, service.Title+" has no pause: "+service.StillSpends, nil)
			}
		case provider.CanSpend(service):
			why := service.Title + " has no pause: " + cmp.Or(service.StillSpends, "its agents can still spend")
			plan.addUnstoppable(health.Name, why, agents)
		}
	}
	return plan, nil
}

func (p *BrakePlan) addPausable(service *provider.Provider, health domain.Health, agents []domain.Agent) {
	ownershipUnknown := slices.ContainsFunc(health.Problems, func(problem domain.Problem) bool {
		return problem.Topic == service.Agents.OwnershipTopic
	})
	var foreign []domain.Agent
	for _, agent := range agents {
		switch {
		case agent.Status == domain.Paused && slices.Contains(p.pausedHolders, agent.ID):
		case agent.Status == domain.Paused:
			p.AlreadyPaused++
			if agent.Account == domain.AllAccounts {
				p.pausedHolders = append(p.pausedHolders, agent.ID)
			}
		case agent.Foreign && !ownershipUnknown:
			foreign = append(foreign, agent)
		default:
			p.Running = append(p.Running, agent)
		}
	}
	if len(foreign) > 0 {
		p.addUnstoppable(health.Name, service.Title+" lets only an agent's owner pause it", foreign)
	}
	if state := health.State(); state == domain.Loading || state == domain.Failing {
		p.Unread = append(p.Unread, fmt.Errorf(
			"%s is %s, so it may have running agents that the brake does not know of", health.Name, state))
	}
}

func (p *BrakePlan) addUnstoppable(account, why string, agents []domain.Agent) {
	unstoppable := Unstoppable{Account: account, Why: why}
	for _, agent := range agents {
		unstoppable.Agents = append(unstoppable.Agents, agent.DisplayName)
	}
	p.Unstoppable = append(p.Unstoppable, unstoppable)
}
