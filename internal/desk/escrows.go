package desk

import (
	"context"

	"bursar/clients"
	"bursar/internal/connect"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// Settle pays an escrow to its seller.
func (c Clerk) Settle(ctx context.Context, shown domain.Escrow) (domain.JournalEntry, error) {
	o := about(Settle, shown.Record)
	o.check = unchanged(store.Escrows, escrowNoun, shown, domain.Escrow.Open)
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		_, err := a.Agentsor.Settle(ctx, clients.ID(shown.ID))
		return "", err
	}
	return c.do(ctx, o)
}

// Refund returns an escrow to its buyer.
func (c Clerk) Refund(ctx context.Context, shown domain.Escrow, reason string) (domain.JournalEntry, error) {
	o := about(Refund, shown.Record)
	o.Note, o.check = reason, unchanged(store.Escrows, escrowNoun, shown, domain.Escrow.Open)
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		_, err := a.Agentsor.Refund(ctx, clients.ID(shown.ID), reason)
		return "", err
	}
	return c.do(ctx, o)
}

// Cancel withdraws a task that the owner ordered, which refunds its escrow.
func (c Clerk) Cancel(ctx context.Context, shown domain.Task) (domain.JournalEntry, error) {
	o := about(Cancel, shown.Record)
	o.check = unchanged(store.Tasks, taskNoun, shown, domain.Task.Open)
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		_, err := a.Agentsor.CancelTask(ctx, clients.ID(shown.ID))
		return "", err
	}
	return c.do(ctx, o)
}

func setEscrow(status string) func(context.Context, *store.Tx, domain.JournalEntry) error {
	return func(ctx context.Context, tx *store.Tx, a domain.JournalEntry) error {
		return store.Escrows.Update(ctx, tx, a.Account, a.Target, func(e *domain.Escrow) {
			if a.Status == domain.Done && e.Open() {
				e.Status, e.Unconfirmed = domain.Status(status), true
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
