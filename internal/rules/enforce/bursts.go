package enforce

import (
	"context"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// startBurst starts to hold an agent's spends back, and leaves the pause for Run to send.
func startBurst(ctx context.Context, tx *store.Tx, account, agentID string, decision rules.Decision) error {
	state, err := ruleStateOf(ctx, tx, account, agentID)
	if err != nil {
		return err
	}
	agent, err := store.Agents.Find(ctx, tx, state.Account, state.ID)
	if err != nil {
		return err
	}
	newest, err := store.Journal.LastSeq(ctx, tx)
	if err != nil {
		return err
	}
	state.Burst = domain.Burst{
		At:       tx.Now(),
		Rule:     decision.Rule,
		Why:      decision.Why,
		AfterSeq: newest,
		Due:      agent.Status != domain.Paused,
	}
	return store.RuleStates.Save(ctx, tx, state)
}

// isHeld reports whether a burst still keeps an agent from spending: for as long as the rule's pause lasts
// or, if no pause has landed, for one window.
func isHeld(ctx context.Context, r store.Reader, rule rules.Rule, state domain.RuleState) (bool, error) {
	if state.Burst.At.IsZero() {
		return false, nil
	}
	last, err := lastPauseOrResume(ctx, r, state, domain.Done)
	if err != nil || last.Seq <= state.Burst.AfterSeq {
		return r.Now().Before(state.Burst.At.Add(rule.BurstWindow)), err
	}
	agent, err := store.Agents.Find(ctx, r, state.Account, state.ID)
	return last.Actor == state.Burst.Rule && agent.Status == domain.Paused, err
}

// pauseForBurst sends the pause that a burst calls for. The claim clears Burst.Due, so it is sent once.
func (e *Enforcer) pauseForBurst(ctx context.Context, state domain.RuleState) error {
	clearDue := func(ctx context.Context, tx *store.Tx) error {
		stored, err := store.RuleStates.Get(ctx, tx, state.Account, state.ID)
		if err != nil {
			return err
		}
		if !stored.Burst.Due || !stored.Burst.At.Equal(state.Burst.At) {
			return errOvertaken
		}
		stored.Burst.Due = false
		return store.RuleStates.Save(ctx, tx, stored)
	}

	skip := func() error { return e.store.Write(ctx, func(tx *store.Tx) error { return clearDue(ctx, tx) }) }
	if !provider.CanPause(e.executor.Accounts.Named(state.Account).Provider) {
		return skip()
	}
	agent, err := store.Agents.Find(ctx, e.store, state.Account, state.ID)
	if err != nil || agent.ID == "" { // it has not been read yet
		return err
	}
	last, err := lastPauseOrResume(ctx, e.store, state, domain.Done, domain.Sending, domain.Unknown)
	if err != nil || last.Open { // another pause or resume is in the way
		return err
	}
	if agent.Status == domain.Paused || agent.Status == domain.Revoked || last.Seq > state.Burst.AfterSeq {
		return skip()
	}

	s := e.executor.Automatic(state.Burst.Rule)
	_, err = s.OnEveryRow(ctx, agent, domain.Paused, func(row domain.Agent) actions.Operation {
		op := s.PauseOperation(row)
		op.Entry.Note = state.Burst.Why
		if row.Account == agent.Account {
			op = op.AlsoChecking(clearDue)
		}
		return op
	})
	return err
}
