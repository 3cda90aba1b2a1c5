package store

import (
	"context"
	"errors"
)

// Alerted returns the memo of what an alert channel has been told; "" if there is none.
func (s *session) Alerted(ctx context.Context, channel string) (memo string, err error) {
	if err = s.one(ctx, "SELECT memo FROM alerted WHERE channel = ?", []any{channel}, &memo); errors.Is(err, ErrNotFound) {
		err = nil
	}
	return memo, err
}

// SaveAlerted replaces a channel's memo.
func (tx *Tx) SaveAlerted(ctx context.Context, channel, memo string) error {
	_, err := tx.exec(ctx, "INSERT INTO alerted (channel, memo) VALUES (?, ?) ON CONFLICT (channel) DO UPDATE SET memo = excluded.memo", channel, memo)
	return err
}
