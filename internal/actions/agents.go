package actions

import (
	"bursar/clients"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
	"context"
	"fmt"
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
	return s.Do(ctx, s.PauseOperation(shown))
}

// Resume lets a paused agent spend again.
func (s Session) Resume(ctx context.Context, shown domain.Agent) (domain.JournalEntry, error) {
	return s.Do(ctx, s.ResumeOperation(shown))
}

// Revoke shuts an agent down for good.
func (s Session) Revoke(ctx context.Context, shown domain.Agent) (domain.JournalEntry, error) {
	op := s.agentOperation(RevokeVerb, shown)
	op.Send = func(ctx context.Context, account *provider.Account) (string, error) {
		return "", account.Provider.Agents.Revoke(ctx, account, shown.ID)
	}
	return s.Do(ctx, op)
}

// PauseOperation returns what Pause does, for a caller that adds to it.
func (s Session) PauseOperation(shown domain.Agent) Operation {
	op := s.agentOperation(PauseVerb, shown)
	op.Send = func(ctx context.Context, account *provider.Account) (string, error) {
		return "", account.Provider.Agents.Pause(ctx, account, shown.ID)
	}
	return op
}

// ResumeOperation returns what Resume does, for a caller that adds to it.
func (s Session) ResumeOperation(shown domain.Agent) Operation {
	op := s.agentOperation(ResumeVerb, shown)
	op.Send = func(ctx context.Context, account *provider.Account) (string, error) {
		return "", account.Provider.Agents.Resume(ctx, account, shown.ID)
	}
	return op
}

func (s Session) agentOperation(verb *provider.Verb, shown domain.Agent) Operation {
	op := About(verb, shown.Record)
	op.Entry.Amount = domain.Amount{} // its balance is not what is being decided
	op.Check = Unchanged(s, store.Agents, domain.NounAgent, shown, func(stored domain.Agent) bool {
		return stored.Status != domain.Revoked
	})
	return op
}

// setAgentStatus returns the Apply of a verb that gives an agent, and its wallet, a status.
func setAgentStatus(status domain.Status) func(context.Context, *store.Tx, domain.JournalEntry) error {
	return func(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
		if entry.Status != domain.Done {
			return nil
		}
		if status == domain.Revoked {
			if err := tx.DeleteKey(ctx, entry.Account, entry.Target); err != nil {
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
	op.OnDone = func(ctx context.Context, tx *store.Tx) error { return tx.RequestPoll(ctx, source) }
	return s.Do(ctx, op)
}
