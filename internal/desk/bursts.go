package desk

import (
	"context"
	"errors"

	"bursar/clients/afg"
	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// noteBurst starts to hold the agent's spends back, and leaves the pause for Enforce to order.
func noteBurst(ctx context.Context, tx *store.Tx, guard *domain.RuleState, decision rules.Decision) error {
	agent, err := store.Agents.Find(ctx, tx, guard.Account, guard.ID)
	if err != nil {
		return err
	}
	guard.Burst = domain.Burst{At: tx.Now(), Rule: decision.Rule, Why: decision.Why, Due: agent.Status != domain.Paused}
	guard.Burst.AfterSeq, err = store.Journal.LastSeq(ctx, tx)
	return err
}

// held reports whether a burst still keeps the agent from spending: for as long as the rule's pause
// lasts or, if that has not landed, for one window.
func held(ctx context.Context, r store.Reader, rule rules.Rule, guard domain.RuleState) (bool, error) {
	if guard.Burst.At.IsZero() {
		return false, nil
	}
	last, err := lastSwitch(ctx, r, guard, domain.Status(string(domain.Done)))
	if err != nil || last.Seq <= guard.Burst.AfterSeq {
		return r.Now().Before(guard.Burst.At.Add(rule.BurstWindow)), err
	}
	agent, err := store.Agents.Find(ctx, r, guard.Account, guard.ID)
	return last.Actor == guard.Burst.Rule && agent.Status == domain.Paused, err
}

// lastSwitch returns the latest order to pause or resume the agent that has one of the outcomes.
func lastSwitch(ctx context.Context, r store.Reader, guard domain.RuleState, outcomes ...domain.Status) (last domain.JournalEntry, err error) {
	orders, err := store.Journal.List(ctx, r, store.Query{Account: guard.Account, Match: store.Match{store.Subject: agentNoun + "/" + guard.ID}, Statuses: outcomes})
	for _, order := range orders {
		if order.Seq > last.Seq {
			last = order
		}
	}
	return last, err
}

// pauseForBurst orders the pause that a burst calls for. The claim takes it off the list, so it is sent once.
func (d *Desk) pauseForBurst(ctx context.Context, guard domain.RuleState) error {
	settle := func(ctx context.Context, tx *store.Tx) error {
		stored, err := store.RuleStates.Get(ctx, tx, guard.Account, guard.ID)
		if err != nil {
			return err
		}
		if !stored.Burst.Due || !stored.Burst.At.Equal(guard.Burst.At) {
			return errOvertaken
		}
		stored.Burst.Due = false
		return store.RuleStates.Save(ctx, tx, stored)
	}
	agent, err1 := store.Agents.Find(ctx, d.Store, guard.Account, guard.ID)
	last, err2 := lastSwitch(ctx, d.Store, guard, domain.Status(string(domain.Done)), domain.Status(string(domain.Sending)), domain.Status(string(domain.Unknown)))
	switch err := errors.Join(err1, err2); {
	case err != nil || agent.ID == "" || last.Open: // it has not been read yet, or another order is in the way
		return err
	case agent.Status == domain.Paused || agent.Status == domain.Revoked || last.Seq > guard.Burst.AfterSeq:
		return d.Store.Write(ctx, func(tx *store.Tx) error { return settle(ctx, tx) })
	}
	o := onAgent(Pause, agent, (*afg.Client).Pause).alsoChecking(settle)
	o.Note = guard.Burst.Why
	_, err := d.automatic(guard.Burst.Rule).do(ctx, o)
	return err
}
