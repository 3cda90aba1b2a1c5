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
// other decision takes effect through RecordAttempt or HoldAttempt.
func (e *Enforcer) EvaluateSpend(ctx context.Context, tx *store.Tx, attempt domain.Attempt) (rules.Decision, error) {
	caller := e.Caller(attempt.Account, attempt.Agent, attempt.KeyID != "")
	rule, err := e.RuleFor(ctx, tx, caller)
	if err != nil || !rule.Guards() {
		return rules.Decision{Verdict: rules.Pass}, err
	}
	spend := rules.SpendOfAttempt(attempt)

	var usage rules.State
	if !spend.Asks {
		usage.Spent, err = e.Spent(ctx, tx, caller, rule)
		if err != nil {
			return rules.Decision{}, err
		}
	}
	burstAccount := burstAccountOf(attempt.Account, attempt.KeyID)
	if err := e.addBurst(ctx, tx, caller, rule, burstAccount, &usage); err != nil {
		return rules.Decision{}, err
	}
	decision := rules.Decide(rule, spend, usage)
	if decision.Verdict == rules.Ask { // only now are the allowances worth reading
		usage.Allowances, err = e.allowancesOf(ctx, tx, attempt.Account, attempt.Agent)
		if err != nil {
			return decision, err
		}
		decision = rules.Decide(rule, spend, usage)
	}
	if decision.Verdict == rules.Pause {
		if err := startBurst(ctx, tx, burstAccount, attempt.Agent, decision); err != nil {
			return decision, err
		}
	}
	if decision.Verdict.Refuses() {
		return decision, journalRefusal(ctx, tx, entryFor(attempt, domain.VerbDeny, decision.Rule, decision.Why))
	}
	return decision, nil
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
