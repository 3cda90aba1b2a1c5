package enforce

import (
	"context"
	"time"

	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// EvaluateSpend puts a spend to its agent's rule, inside the write that is to record it. Writes never overlap,
// so spends that arrive together are each evaluated with the others counted. A refusal is journalled here. Any
// other decision takes effect through RecordAttempt.
func (e *Enforcer) EvaluateSpend(ctx context.Context, tx *store.Tx, attempt *domain.Attempt) (rules.Decision, error) {
	rule, found := e.rules.For(attempt.Account, attempt.Agent)
	if !found {
		return rules.Decision{Verdict: rules.Pass}, nil
	}
	state, err := ruleStateOf(ctx, tx, attempt.Account, attempt.Agent)
	if err != nil {
		return rules.Decision{}, err
	}
	usage, err := e.usageOf(ctx, tx, rule, &state, attempt.At)
	if err != nil {
		return rules.Decision{}, err
	}
	// A server whose clock is behind must not date a spend into the part of the day that is summed already.
	if rule.DailyCap.Known() && attempt.At.Before(state.Day.UpTo) {
		attempt.At = state.Day.UpTo
	}

	decision := rules.Decide(rule, spendOf(*attempt), usage)
	if decision.Verdict == rules.Ask { // only now are the allowances worth reading
		usage.Allowances, err = e.allowancesOf(ctx, tx, attempt.Account, attempt.Agent)
		if err != nil {
			return decision, err
		}
		decision = rules.Decide(rule, spendOf(*attempt), usage)
	}

	if decision.Verdict == rules.Pause {
		if err := startBurst(ctx, tx, &state, decision); err != nil {
			return decision, err
		}
	}
	if decision.Verdict.Refuses() {
		entry := entryFor(*attempt, domain.VerbDeny, decision.Rule, decision.Why)
		if err := journalRefusal(ctx, tx, &state, entry); err != nil {
			return decision, err
		}
	} else if !rule.DailyCap.Known() {
		return decision, nil // nothing in the state has changed
	}
	return decision, store.RuleStates.Save(ctx, tx, state)
}

func spendOf(attempt domain.Attempt) rules.Spend {
	return rules.Spend{
		Amount:      attempt.Amount,
		Item:        attempt.Item,
		Description: attempt.Description,
		URL:         attempt.URL,
		Asks:        attempt.Asks,
		At:          attempt.At,
	}
}

// usageOf reads what the rule limits, and nothing else. It brings the day's tally in state up to date.
func (e *Enforcer) usageOf(
	ctx context.Context,
	r store.Reader,
	rule rules.Rule,
	state *domain.RuleState,
	now time.Time,
) (usage rules.State, err error) {
	if rule.DailyCap.Known() {
		usage.Today, err = store.SpentToday(ctx, r, state, e.rules.DayStart(now))
		if err != nil {
			return usage, err
		}
	}
	if rule.BurstWindow == 0 {
		return usage, nil
	}
	usage.HeldFor = state.Burst.Why
	usage.Held, err = isHeld(ctx, r, rule, *state)
	if err != nil || usage.Held {
		return usage, err
	}
	// The spends of the last burst have led to one pause already, and do not start another.
	since := now.Add(-rule.BurstWindow)
	if state.Burst.At.After(since) {
		since = state.Burst.At
	}
	since = since.Add(time.Microsecond)
	usage.BurstSpends, usage.BurstCredits, err = store.DirectSpends(ctx, r, state.Account, state.ID, since)
	return usage, err
}

// SpentToday returns what counts towards an agent's daily cap: what Bursar relayed or approved today, plus what the
// history shows was spent around the relay. An agent that had 150 relayed and spent 30 directly is at 180, so under
// a cap of 200 a spend of 20 passes and one of 21 becomes a request. [store.SpentToday] has the arithmetic.
func (e *Enforcer) SpentToday(ctx context.Context, account, agent string) (domain.Amount, error) {
	state, err := ruleStateOf(ctx, e.store, account, agent)
	if err != nil {
		return domain.Amount{}, err
	}
	return store.SpentToday(ctx, e.store, &state, e.rules.DayStart(e.store.Now()))
}
