package store

import (
	"context"
	"time"

	"bursar/internal/domain"
)

// Prioritize moves a source up the queue if it would otherwise go unread for longer than every, as a quiet
// one among hundreds does. Unlike Want, it never makes a source be read more often than that.
func (tx *Tx) Prioritize(ctx context.Context, source domain.Source, every time.Duration) error {
	args := append(tx.sourceArgs(source, every.Microseconds()), every.Microseconds())
	_, err := tx.exec(ctx, "UPDATE sources SET due_at = tried_at + ?"+whereSource+" AND failures = 0 AND due_at > tried_at + ?", args...)
	return err
}
