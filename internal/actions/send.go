package actions

import (
	"context"
	"fmt"
	"strings"
	"time"

	"bursar/clients"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// SendLimit bounds a send, however its client is set up. So a claim that is older than abandonedAfter is
// surely no longer being worked on. A verb's RunTime is added to both.
const (
	SendLimit      = time.Minute
	abandonedAfter = 2 * SendLimit
)

// Do takes an operation through the journal, and returns its entry there. That is done, or signed if a second
// person is needed. Every other outcome is an error.
func (s Session) Do(ctx context.Context, op Operation) (domain.JournalEntry, error) {
	e := s.Executor
	if err := s.Authorize(op.Verb); err != nil {
		return op.Entry, err
	}
	account, err := e.accountFor(op)
	if err != nil {
		return op.Entry, err
	}
	if err := e.enter(); err != nil {
		return op.Entry, err
	}
	defer e.inFlight.Done()
	if op.Prepare != nil {
		if err := op.Prepare(ctx, account); err != nil {
			return op.Entry, fmt.Errorf("nothing was sent: %w", err)
		}
	}

	// From the claim on, the change is seen through even if its caller goes away.
	ctx = context.WithoutCancel(ctx)
	began := e.wallTime()
	entry, err := s.claim(ctx, op)
	if err != nil || entry.Status != domain.Sending {
		return entry, err
	}

	// The limit counts from the claim, so a process that was frozen meanwhile sends nothing that others may
	// since have given up on and ordered again. Only the wall clock shows the time that a host was suspended.
	left := SendLimit - max(e.Store.Now().Sub(entry.At), e.wallTime().Sub(began))
	if left <= 0 {
		late := &clients.Error{
			Kind:    clients.Canceled,
			Message: "Bursar was held up for over a minute, and sent nothing",
		}
		return e.finish(ctx, op, entry, "", late)
	}
	sendCtx, cancel := context.WithTimeout(ctx, left+op.Verb.RunTime)
	defer cancel()
	detail, sendErr := op.Send(sendCtx, account)
	return e.finish(ctx, op, entry, detail, sendErr)
}

func (e *Executor) accountFor(op Operation) (*provider.Account, error) {
	account := e.Accounts.Named(op.Entry.Account)
	if account == nil {
		return nil, fmt.Errorf("no account is called %q, so nothing was sent", op.Entry.Account)
	}
	if !account.Provider.Offers(op.Verb) {
		offering := e.Providers.That(func(p *provider.Provider) bool { return p.Offers(op.Verb) })
		return nil, fmt.Errorf("%s needs an account on %s, and %q is not one",
			op.Verb.Name, offering.Titles(), account.Name)
	}
	return account, nil
}

// claim commits the operation to the journal: as being sent, as signed, or as done if there is nothing to send.
func (s Session) claim(ctx context.Context, op Operation) (domain.JournalEntry, error) {
	e := s.Executor
	entry := op.Entry
	entry.Actor = s.Actor.Name
	entry.Via = s.Actor.Via
	entry.Subject = op.Verb.Group().Subject(entry.Target)
	holder, err := e.Store.Holder(ctx)
	if err != nil {
		return entry, fmt.Errorf("nothing was sent: %w", err)
	}
	entry.Holder = holder
	if err := e.MarkAbandoned(ctx); err != nil {
		return entry, fmt.Errorf("nothing was sent: %w", err)
	}

	var refusal error
	err = e.Store.Write(ctx, func(tx *store.Tx) error {
		earlier, err := OpenEntries(ctx, tx, entry.Account, entry.Subject)
		if err != nil {
			return err
		}
		entry.Status = domain.Sending
		entry.Open = true
		entry.At = tx.Now()
		refusal = s.admit(ctx, tx, op, &entry, earlier)
		if refusal != nil {
			return refusal
		}
		return e.saveClaim(ctx, tx, op, &entry)
	})
	switch {
	case err != nil && refusal == nil:
		return entry, fmt.Errorf("nothing was sent, because the journal could not be written: %w", err)
	case err == nil && entry.Status != domain.Sending:
		e.log(entry)
	}
	return entry, err
}

// admit returns why the operation may not go ahead, given the open entries on its subject. If it may go ahead
// only as a first signature, it marks the entry as that.
func (s Session) admit(
	ctx context.Context,
	tx *store.Tx,
	op Operation,
	entry *domain.JournalEntry,
	earlier []domain.JournalEntry,
) error {
	if err := Blocked(earlier); err != nil {
		return err
	}
	if op.Check != nil {
		if err := op.Check(ctx, tx); err != nil {
			return err
		}
	}
	return s.countersign(op, entry, earlier)
}

func (e *Executor) saveClaim(ctx context.Context, tx *store.Tx, op Operation, entry *domain.JournalEntry) error {
	id, err := NextID(ctx, tx, store.Journal)
	if err != nil {
		return err
	}
	entry.ID = id
	if op.Send != nil || entry.Status == domain.Signed {
		return store.Journal.Save(ctx, tx, *entry)
	}
	if op.OnDone != nil {
		if err := op.OnDone(ctx, tx, *entry); err != nil {
			return err
		}
	}
	return e.Conclude(ctx, tx, entry, domain.Done, "")
}

// outcomeOf returns Failed only for an error that proves that nothing changed at the service.
func outcomeOf(sendErr error) domain.Status {
	switch {
	case sendErr == nil:
		return domain.Done
	case clients.Uncertain(sendErr):
		return domain.Unknown
	}
	return domain.Failed
}

// finish records how a send ended.
func (e *Executor) finish(
	ctx context.Context,
	op Operation,
	entry domain.JournalEntry,
	detail string,
	sendErr error,
) (domain.JournalEntry, error) {
	outcome := outcomeOf(sendErr)
	if sendErr != nil {
		detail = sendErr.Error()
	}
	err := e.Store.Write(ctx, func(tx *store.Tx) error {
		// The target may have been given another id during the send, if the service used its id again.
		stored, err := store.Journal.Get(ctx, tx, entry.Account, entry.ID)
		if err != nil {
			return err
		}
		entry.Target = stored.Target
		entry.Subject = stored.Subject
		switch {
		case outcome == domain.Done && op.OnDone != nil:
			err = op.OnDone(ctx, tx, entry)
		case outcome != domain.Done && op.OnNotDone != nil:
			err = op.OnNotDone(ctx, tx, Miss{Entry: entry, Outcome: outcome, Cause: sendErr})
		}
		if err != nil {
			return err
		}
		if outcome == domain.Done && op.Book != nil && stored.Status == domain.Sending {
			if err := op.Book(ctx, tx, entry); err != nil {
				return err
			}
		}
		return e.Conclude(ctx, tx, &entry, outcome, detail)
	})
	if err != nil {
		entry.Status = domain.Unknown
	}
	e.log(entry)

	switch {
	case err != nil:
		return entry, fmt.Errorf(
			"the order to %s %s was sent and ended as %q, but that could not be recorded, so in the journal %w: %w",
			entry.Verb(), entry.Target, outcome, ErrUnknown, err)
	case outcome == domain.Unknown:
		return entry, fmt.Errorf("the order to %s was sent, but %w: %w. It will not be sent again; %s",
			describe(entry), ErrUnknown, sendErr, howToResolve(entry))
	case outcome == domain.Failed:
		return entry, fmt.Errorf("could not %s: %w", describe(entry), sendErr)
	}
	return entry, nil
}

// describe puts an entry into words, without the digest that tells one target from others of its name.
func describe(entry domain.JournalEntry) string {
	target, _, _ := strings.Cut(entry.Target, " #")
	if entry.Verb() == domain.VerbSpend {
		target = "for " + target
	}
	return strings.ReplaceAll(string(entry.Verb()), "-", " ") + " " + target
}
