package store

import (
	"context"

	"bursar/internal/domain"
)

// UnsettledEscrows returns the escrows that the poller must see again: those that are open, and those
// whose end it has yet to read.
func (s *session) UnsettledEscrows(ctx context.Context, account string) ([]domain.Escrow, error) {
	open, err := Escrows.List(ctx, s, Query{Account: account, Open: true})
	if err != nil {
		return nil, err
	}
	decided, err := Escrows.query(ctx, s, " WHERE account = ? AND unconfirmed = ?", []any{s.key(account), true})
	return append(open, decided...), err
}
