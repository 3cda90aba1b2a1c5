package actions

import (
	"context"
	"errors"
	"fmt"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// ResolveVerb is the owner's finding on an entry whose outcome is unknown.
var ResolveVerb = &provider.Verb{Name: "resolve", Role: domain.Owner, Needs: provider.Always}

// Resolve records an unknown outcome as done or failed, on the owner's word.
func (s Session) Resolve(
	ctx context.Context,
	shown domain.JournalEntry,
	outcome domain.Status,
) (domain.JournalEntry, error) {
	op := About(ResolveVerb, shown.Record)
	op.Entry.Description = fmt.Sprintf("%s %s", shown.Verb(), shown.Target)
	op.Entry.Note = string(outcome)
	var stored domain.JournalEntry
	op.Check = func(ctx context.Context, tx *store.Tx) (err error) {
		if outcome != domain.Done && outcome != domain.Failed {
			return errors.New("an outcome is either done or failed")
		}
		stored, err = store.Journal.Get(ctx, tx, shown.Account, shown.ID)
		if err == nil && stored.Status != domain.Unknown {
			return fmt.Errorf("entry %s is %s, not unknown", shown.ID, stored.Status)
		}
		return err
	}
	op.OnDone = func(ctx context.Context, tx *store.Tx, _ domain.JournalEntry) error {
		detail := fmt.Sprintf("Resolved by %s. %s", s.Actor.Name, stored.Detail)
		return s.Executor.Conclude(ctx, tx, &stored, outcome, detail)
	}
	return s.Do(ctx, op)
}
