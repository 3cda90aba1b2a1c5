package desk

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// Judge puts a spend to its agent's rule, in the write that is to record it: writes never overlap, so
// spends that arrive together are each judged with the others counted. A refusal is journalled here.
// Any other decision takes effect through Admit.
func (d *Desk) Judge(ctx context.Context, tx *store.Tx, attempt *domain.Attempt) (rules.Decision, error) {
	rule, found := d.Rules.For(attempt.Account, attempt.Agent)
	if !found {
		return rules.Decision{Verdict: rules.Pass}, nil
	}
	guard, err := guardOf(ctx, tx, attempt.Account, attempt.Agent)
	if err != nil {
		return rules.Decision{}, err
	}
	state, err := d.stateOf(ctx, tx, rule, &guard, attempt.At)
	if err != nil {
		return rules.Decision{}, err
	}
	// A server whose clock is behind must not date a spend into what has been summed already.
	if rule.DailyCap.Known() && attempt.At.Before(guard.Day.UpTo) {
		attempt.At = guard.Day.UpTo
	}
	spend := rules.Spend{Amount: attempt.Amount, Item: attempt.Item, Description: attempt.Description, URL: attempt.URL, Asks: attempt.Asks, At: attempt.At}
	decision := rules.Decide(rule, spend, state)
	if decision.Verdict == rules.Ask {
		if state.Allowances, err = d.allowancesOf(ctx, tx, attempt.Account, attempt.Agent); err != nil {
			return decision, err
		}
		decision = rules.Decide(rule, spend, state)
	}
	if decision.Verdict == rules.Pause {
		if err := noteBurst(ctx, tx, &guard, decision); err != nil {
			return decision, err
		}
	}
	if decision.Verdict.Refuses() {
		if err := noteRefusal(ctx, tx, &guard, lineFor(*attempt, Deny, decision.Rule, decision.Why)); err != nil {
			return decision, err
		}
	} else if !rule.DailyCap.Known() {
		return decision, nil
	}
	return decision, store.RuleStates.Save(ctx, tx, guard)
}

// Admit records an attempt that is about to be forwarded, with the decision that let it through.
func Admit(ctx context.Context, tx *store.Tx, attempt domain.Attempt, decision rules.Decision) error {
	if err := store.Attempts.Save(ctx, tx, attempt); err != nil || decision.Verdict == rules.Pass {
		return err
	}
	if decision.Verdict == rules.Cover {
		return draw(ctx, tx, attempt.Record, decision)
	}
	ruling := domain.Ruling{Record: attempt.Record, Actor: decision.Rule}
	ruling.Kind, ruling.Description = Ask, decision.Why
	return store.Rulings.Save(ctx, tx, ruling)
}

func guardOf(ctx context.Context, r store.Reader, account, agent string) (domain.RuleState, error) {
	guard, err := store.RuleStates.Find(ctx, r, account, agent)
	guard.Account, guard.ID, guard.Agent = account, agent, agent
	return guard, err
}

// stateOf reads what the rule limits, and nothing else.
func (d *Desk) stateOf(ctx context.Context, r store.Reader, rule rules.Rule, guard *domain.RuleState, now time.Time) (state rules.State, err error) {
	if rule.DailyCap.Known() {
		if state.Today, err = store.SpentToday(ctx, r, guard, d.Rules.DayStart(now)); err != nil {
			return state, err
		}
	}
	if rule.BurstWindow == 0 {
		return state, nil
	}
	state.HeldFor = guard.Burst.Why
	if state.Held, err = held(ctx, r, rule, *guard); err != nil || state.Held {
		return state, err
	}
	// The spends of the last burst have been answered for, and do not start another.
	since := now.Add(-rule.BurstWindow)
	if guard.Burst.At.After(since) {
		since = guard.Burst.At
	}
	state.BurstSpends, state.BurstCredits, err = store.DirectSpends(ctx, r, guard.Account, guard.ID, since.Add(time.Microsecond))
	return state, err
}

// endRuling journals what a rule or an allowance decided about an attempt, now that its outcome is in.
func endRuling(ctx context.Context, tx *store.Tx, attempt domain.Attempt, requestID string) error {
	ruling, err := store.Rulings.Find(ctx, tx, attempt.Account, attempt.ID)
	if err != nil || ruling.ID == "" || ruling.Status == domain.Failed { // that one was about an earlier try
		return err
	}
	line := lineFor(attempt, string(ruling.Kind), ruling.Actor, ruling.Description)
	line.ID, ruling.Status = ruling.JournalID, attempt.Status
	switch attempt.Status {
	case domain.Failed:
		line.Status, line.Detail = domain.Failed, "AFG refused the spend or was not reached."
	case domain.Unknown:
		line.Detail = "AFG's answer was lost."
	}
	if requestID != "" {
		request, err := store.Requests.Get(ctx, tx, attempt.Account, requestID)
		if err != nil {
			return err
		}
		line.Target, ruling.Request = request.ID, request.Seq
	}
	if attempt.Status == domain.Failed || attempt.Status == domain.Asked {
		if err := giveBack(ctx, tx, &ruling); err != nil {
			return err
		}
	}
	if attempt.Status == domain.Failed && line.ID == "" {
		err = noteFailure(ctx, tx, line)
	} else {
		ruling.JournalID, err = noteLine(ctx, tx, line)
	}
	if err != nil {
		return err
	}
	return store.Rulings.Save(ctx, tx, ruling)
}

func lineFor(attempt domain.Attempt, verb, actor, why string) domain.JournalEntry {
	line := domain.JournalEntry{Record: attempt.Record, Actor: actor, Target: attempt.Agent, Note: why, Subject: verb + "/" + attempt.Agent}
	line.ID, line.Kind, line.Status, line.Description = "", domain.Kind(verb), domain.Done, cmp.Or(attempt.Item, attempt.Description)
	return line
}

// noteLine writes a line that has ended already: a new one, unless it has an id.
func noteLine(ctx context.Context, tx *store.Tx, line domain.JournalEntry) (id string, err error) {
	if line.EndedAt = tx.Now(); line.ID == "" {
		if line.ID, err = nextID(ctx, tx, store.Journal); err != nil {
			return "", err
		}
	}
	return line.ID, store.Journal.Save(ctx, tx, line)
}

// refusalsNoted is how many of an agent's refused spends get a line of their own in an hour. A refusal
// costs the agent nothing, so one in a loop would otherwise fill the disk.
const refusalsNoted = 10

func noteRefusal(ctx context.Context, tx *store.Tx, guard *domain.RuleState, line domain.JournalEntry) (err error) {
	hour := &guard.Refusals
	if tx.Now().Sub(hour.Since) >= time.Hour {
		*hour = domain.Refusals{Since: tx.Now()}
	}
	if hour.Count++; hour.Count <= refusalsNoted {
		hour.JournalID, err = noteLine(ctx, tx, line)
		return err
	}
	return store.Journal.Update(ctx, tx, guard.Account, hour.JournalID, func(last *domain.JournalEntry) {
		last.EndedAt = tx.Now()
		last.Detail = fmt.Sprintf("%d more of this agent's spends were refused within the hour. The last, by %s: %s.", hour.Count-refusalsNoted, line.Actor, line.Note)
	})
}

func noteFailure(ctx context.Context, tx *store.Tx, line domain.JournalEntry) error {
	guard, err := guardOf(ctx, tx, line.Account, line.Agent)
	if err != nil {
		return err
	}
	if err := noteRefusal(ctx, tx, &guard, line); err != nil {
		return err
	}
	return store.RuleStates.Save(ctx, tx, guard)
}

// Rules returns the rules in force.
func (c Clerk) Rules() rules.Set { return c.desk.Rules }

// SpentToday returns what counts towards an agent's daily cap.
func (c Clerk) SpentToday(ctx context.Context, account, agent string) (domain.Amount, error) {
	d := c.desk
	guard, err := guardOf(ctx, d.Store, account, agent)
	if err != nil {
		return domain.Amount{}, err
	}
	return store.SpentToday(ctx, d.Store, &guard, d.Rules.DayStart(d.Store.Now()))
}
