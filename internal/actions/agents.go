package actions

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"bursar/clients"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// The verbs on an agent, for every service that has the capability.
var (
	PauseVerb = &provider.Verb{
		Name:    "pause",
		Role:    domain.Approver,
		Needs:   provider.CanPause,
		Noun:    domain.NounAgent,
		Gives:   domain.Paused,
		Changes: []domain.Feed{domain.FeedAgents},
		Apply:   setAgentStatus(domain.Paused),
		Observe: provider.HasStatus(store.Agents, domain.Paused, domain.Active),
	}
	ResumeVerb = &provider.Verb{
		Name:    "resume",
		Role:    domain.Owner,
		Needs:   provider.CanPause,
		Noun:    domain.NounAgent,
		Changes: []domain.Feed{domain.FeedAgents},
		Apply:   setAgentStatus(domain.Active),
		Observe: provider.HasStatus(store.Agents, domain.Active, domain.Paused),
	}
	RevokeVerb = &provider.Verb{
		Name:        domain.VerbRevoke,
		Role:        domain.Owner,
		Needs:       provider.CanPause,
		Noun:        domain.NounAgent,
		Independent: true, // a pause in doubt must never stand in its way
		Gives:       domain.Revoked,
		Changes:     []domain.Feed{domain.FeedAgents},
		Apply:       setAgentStatus(domain.Revoked),
		Observe:     provider.HasStatus(store.Agents, domain.Revoked, domain.Active, domain.Paused),
	}
	WatchVerb = &provider.Verb{Name: "watch", Role: domain.Owner, Needs: provider.Always}
)

// Pause stops an agent from spending.
func (s Session) Pause(ctx context.Context, shown domain.Agent) (domain.JournalEntry, error) {
	return s.OnEveryRow(ctx, shown, domain.Paused, s.PauseOperation)
}

// Resume lets a paused agent spend again.
func (s Session) Resume(ctx context.Context, shown domain.Agent) (domain.JournalEntry, error) {
	return s.OnEveryRow(ctx, shown, domain.Active, s.ResumeOperation)
}

// Revoke shuts an agent down for good.
func (s Session) Revoke(ctx context.Context, shown domain.Agent) (domain.JournalEntry, error) {
	return s.OnEveryRow(ctx, shown, domain.Revoked, func(row domain.Agent) Operation {
		return s.agentOperation(RevokeVerb, row, s.controlOf(row).Revoke)
	})
}

// PauseOperation returns what Pause does on one row, for a caller that adds to it.
func (s Session) PauseOperation(shown domain.Agent) Operation {
	return s.agentOperation(PauseVerb, shown, s.controlOf(shown).Pause)
}

// ResumeOperation returns what Resume does on one row, for a caller that adds to it.
func (s Session) ResumeOperation(shown domain.Agent) Operation {
	return s.agentOperation(ResumeVerb, shown, s.controlOf(shown).Resume)
}

// RowsOf returns the rows that stand for the same agent as one of them. An agent with a Bursar key has its row in
// domain.AllAccounts, which comes first, and one at each service that knows it by that name and can pause it. Any
// other agent has only the one.
func (e *Executor) RowsOf(ctx context.Context, r store.Reader, agent domain.Agent) ([]domain.Agent, error) {
	names := append([]string{domain.AllAccounts}, e.Accounts.That(provider.CanPause).Names()...)
	if !slices.Contains(names, agent.Account) {
		return []domain.Agent{agent}, nil
	}
	var rows []domain.Agent
	for _, account := range names {
		row, err := store.Agents.Find(ctx, r, account, agent.ID)
		switch {
		case err != nil:
			return nil, err
		case account == agent.Account:
			rows = append(rows, agent)
		case row.ID != "" && row.Status != domain.Missing:
			rows = append(rows, row)
		case account == domain.AllAccounts:
			return []domain.Agent{agent}, nil
		}
	}
	return rows, nil
}

// OnEveryRow gives a status to each row of an agent, and returns the entry of the one that was shown. The row in
// domain.AllAccounts takes no call, so the agent's Bursar keys stop at once, even if a service then does not answer.
func (s Session) OnEveryRow(
	ctx context.Context,
	shown domain.Agent,
	status domain.Status,
	operation func(domain.Agent) Operation,
) (domain.JournalEntry, error) {
	rows, err := s.Executor.RowsOf(ctx, s.Executor.Store, shown)
	if err != nil {
		return domain.JournalEntry{}, fmt.Errorf("nothing was sent: %w", err)
	}
	var (
		shownEntry domain.JournalEntry
		errs       []error
		keysDone   bool
	)
	for _, row := range rows {
		isShown := row.Account == shown.Account
		if !isShown && (row.Status == status || row.Status == domain.Revoked) {
			continue
		}
		entry, err := s.Do(ctx, operation(row))
		if isShown {
			shownEntry = entry
		}
		if err != nil && keysDone {
			err = fmt.Errorf("%s is %s for its Bursar keys, but on %s: %w", row.ID, status, row.Account, err)
		}
		keysDone = keysDone || err == nil && row.Account == domain.AllAccounts
		errs = append(errs, err)
	}
	return shownEntry, errors.Join(errs...)
}

// controlOf returns an empty AgentControl for an agent that cannot be paused. Do refuses the operation then.
func (s Session) controlOf(agent domain.Agent) provider.AgentControl {
	account := s.Executor.Accounts.Named(agent.Account)
	if account == nil || !provider.CanPause(account.Provider) {
		return provider.AgentControl{}
	}
	return *account.Provider.Agents
}

func (s Session) agentOperation(verb *provider.Verb, shown domain.Agent, call provider.AgentCall) Operation {
	op := About(verb, shown.Record)
	op.Entry.Amount = domain.Amount{} // its balance is not what is being decided
	op.Check = Unchanged(s, store.Agents, domain.NounAgent, shown, func(stored domain.Agent) bool {
		return stored.Status != domain.Revoked
	})
	if call != nil {
		op.Send = func(ctx context.Context, account *provider.Account) (string, error) {
			return "", call(ctx, account, shown.ID)
		}
	}
	return op
}

// setAgentStatus returns the Apply of a verb that gives an agent, and its wallet, a status.
func setAgentStatus(status domain.Status) func(context.Context, *store.Tx, domain.JournalEntry) error {
	return func(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
		if entry.Status != domain.Done {
			return nil
		}
		if status == domain.Revoked {
			if err := voidKeys(ctx, tx, entry.Account, entry.Target); err != nil {
				return err
			}
		}
		if entry.Inferred { // the outcome was inferred from these very rows
			return nil
		}
		err := store.Wallets.Update(ctx, tx, entry.Account, entry.Target, func(w *domain.Wallet) { w.Status = status })
		if err != nil {
			return err
		}
		return store.Agents.Update(ctx, tx, entry.Account, entry.Target, func(a *domain.Agent) { a.Status = status })
	}
}

// voidKeys makes the relay stop taking a revoked agent's keys.
func voidKeys(ctx context.Context, tx *store.Tx, account, agent string) error {
	if account != domain.AllAccounts {
		return tx.DeleteKey(ctx, account, agent)
	}
	keys, err := store.KeysOf(ctx, tx, agent)
	if err != nil {
		return err
	}
	for _, key := range keys {
		if err := tx.WithdrawKey(ctx, key.ID); err != nil {
			return err
		}
	}
	return nil
}

// Watch follows an agent that exists already, on a service that does not list its agents.
func (s Session) Watch(ctx context.Context, accountName, agent string) (domain.JournalEntry, error) {
	var source domain.Source
	op := AboutAgent(WatchVerb, accountName, agent)
	op.Prepare = func(ctx context.Context, account *provider.Account) error {
		if !provider.CanWatch(account.Provider) {
			return fmt.Errorf("%s has no agents or users to watch by name", account.Provider.Title)
		}
		exists, err := account.Provider.Watch.Exists(ctx, account, agent)
		if clients.KindOf(err) == clients.NotFound || err == nil && !exists {
			return fmt.Errorf("%s knows nobody called %q", account.Name, agent)
		}
		source, _ = account.SourceOf(domain.FeedAgents, agent)
		return err
	}
	op.OnDone = func(ctx context.Context, tx *store.Tx, _ domain.JournalEntry) error {
		return tx.RequestPoll(ctx, source)
	}
	return s.Do(ctx, op)
}
