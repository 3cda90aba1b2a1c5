package store

import (
	"context"
	"errors"
)

// Alerted returns the memo of what an alert channel has been told; "" if there is none.
func (h *handle) Alerted(ctx context.Context, channel string) (memo string, err error) {
	err = h.queryRow(ctx, "SELECT memo FROM alerted WHERE channel = ?", []any{channel}, &memo)
	if errors.Is(err, ErrNotFound) {
		return "", nil
	}
	return memo, err
}

// SaveAlerted replaces a channel's memo.
func (tx *Tx) SaveAlerted(ctx context.Context, channel, memo string) error {
	const upsert = `INSERT INTO alerted (channel, memo) VALUES (?, ?)
		ON CONFLICT (channel) DO UPDATE SET memo = excluded.memo`
	_, err := tx.exec(ctx, upsert, channel, memo)
	return err
}
