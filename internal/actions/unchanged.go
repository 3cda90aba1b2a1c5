package actions

import (
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
	"context"
	"errors"
	"fmt"
	"slices"
)

// Unchanged returns a Check that the stored row is still open to the action, and still what was shown. Its
// refusal names whoever decided first, if that was done through Bursar.
func Unchanged[T domain.Row](
	s Session,
	table *store.Table[T],
	noun domain.Noun,
	shown T,
	isOpen func(T) bool,
) provider.Save {
	was := shown.Base()
	return func(ctx context.Context, tx *store.Tx) error {
		stored, err := table.Get(ctx, tx, was.Account, was.ID)
		if errors.Is(err, store.ErrNotFound) {
			return fmt.Errorf("%s %s is gone, so nothing was sent", noun, was.ID)
		}
		if err != nil {
			return err
		}
		now := stored.Base()
		if !isOpen(stored) {
			return s.Executor.alreadyDecided(ctx, tx, noun, now)
		}
		// An agent's amount is its balance, which is not what is being decided.
		if noun != domain.NounAgent && (!now.Amount.Equal(was.Amount) || now.Agent != was.Agent) {
			return fmt.Errorf("%s %s changed after it was shown and is now %s for %s, so nothing was sent",
				noun, was.ID, now.Amount.In(now.Unit), now.DisplayName)
		}
		return nil
	}
}

func (e *Executor) alreadyDecided(ctx context.Context, r store.Reader, noun domain.Noun, row domain.Record) error {
	actor, err := e.decidedBy(ctx, r, noun, row)
	if err != nil {
		return err
	}
	if actor == "" {
		return fmt.Errorf("%s %s is already %s, so nothing was sent", noun, row.ID, row.Status)
	}
	return fmt.Errorf("%s %s is already %s (%s was first), so nothing was sent", noun, row.ID, row.Status, actor)
}

// decidedBy returns the actor of the last entry done on a row, if its verb is the one that gives the row's
// status. Otherwise the status came about at the service or by itself, and it returns "".
func (e *Executor) decidedBy(ctx context.Context, r store.Reader, noun domain.Noun, row domain.Record) (string, error) {
	verbs := e.Verbs(e.Accounts.Named(row.Account).Provider)
	at := slices.IndexFunc(verbs, func(verb *provider.Verb) bool {
		return verb.Noun == noun && verb.Gives != "" && verb.Gives == row.Status
	})
	if at < 0 {
		return "", nil
	}
	last, err := store.Journal.First(ctx, r, store.Query{
		Account:  row.Account,
		Match:    store.Match{store.Subject: verbs[at].Group().Subject(row.ID)},
		Statuses: []domain.Status{domain.Done},
	}, 1)
	if len(last) == 0 || last[0].Verb() != verbs[at].Name {
		return "", err
	}
	return last[0].Actor, nil
}
