package enforce

import (
	"context"
	"errors"
	"fmt"

	"golang.org/x/sync/errgroup"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// The brake pauses every agent that can be paused, and its release resumes just those. To tell them from agents
// that someone else paused, each one's RuleState keeps the Seq of the brake's journal entry. The brake holds an
// agent for as long as that entry is the last pause or resume of it.

// Result is how the brake's action on one agent ended.
type Result struct {
	Agent domain.Agent
	Err   error
}

// forEachAgent acts on several agents at a time, and returns the results in the agents' order.
func forEachAgent(agents []domain.Agent, act func(domain.Agent) error) []Result {
	results := make([]Result, len(agents))
	var sending errgroup.Group
	sending.SetLimit(concurrentSends)
	for i, agent := range agents {
		sending.Go(func() error {
			results[i] = Result{Agent: agent, Err: act(agent)}
			return nil
		})
	}
	_ = sending.Wait() // each error is in its result
	return results
}

// Brake pauses the agents. Each claim marks its agent as the brake's, so that the mark outlasts a crash.
func Brake(ctx context.Context, s actions.Session, agents []domain.Agent) []Result {
	return forEachAgent(agents, func(agent domain.Agent) error {
		op := s.PauseOperation(agent).AlsoChecking(markBraked(agent))
		op.Entry.Note = "The brake"
		_, err := s.Do(ctx, op)
		if errors.Is(err, errOvertaken) {
			return nil
		}
		return err
	})
}

func markBraked(agent domain.Agent) provider.Save {
	return func(ctx context.Context, tx *store.Tx) error {
		stored, err := store.Agents.Get(ctx, tx, agent.Account, agent.ID)
		if err != nil {
			return err
		}
		if stored.Status == domain.Paused { // by someone else, whose pause a release must leave alone
			return errOvertaken
		}
		state, err := ruleStateOf(ctx, tx, agent.Account, agent.ID)
		if err != nil {
			return err
		}
		newest, err := store.Journal.LastSeq(ctx, tx)
		if err != nil {
			return err
		}
		state.BrakeSeq = newest + 1 // the entry that this transaction is about to add
		return store.RuleStates.Save(ctx, tx, state)
	}
}

// Release resumes those of the agents that the brake still holds.
func Release(ctx context.Context, s actions.Session, agents []domain.Agent) []Result {
	return forEachAgent(agents, func(agent domain.Agent) error {
		op := s.ResumeOperation(agent).AlsoChecking(stillBraked(agent))
		op.Entry.Note = releaseNote
		if _, err := s.Do(ctx, op); err != nil {
			return err
		}
		return releaseFirstKey(ctx, s, agent.ID)
	})
}

const releaseNote = "The brake is released"

// releaseFirstKey resumes an agent's Bursar keys if the first was issued under the brake. Their row then started out
// paused, and nobody has paused or resumed it.
func releaseFirstKey(ctx context.Context, s actions.Session, name string) error {
	holder, err := store.Agents.Find(ctx, s.Executor.Store, domain.AllAccounts, name)
	if err != nil || holder.Status != domain.Paused {
		return err
	}
	last, err := lastPauseOrResume(ctx, s.Executor.Store, domain.RuleState{Record: holder.Record}, domain.Done)
	if err != nil || last.ID != "" {
		return err
	}
	op := s.ResumeOperation(holder)
	op.Entry.Note = releaseNote
	_, err = s.Do(ctx, op)
	return err
}

// KeepPaused makes a pause by the brake the actor's own, on each of the agent's rows that the brake holds. They are
// paused already, so nothing is sent.
func KeepPaused(ctx context.Context, s actions.Session, agent domain.Agent) (entry domain.JournalEntry, err error) {
	rows, err := s.Executor.RowsOf(ctx, s.Executor.Store, agent)
	if err != nil {
		return entry, err
	}
	for _, row := range rows {
		op := s.PauseOperation(row).AlsoChecking(stillBraked(row))
		op.Send = nil
		op.Entry.Note = "Kept paused beyond the brake"
		kept, err := s.Do(ctx, op)
		if row.Account == agent.Account {
			entry = kept
		} else if errors.Is(err, errNotBraked) {
			continue
		}
		if err != nil {
			return entry, err
		}
	}
	return entry, nil
}

var errNotBraked = errors.New("since the brake did, so nothing was sent")

func stillBraked(agent domain.Agent) provider.Save {
	return func(ctx context.Context, tx *store.Tx) error {
		state, err := ruleStateOf(ctx, tx, agent.Account, agent.ID)
		if err != nil {
			return err
		}
		_, braked, err := brakedAgent(ctx, tx, state)
		if err != nil || braked {
			return err
		}
		return fmt.Errorf("someone has paused or resumed %s %w", agent.ID, errNotBraked)
	}
}

// Braked returns the agents that the brake paused, or may have, and that nobody has dealt with since.
func (e *Enforcer) Braked(ctx context.Context) ([]domain.Agent, error) {
	states, err := store.RuleStates.List(ctx, e.store, store.Query{Open: true})
	if err != nil {
		return nil, err
	}
	var agents []domain.Agent
	for _, state := range states {
		agent, braked, err := brakedAgent(ctx, e.store, state)
		if err != nil {
			return nil, err
		}
		if braked {
			agents = append(agents, agent)
		}
	}
	return agents, nil
}

// FindBraked returns the agent of that id that the brake holds, in the account if one is named.
func (e *Enforcer) FindBraked(ctx context.Context, account, id string) (agent domain.Agent, found bool, err error) {
	agents, err := e.Braked(ctx)
	for _, agent := range agents {
		if agent.ID == id && (account == "" || agent.Account == account) {
			return agent, true, err
		}
	}
	return domain.Agent{}, false, err
}

// brakedAgent returns the agent of a state, and whether the brake holds it.
func brakedAgent(ctx context.Context, r store.Reader, state domain.RuleState) (domain.Agent, bool, error) {
	if state.BrakeSeq == 0 {
		return domain.Agent{}, false, nil
	}
	last, err := lastPauseOrResume(ctx, r, state, domain.Done, domain.Sending, domain.Unknown)
	if err != nil {
		return domain.Agent{}, false, err
	}
	brakeInDoubt := last.Open && last.Seq == state.BrakeSeq
	if last.Open && !brakeInDoubt { // a later entry has not had its effect yet, and may never
		last, err = lastPauseOrResume(ctx, r, state, domain.Done)
		if err != nil {
			return domain.Agent{}, false, err
		}
	}
	agent, err := store.Agents.Find(ctx, r, state.Account, state.ID)
	if err != nil || agent.ID == "" || last.Seq != state.BrakeSeq || agent.Status == domain.Revoked {
		return agent, false, err
	}
	return agent, agent.Status == domain.Paused || brakeInDoubt, nil
}

// unmarkResumed takes the brake's mark off agents that have been seen running since its pause. If one is later
// paused on the service's own site, that is not the brake's doing.
func (e *Enforcer) unmarkResumed(ctx context.Context, states []domain.RuleState) error {
	if len(states) == 0 {
		return nil
	}
	notPaused := store.Query{Statuses: []domain.Status{domain.Active, domain.Revoked}}
	agents, err := store.Agents.List(ctx, e.store, notPaused)
	if err != nil {
		return err
	}
	type agentKey struct{ account, id string }
	unpaused := map[agentKey]bool{}
	for _, agent := range agents {
		unpaused[agentKey{agent.Account, agent.ID}] = true
	}
	var errs []error
	for _, state := range states {
		if state.BrakeSeq != 0 && unpaused[agentKey{state.Account, state.ID}] {
			errs = append(errs, e.unmark(ctx, state.Account, state.ID))
		}
	}
	return errors.Join(errs...)
}

func (e *Enforcer) unmark(ctx context.Context, account, agent string) error {
	return e.store.Write(ctx, func(tx *store.Tx) error {
		state, err := ruleStateOf(ctx, tx, account, agent)
		if err != nil {
			return err
		}
		_, braked, err := brakedAgent(ctx, tx, state)
		if err != nil || braked {
			return err
		}
		state.BrakeSeq = 0
		return store.RuleStates.Save(ctx, tx, state)
	})
}
