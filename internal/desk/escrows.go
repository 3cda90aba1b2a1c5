package desk

import (
	"context"

	"bursar/clients"
	"bursar/internal/connect"
	"bursar/internal/fleet"
	"bursar/internal/store"
)

// Settle pays an escrow to its seller.
func (c Clerk) Settle(ctx context.Context, shown fleet.Escrow) (fleet.Action, error) {
	o := about(Settle, shown.Record)
	o.check = unchanged(store.Escrows, escrowNoun, shown, fleet.Escrow.Open)
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		_, err := a.Agentsor.Settle(ctx, clients.ID(shown.ID))
		return "", err
	}
	return c.do(ctx, o)
}

// Refund returns an escrow to its buyer.
func (c Clerk) Refund(ctx context.Context, shown fleet.Escrow, reason string) (fleet.Action, error) {
	o := about(Refund, shown.Record)
	o.Note, o.check = reason, unchanged(store.Escrows, escrowNoun, shown, fleet.Escrow.Open)
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		_, err := a.Agentsor.Refund(ctx, clients.ID(shown.ID), reason)
		return "", err
	}
	return c.do(ctx, o)
}

// Cancel withdraws a task that the owner ordered, which refunds its escrow.
func (c Clerk) Cancel(ctx context.Context, shown fleet.Task) (fleet.Action, error) {
	o := about(Cancel, shown.Record)
	o.check = unchanged(store.Tasks, taskNoun, shown, fleet.Task.Open)
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		_, err := a.Agentsor.CancelTask(ctx, clients.ID(shown.ID))
		return "", err
	}
	return c.do(ctx, o)
}

func setEscrow(status string) func(context.Context, *store.Tx, fleet.Action) error {
	return func(ctx context.Context, tx *store.Tx, a fleet.Action) error {
		return store.Escrows.Update(ctx, tx, a.Account, a.Target, func(e *fleet.Escrow) {
			if a.Status == fleet.Done && e.Open() {
				e.Status, e.Unconfirmed = status, true
			}
		})
	}
}

func cancelTask(ctx context.Context, tx *store.Tx, a fleet.Action) error {
	return store.Tasks.Update(ctx, tx, a.Account, a.Target, func(t *fleet.Task) {
		if a.Status == fleet.Done && t.Open() {
			t.Status = fleet.Cancelled
		}
	})
}
