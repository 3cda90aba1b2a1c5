package agentsor

import (
	"context"

	"bursar/clients"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// Settle pays an escrow to its seller.
func Settle(ctx context.Context, s actions.Session, shown domain.Escrow) (domain.JournalEntry, error) {
	op := actions.About(SettleVerb, shown.Record)
	op.Check = actions.Unchanged(s, store.Escrows, domain.NounEscrow, shown, domain.Escrow.Open)
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		_, err := Client(a).Settle(ctx, clients.ID(shown.ID))
		return "", err
	}
	op.Book = bookOrderedClosing(shown.ID, domain.Settled)
	return s.Do(ctx, op)
}

// Refund returns an escrow to its buyer.
func Refund(ctx context.Context, s actions.Session, shown domain.Escrow, reason string) (domain.JournalEntry, error) {
	op := actions.About(RefundVerb, shown.Record)
	op.Entry.Note = reason
	op.Check = actions.Unchanged(s, store.Escrows, domain.NounEscrow, shown, domain.Escrow.Open)
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		_, err := Client(a).Refund(ctx, clients.ID(shown.ID), reason)
		return "", err
	}
	op.Book = bookOrderedClosing(shown.ID, domain.Refunded)
	return s.Do(ctx, op)
}

// Cancel withdraws a task that the owner ordered, which refunds its escrow.
func Cancel(ctx context.Context, s actions.Session, shown domain.Task) (domain.JournalEntry, error) {
	op := actions.About(CancelVerb, shown.Record)
	op.Check = actions.Unchanged(s, store.Tasks, domain.NounTask, shown, domain.Task.Open)
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		_, err := Client(a).CancelTask(ctx, clients.ID(shown.ID))
		return "", err
	}
	op.Book = bookOrderedClosing(shown.EscrowID, domain.Refunded)
	return s.Do(ctx, op)
}

func bookOrderedClosing(
	escrowID string,
	status domain.Status,
) func(context.Context, *store.Tx, domain.JournalEntry) error {
	return func(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
		return bookClosing(ctx, tx, entry.Account, escrowID, status, entry.Deciders())
	}
}

// applyEscrowStatus returns the Apply of a verb that closes an escrow. The escrow is marked as unconfirmed, so
// that the next poll reads it again and matches what it did to the wallet.
func applyEscrowStatus(status domain.Status) func(context.Context, *store.Tx, domain.JournalEntry) error {
	return func(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
		return store.Escrows.Update(ctx, tx, entry.Account, entry.Target, func(escrow *domain.Escrow) {
			if entry.Status == domain.Done && escrow.Open() {
				escrow.Status = status
				escrow.Unconfirmed = true
			}
		})
	}
}

func applyCancel(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
	return store.Tasks.Update(ctx, tx, entry.Account, entry.Target, func(task *domain.Task) {
		if entry.Status == domain.Done && task.Open() {
			task.Status = domain.Cancelled
		}
	})
}

func escrowIsOpen(ctx context.Context, r store.Reader, entry domain.JournalEntry) (bool, error) {
	escrow, err := store.Escrows.Find(ctx, r, entry.Account, entry.Target)
	return escrow.Open(), err
}
