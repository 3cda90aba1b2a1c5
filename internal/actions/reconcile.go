package actions

import (
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
	"context"
	"time"
)

// LongestDelay is how long a request may be under way before it lands at a service. Until that has passed,
// a read that shows no sign of a change proves nothing.
const LongestDelay = time.Minute

// finding is a new outcome for an open entry, and its grounds. The zero finding leaves the entry as it is.
type finding struct {
	outcome  domain.Status
	detail   string
	inferred bool
}

// examiner looks at an open entry and at the store.
type examiner func(ctx context.Context, r store.Reader, entry domain.JournalEntry) (finding, error)

// Reconcile settles the open entries that what the poller has read puts beyond doubt. It sends nothing.
func (e *Executor) Reconcile(ctx context.Context) error {
	open, err := store.Journal.List(ctx, e.Store, store.Query{Open: true})
	if err != nil {
		return err
	}
	for _, entry := range open {
		if err := e.revise(ctx, entry, e.examine); err != nil {
			return err
		}
	}
	return nil
}

// revise examines an entry and, if there is a finding, examines it again inside the write that records that.
// Most of the time there is none, and the store is then not written to.
func (e *Executor) revise(ctx context.Context, entry domain.JournalEntry, examine examiner) error {
	found, err := examine(ctx, e.Store, entry)
	if err != nil || found.outcome == "" {
		return err
	}
	revised := false
	err = e.Store.Write(ctx, func(tx *store.Tx) error {
		entry, err = store.Journal.Get(ctx, tx, entry.Account, entry.ID)
		if err != nil || !entry.Open {
			return err
		}
		found, err := examine(ctx, tx, entry)
		if err != nil || found.outcome == "" {
			return err
		}
		revised = true
		entry.Inferred = found.inferred
		return e.Conclude(ctx, tx, &entry, found.outcome, found.detail)
	})
	if err == nil && revised {
		e.log(entry)
	}
	return err
}

func (e *Executor) examine(ctx context.Context, r store.Reader, entry domain.JournalEntry) (finding, error) {
	switch verb := e.verbOf(entry); {
	case entry.Status == domain.Signed && verb.StillOpen != nil:
		return examineSignature(ctx, r, entry, verb)
	case entry.Status == domain.Unknown && verb.Observe != nil:
		return e.examineUnknown(ctx, r, entry, verb)
	}
	return finding{}, nil
}

// examineSignature ends the wait for a second person once the target has been decided in some other way.
func examineSignature(
	ctx context.Context,
	r store.Reader,
	entry domain.JournalEntry,
	verb *provider.Verb,
) (finding, error) {
	open, err := verb.StillOpen(ctx, r, entry)
	if err != nil || open {
		return finding{}, err
	}
	return finding{outcome: domain.Signed, detail: "It was decided elsewhere before a second person signed."}, nil
}

// examineUnknown looks for the change, once everything that it touches has been read since it was sent.
func (e *Executor) examineUnknown(
	ctx context.Context,
	r store.Reader,
	entry domain.JournalEntry,
	verb *provider.Verb,
) (finding, error) {
	oldestRead := r.Now()
	for _, source := range e.sourcesOf(entry) {
		readAt, err := r.ReadAt(ctx, source)
		if err != nil || readAt.Before(entry.EndedAt) {
			return finding{}, err
		}
		if readAt.Before(oldestRead) {
			oldestRead = readAt
		}
	}
	evidence, err := verb.Observe(ctx, r, entry)
	switch {
	case err != nil:
		return finding{}, err
	case evidence == provider.Happened:
		const grounds = "The answer was lost, but a later read shows the change. "
		return finding{outcome: domain.Done, detail: grounds + entry.Detail, inferred: true}, nil
	case evidence == provider.NotHappened && oldestRead.Sub(entry.EndedAt) >= LongestDelay:
		const grounds = "The answer was lost, and a read over a minute later shows no such change. "
		return finding{outcome: domain.Failed, detail: grounds + entry.Detail, inferred: true}, nil
	}
	return finding{}, nil
}

// MarkAbandoned marks as unknown the entries that a process was sending when it died or hung.
func (e *Executor) MarkAbandoned(ctx context.Context) error {
	sending, err := store.Journal.List(ctx, e.Store, store.Query{Open: true, Statuses: []domain.Status{domain.Sending}})
	if err != nil {
		return err
	}
	for _, entry := range sending {
		abandoned, err := e.IsAbandoned(ctx, entry.Holder, entry.At.Add(e.verbOf(entry).RunTime))
		if err != nil {
			return err
		}
		if !abandoned {
			continue
		}
		if err := e.revise(ctx, entry, examineAbandoned); err != nil {
			return err
		}
	}
	return nil
}

func examineAbandoned(_ context.Context, _ store.Reader, entry domain.JournalEntry) (finding, error) {
	if entry.Status != domain.Sending {
		return finding{}, nil
	}
	return finding{outcome: domain.Unknown, detail: "Bursar stopped before it had recorded the service's answer."}, nil
}

// IsAbandoned reports whether the process that began a send at that time has died, or can no longer be at it.
func (e *Executor) IsAbandoned(ctx context.Context, holder string, began time.Time) (bool, error) {
	alive, err := e.Store.Alive(ctx, holder)
	return !alive || e.Store.Now().Sub(began) > abandonedAfter, err
}
