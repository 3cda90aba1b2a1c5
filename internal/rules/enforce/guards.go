package enforce

import (
	"context"
	"fmt"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/rules"
	"bursar/internal/store"
	"bursar/internal/wording"
)

// GuardState says how much of an account's spending comes under a limit.
type GuardState string

// The states of an account.
const (
	Guarded       GuardState = "guarded"
	PartlyGuarded GuardState = "partly guarded" // some of its agents come under no limit
	Unguarded     GuardState = "unguarded"
	NotGated      GuardState = "not gated"   // its spending does not pass the relay
	NoSpending    GuardState = "no spending" // its service moves no money
)

// Guard is how far limits cover one account.
type Guard struct {
	Account string
	State   GuardState
	Agents  []string // those that no limit covers
	Why     string   // the state, in a sentence without its full stop
	Fix     string   // "" if there is nothing to do
	// InUse is false for a built-in account that has no agent and has seen no spend.
	InUse bool
}

// HasGap reports whether something can spend from the account through the relay without any limit.
func (g Guard) HasGap() bool { return g.State == Unguarded || g.State == PartlyGuarded }

// Guards returns the guard of each account in use, in the config's order, under the rules in force.
func (t *Tracker) Guards(ctx context.Context) ([]Guard, error) {
	e := t.enforcer
	stored, err := e.LimitsByAgent(ctx)
	if err != nil {
		return nil, err
	}
	accounts, err := e.store.AccountsInUse(ctx)
	if err != nil {
		return nil, err
	}
	var guards []Guard
	for _, account := range accounts {
		guard, err := t.guardOf(ctx, e.executor.Accounts.Named(account.Name), stored)
		if err != nil {
			return nil, err
		}
		guards = append(guards, guard)
	}
	return guards, nil
}

func (t *Tracker) guardOf(ctx context.Context, account *provider.Account, stored StoredByAgent) (Guard, error) {
	e := t.enforcer
	guard := Guard{Account: account.Name, InUse: true}
	switch title := account.Provider.Title; {
	case !provider.CanSpend(account.Provider) && !provider.GatesSpends(account.Provider):
		guard.State = NoSpending
		guard.Why = title + " moves no money"
		return guard, nil
	case !provider.GatesSpends(account.Provider):
		guard.State = NotGated
		guard.Why = "the relay does not gate " + title + "'s spending; its own plans limit that"
		return guard, nil
	}
	callers, err := e.LiveCallers(ctx, account.Name)
	if err != nil {
		return guard, err
	}
	guard.InUse, err = e.isInUse(ctx, account)
	if t.InForce().AwaitsRestart(store.RelayAccountOf(account.Account)) {
		guard.State = Unguarded
		guard.Why = "the running relay was started without this account, and enforces nothing on it"
		guard.Fix = "restart the dashboard or `bursar serve` with this config"
		return guard, err
	}
	set := e.Rules()
	for _, caller := range callers {
		if rule, _ := set.For(caller); !rule.With(stored[caller.Agent]).Guards() {
			guard.Agents = append(guard.Agents, caller.Agent)
		}
	}
	guard.explain(account.Provider, set, len(callers))
	return guard, err
}

// explain fills in the state of a gated account that has some number of callers, of which g.Agents have no limit.
func (g *Guard) explain(service *provider.Provider, set rules.Set, callers int) {
	addRule := fmt.Sprintf("add a [[rule]] with accounts = [%q] and a limit such as ask_above = 50", g.Account)
	setLimit := "run `bursar limit AGENT --ask-above 50`"
	if provider.SellsModelCalls(service) {
		addRule = fmt.Sprintf(`add a [[rule]] with accounts = [%q] and a limit such as daily_cap = "$5"`, g.Account)
		setLimit = "run `bursar limit AGENT --daily-cap 5usd`"
	}
	limitsHere := func(rule rules.Rule) bool { return rule.InAccount(g.Account) && rule.Guards() }
	switch {
	case slices.Contains(g.Agents, domain.Unnamed):
		g.State = Unguarded
		g.Why = "no limit covers calls made with " + service.Title + "'s own credentials"
		g.Fix = addRule + "; to limit agents one by one, give each a Bursar key with `bursar keys new AGENT`"
	case callers == 0 && !slices.ContainsFunc(set.Rules, limitsHere):
		g.State = Unguarded
		g.Why = "no limit would cover a new agent"
		g.Fix = addRule
	case len(g.Agents) == 0:
		g.State = Guarded
		g.Why = "every agent that Bursar knows comes under a limit"
	default:
		g.State = PartlyGuarded
		if len(g.Agents) == callers {
			g.State = Unguarded
		}
		g.Why = "no limit covers " + wording.SomeOf(g.Agents)
		g.Fix = setLimit + ", or " + addRule
	}
}

func (e *Enforcer) isInUse(ctx context.Context, account *provider.Account) (bool, error) {
	if !account.Builtin {
		return true, nil
	}
	ofAccount := store.Query{Account: account.Name}
	agents, err := store.Agents.Count(ctx, e.store, ofAccount, 1)
	if err != nil || agents > 0 {
		return agents > 0, err
	}
	spends, err := store.Attempts.Count(ctx, e.store, ofAccount, 1)
	return spends > 0, err
}
