package enforce

import (
	"context"
	"time"

	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// Evaluator puts one caller's spends to its limits, inside the write that is to record them. Writes never overlap,
// so spends that arrive together are each evaluated with the others counted.
type Evaluator struct {
	enforcer *Enforcer
	tx       *store.Tx
	caller   rules.Caller
	rule     rules.Rule
	caps     []rules.CapUse
}

// EvaluatorFor reads the limits of an attempt's caller, and how far it has come towards them.
func (e *Enforcer) EvaluatorFor(ctx context.Context, tx *store.Tx, attempt domain.Attempt) (v *Evaluator, err error) {
	v = &Evaluator{enforcer: e, tx: tx, caller: e.Caller(attempt.Account, attempt.Agent, attempt.KeyID != "")}
	v.rule, err = e.RuleFor(ctx, tx, v.caller)
	if err == nil && !attempt.Asks { // a request is not put to the caps
		v.caps, err = e.Caps(ctx, tx, v.caller, v.rule)
	}
	return v, err
}

// EvaluateSpend is Evaluate for a single spend.
func (e *Enforcer) EvaluateSpend(ctx context.Context, tx *store.Tx, attempt domain.Attempt) (rules.Decision, error) {
	evaluator, err := e.EvaluatorFor(ctx, tx, attempt)
	if err != nil {
		return rules.Decision{}, err
	}
	return evaluator.Evaluate(ctx, attempt)
}

// Evaluate decides about a spend. A refusal is journalled here. Any other decision takes effect through RecordAttempt,
// HoldAttempt or AskToRaise.
func (v *Evaluator) Evaluate(ctx context.Context, attempt domain.Attempt) (decision rules.Decision, err error) {
	if !v.rule.Guards() {
		return rules.Decision{Verdict: rules.Pass}, nil
	}
	var usage rules.State
	burstAccount := burstAccountOf(attempt.Account, attempt.KeyID)
	if err := v.enforcer.addBurst(ctx, v.tx, v.caller, v.rule, burstAccount, &usage); err != nil {
		return rules.Decision{}, err
	}

	if attempt.Kind == domain.KindModelCall {
		decision = rules.DecideModelCall(v.rule, rules.SpendOfAttempt(attempt), usage, v.caps)
	} else {
		decision, err = v.decideSpend(ctx, attempt, usage.WithCaps(v.caps))
	}
	if err == nil && decision.Verdict == rules.Pause {
		err = startBurst(ctx, v.tx, burstAccount, attempt.Agent, decision)
	}
	if err == nil && decision.Verdict.Refuses() {
		err = journalRefusal(ctx, v.tx, entryFor(attempt, domain.VerbDeny, decision.Rule, decision.Why))
	}
	return decision, err
}

// Reserve counts a model call that has been let through towards the caps, for the calls that are evaluated after it.
func (v *Evaluator) Reserve(attempt domain.Attempt) {
	for i := range v.caps {
		v.caps[i].InFlight = v.caps[i].InFlight.Add(attempt.Ceiling.Credits())
	}
}

// decideSpend reads the agent's allowances only if the spend would otherwise wait for a person.
func (v *Evaluator) decideSpend(
	ctx context.Context,
	attempt domain.Attempt,
	usage rules.State,
) (decision rules.Decision, err error) {
	spend := rules.SpendOfAttempt(attempt)
	decision = rules.Decide(v.rule, spend, usage)
	if decision.Verdict != rules.Ask {
		return decision, nil
	}
	usage.Allowances, err = v.enforcer.allowancesOf(ctx, v.tx, attempt.Account, attempt.Agent)
	return rules.Decide(v.rule, spend, usage), err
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
