package actions

import (
	"bursar/internal/domain"
	"bursar/internal/store"
	"context"
	"fmt"
	"strconv"
	"strings"
)

// NextID numbers a row that Bursar itself makes.
func NextID[T domain.Row](ctx context.Context, tx *store.Tx, table *store.Table[T]) (string, error) {
	last, err := table.LastSeq(ctx, tx)
	return strconv.FormatInt(last+1, 10), err
}

// OpenEntries returns the entries on a subject that are being sent, in doubt, or waiting for a second person.
func OpenEntries(ctx context.Context, r store.Reader, account, subject string) ([]domain.JournalEntry, error) {
	return store.Journal.List(ctx, r, store.Query{
		Account: account,
		Match:   store.Match{store.Subject: subject},
		Open:    true,
	})
}

// OpenOn returns those of the open entries that are about a row and filed under a group, as in Verb.Group.
func OpenOn(open []domain.JournalEntry, group domain.Noun, row domain.Record) []domain.JournalEntry {
	var found []domain.JournalEntry
	for _, entry := range open {
		// A long subject is stored cut short, so only its start is compared.
		if entry.Account == row.Account && entry.Target == row.ID &&
			strings.HasPrefix(entry.Subject, group.Subject("")) {
			found = append(found, entry)
		}
	}
	return found
}

// Blocked says why, given the open entries on a subject, nothing more may be sent about it.
func Blocked(open []domain.JournalEntry) error {
	for _, earlier := range open {
		switch earlier.Status {
		case domain.Sending:
			return fmt.Errorf("%s was first: their order to %s %s is being sent",
				earlier.Actor, earlier.Verb(), earlier.Target)
		case domain.Unknown:
			return fmt.Errorf("nothing was sent: for the order by %s to %s %s, %w; %s",
				earlier.Actor, earlier.Verb(), earlier.Target, ErrUnknown, howToResolve(earlier))
		}
	}
	return nil
}

func howToResolve(entry domain.JournalEntry) string {
	return fmt.Sprintf("unless a later read settles it, check at the service and resolve entry %s in Audit "+
		"(bursar resolve %[1]s done|failed)", entry.ID)
}

// Conclude records an entry's outcome, from whichever evidence, together with what that means for its target.
func (e *Executor) Conclude(
	ctx context.Context,
	tx *store.Tx,
	entry *domain.JournalEntry,
	outcome domain.Status,
	detail string,
) error {
	entry.Status = outcome
	entry.Detail = detail
	entry.Open = outcome == domain.Unknown
	entry.EndedAt = tx.Now()
	if err := store.Journal.Save(ctx, tx, *entry); err != nil {
		return err
	}
	if apply := e.verbOf(*entry).Apply; apply != nil {
		if err := apply(ctx, tx, *entry); err != nil {
			return err
		}
	}
	if outcome == domain.Done {
		if err := CloseSignatures(ctx, tx, entry.Account, entry.Subject); err != nil {
			return err
		}
	}
	for _, source := range e.sourcesOf(*entry) {
		if err := tx.Invalidate(ctx, source); err != nil {
			return err
		}
	}
	return nil
}
