package enforce

import (
	"context"
	"time"

	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// EvaluateSpend puts a spend to its agent's limits, inside the write that is to record it. Writes never overlap,
// so spends that arrive together are each evaluated with the others counted. A refusal is journalled here. Any
// other decision takes effect through RecordAttempt, HoldAttempt or AskToRaise.
func (e *Enforcer) EvaluateSpend(ctx context.Context, tx *store.Tx, attempt domain.Attempt) (rules.Decision, error) {
	caller := e.Caller(attempt.Account, attempt.Agent, attempt.KeyID != "")
	rule, err := e.RuleFor(ctx, tx, caller)
	if err != nil || !rule.Guards() {
		return rules.Decision{Verdict: rules.Pass}, err
	}
	var caps []rules.CapUse
	if !attempt.Asks {
		caps, err = e.Caps(ctx, tx, caller, rule)
		if err != nil {
			return rules.Decision{}, err
		}
	}
	var usage rules.State
	burstAccount := burstAccountOf(attempt.Account, attempt.KeyID)
	if err := e.addBurst(ctx, tx, caller, rule, burstAccount, &usage); err != nil {
		return rules.Decision{}, err
	}

	var decision rules.Decision
	if attempt.Kind == domain.KindModelCall {
		decision = rules.DecideModelCall(rule, rules.SpendOfAttempt(attempt), usage, caps)
	} else {
		decision, err = e.decideSpend(ctx, tx, rule, attempt, usage.WithCaps(caps))
	}
	if err == nil && decision.Verdict == rules.Pause {
		err = startBurst(ctx, tx, burstAccount, attempt.Agent, decision)
	}
	if err == nil && decision.Verdict.Refuses() {
		err = journalRefusal(ctx, tx, entryFor(attempt, domain.VerbDeny, decision.Rule, decision.Why))
	}
	return decision, err
}

// decideSpend reads the agent's allowances only if the spend would otherwise wait for a person.
func (e *Enforcer) decideSpend(
	ctx context.Context,
	r store.Reader,
	rule rules.Rule,
	attempt domain.Attempt,
	usage rules.State,
) (decision rules.Decision, err error) {
	spend := rules.SpendOfAttempt(attempt)
	decision = rules.Decide(rule, spend, usage)
	if decision.Verdict != rules.Ask {
		return decision, nil
	}
	usage.Allowances, err = e.allowancesOf(ctx, r, attempt.Account, attempt.Agent)
	return rules.Decide(rule, spend, usage), err
}

// burstAccountOf returns where an agent's bursts are remembered. With a Bursar key it is one agent on all accounts.
func burstAccountOf(account, keyID string) string {
	if keyID != "" {
		return domain.AllAccounts
	}
	return account
}

// addBurst fills in what a rule with a burst limit must know.
func (e *Enforcer) addBurst(
	ctx context.Context,
	r store.Reader,
	caller rules.Caller,
	rule rules.Rule,
	burstAccount string,
	usage *rules.State,
) error {
	if rule.BurstWindow == 0 {
		return nil
	}
	state, err := ruleStateOf(ctx, r, burstAccount, caller.Agent)
	if err != nil {
		return err
	}
	usage.HeldFor = state.Burst.Why
	usage.Held, err = isHeld(ctx, r, rule, state)
	if err != nil || usage.Held {
		return err
	}
	// The spends of the last burst have led to one pause already, and do not start another.
	since := r.Now().Add(-rule.BurstWindow)
	if state.Burst.At.After(since) {
		since = state.Burst.At
	}
	spender := store.Spender{Agent: caller.Agent, Accounts: []string{caller.Account}}
	if burstAccount == domain.AllAccounts {
		spender = e.spenderOf(caller, rule, "")
	}
	usage.BurstSpends, usage.BurstCredits, err = store.DirectSpends(ctx, r, spender, since.Add(time.Microsecond))
	return err
}
