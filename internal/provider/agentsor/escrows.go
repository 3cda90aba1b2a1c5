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
	return s.Do(ctx, op)
}

// Refund returns an escrow to its buyer.
func Refund(ctx context.Context, s actions.Session, shown domain.Escrow, reason string) (domain.JournalEntry, error) {
	op := actions.About(RefundVerb, shown.Record)
	op.Entry.Note, op.Check = reason, actions.Unchanged(s, store.Escrows, domain.NounEscrow, shown, domain.Escrow.Open)
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		_, err := Client(a).Refund(ctx, clients.ID(shown.ID), reason)
		return "", err
	}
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
	return s.Do(ctx, op)
}

func setEscrow(status domain.Status) func(context.Context, *store.Tx, domain.JournalEntry) error {
	return func(ctx context.Context, tx *store.Tx, a domain.JournalEntry) error {
		return store.Escrows.Update(ctx, tx, a.Account, a.Target, func(e *domain.Escrow) {
			if a.Status == domain.Done && e.Open() {
				e.Status, e.Unconfirmed = status, true
			}
		})
	}
}

func cancelTask(ctx context.Context, tx *store.Tx, a domain.JournalEntry) error {
	return store.Tasks.Update(ctx, tx, a.Account, a.Target, func(t *domain.Task) {
		if a.Status == domain.Done && t.Open() {
			t.Status = domain.Cancelled
		}
	})
}

func escrowIsOpen(ctx context.Context, r store.Reader, entry domain.JournalEntry) (bool, error) {
	escrow, err := store.Escrows.Find(ctx, r, entry.Account, entry.Target)
	return escrow.Open(), err
}

// PaysAtOnce reports whether Agentsor settles an escrow with a seller of that score as soon as it is made. A
// score that is not known may be high enough.
func PaysAtOnce(score, credits domain.Amount) bool {
	return !domain.Whole(75).Above(score) && !credits.Above(domain.Whole(500))
}
