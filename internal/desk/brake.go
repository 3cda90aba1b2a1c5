package desk

import (
	"context"
	"errors"
	"fmt"

	"bursar/clients/afg"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// Result is how one of many orders ended.
type Result struct {
	Agent domain.Agent
	Err   error
}

// Brake pauses the agents, many at a time. Each claim marks its agent as the brake's, so that the mark
// outlasts a crash.
func (c Clerk) Brake(ctx context.Context, agents []domain.Agent) []Result {
	return together(agents, func(agent domain.Agent) Result {
		o := onAgent(Pause, agent, (*afg.Client).Pause).alsoChecking(func(ctx context.Context, tx *store.Tx) error {
			stored, err1 := store.Agents.Get(ctx, tx, agent.Account, agent.ID)
			guard, err2 := guardOf(ctx, tx, agent.Account, agent.ID)
			last, err3 := store.Journal.LastSeq(ctx, tx)
			if err := errors.Join(err1, err2, err3); err != nil {
				return err
			}
			if stored.Status == domain.Paused { // by someone else, whose pause a release must leave alone
				return errOvertaken
			}
			guard.BrakeSeq = last + 1
			return store.RuleStates.Save(ctx, tx, guard)
		})
		o.Note = "The brake"
		_, err := c.do(ctx, o)
		if errors.Is(err, errOvertaken) {
			err = nil
		}
		return Result{agent, err}
	})
}

// Braked returns the agents that the brake paused, or may have, and that nobody has dealt with since.
func (c Clerk) Braked(ctx context.Context) (agents []domain.Agent, err error) {
	guards, err := store.RuleStates.List(ctx, c.desk.Store, store.Query{Open: true})
	for i := 0; i < len(guards) && err == nil; i++ {
		var agent domain.Agent
		if agent, err = braked(ctx, c.desk.Store, guards[i]); agent.ID != "" {
			agents = append(agents, agent)
		}
	}
	return agents, err
}

// braked returns the guard's agent if the brake's is the last word on it, and else an empty one.
func braked(ctx context.Context, r store.Reader, guard domain.RuleState) (none domain.Agent, err error) {
	last, err := lastSwitch(ctx, r, guard, domain.Status(string(domain.Done)), domain.Status(string(domain.Sending)), domain.Status(string(domain.Unknown)))
	if err != nil || guard.BrakeSeq == 0 {
		return none, err
	}
	inDoubt := last.Open && last.Seq == guard.BrakeSeq
	if last.Open && !inDoubt { // a later order has not had its effect yet, and may never
		if last, err = lastSwitch(ctx, r, guard, domain.Status(string(domain.Done))); err != nil {
			return none, err
		}
	}
	agent, err := store.Agents.Find(ctx, r, guard.Account, guard.ID)
	if last.Seq != guard.BrakeSeq || agent.Status == domain.Revoked || agent.Status != domain.Paused && !inDoubt {
		return none, err
	}
	return agent, err
}

// KeepPaused makes a pause by the brake the actor's own. The agent is paused already, so nothing is sent.
func (c Clerk) KeepPaused(ctx context.Context, agent domain.Agent) (domain.JournalEntry, error) {
	o := onAgent(Pause, agent, nil).alsoChecking(stillBraked(agent))
	o.send, o.Note = nil, "Kept paused beyond the brake"
	return c.do(ctx, o)
}

func stillBraked(agent domain.Agent) func(context.Context, *store.Tx) error {
	return func(ctx context.Context, tx *store.Tx) error {
		guard, err := guardOf(ctx, tx, agent.Account, agent.ID)
		if err != nil {
			return err
		}
		if still, err := braked(ctx, tx, guard); err != nil || still.ID != "" {
			return err
		}
		return fmt.Errorf("someone has paused or resumed %s since the brake did, so nothing was sent", agent.ID)
	}
}

// Release resumes those of the agents that are still the brake's.
func (c Clerk) Release(ctx context.Context, agents []domain.Agent) []Result {
	return together(agents, func(agent domain.Agent) Result {
		o := onAgent(Resume, agent, (*afg.Client).Resume).alsoChecking(stillBraked(agent))
		o.Note = "The brake is released"
		_, err := c.do(ctx, o)
		return Result{agent, err}
	})
}

// forgetResumed takes the brake's mark off agents that have been seen running since its pause. If one is
// later paused on AFG's own site, that is not the brake's doing.
func (d *Desk) forgetResumed(ctx context.Context, guards []domain.RuleState) error {
	if len(guards) == 0 {
		return nil
	}
	running, err := store.Agents.List(ctx, d.Store, store.Query{Statuses: []domain.Status{domain.Active, domain.Revoked}})
	if err != nil {
		return err
	}
	unpaused := map[[2]string]bool{}
	for _, agent := range running {
		unpaused[[2]string{agent.Account, agent.ID}] = true
	}
	for _, guard := range guards {
		if guard.BrakeSeq == 0 || !unpaused[[2]string{guard.Account, guard.ID}] {
			continue
		}
		err = errors.Join(err, d.Store.Write(ctx, func(tx *store.Tx) error {
			guard, err := guardOf(ctx, tx, guard.Account, guard.ID)
			if err != nil {
				return err
			}
			if still, err := braked(ctx, tx, guard); err != nil || still.ID != "" {
				return err
			}
			guard.BrakeSeq = 0
			return store.RuleStates.Save(ctx, tx, guard)
		}))
	}
	return err
}
