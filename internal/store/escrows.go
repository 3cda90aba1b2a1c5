package store

import (
	"context"

	"bursar/internal/domain"
)

// UnsettledEscrows returns the escrows that the poller must see again: those that are open, and those
// whose end it has yet to read.
func (h *handle) UnsettledEscrows(ctx context.Context, account string) ([]domain.Escrow, error) {
	open, err := Escrows.List(ctx, h, Query{Account: account, Open: true})
	if err != nil {
		return nil, err
	}
	decided, err := Escrows.query(ctx, h, " WHERE account = ? AND unconfirmed = ?", []any{h.accountKey(account), true})
	return append(open, decided...), err
}
