package store

import (
	"context"
	"time"

	"bursar/internal/domain"
)

// The concatenations in these queries hide a column from the indexes, which leaves the database a small partial one.

// AttemptsInFlight returns an account's attempts that are being forwarded.
func (h *handle) AttemptsInFlight(ctx context.Context, account string) ([]domain.Attempt, error) {
	return Attempts.query(ctx, h, " WHERE urgent = TRUE AND account || '' = ?", []any{h.accountKey(account)})
}

// UnbookedAttempts returns a wallet's attempts from a time on that still lack a history row, oldest first.
func (h *handle) UnbookedAttempts(
	ctx context.Context,
	account, wallet string,
	since time.Time,
) ([]domain.Attempt, error) {
	const where = " WHERE unbooked = TRUE AND at >= ? AND account || '' = ? AND wallet = ? ORDER BY at"
	return Attempts.query(ctx, h, where, []any{instant(since), h.accountKey(account), label(wallet)})
}

// AttemptThatMade returns the first attempt whose answer named something at the service, or an empty one.
func AttemptThatMade(ctx context.Context, r Reader, account, serviceID string) (domain.Attempt, error) {
	h := r.dbHandle()
	const where = " WHERE service_id = ? AND service_id <> '' AND account || '' = ? ORDER BY seq LIMIT 1"
	found, err := Attempts.query(ctx, h, where, []any{label(serviceID), h.accountKey(account)})
	if len(found) == 0 {
		return domain.Attempt{}, err
	}
	return found[0], nil
}

// EndAttempt saves the outcome of an attempt that is in flight, and reports whether it still was. It writes only
// what an outcome changes, since every spend comes here.
func (tx *Tx) EndAttempt(ctx context.Context, a domain.Attempt) (wasInFlight bool, err error) {
	const update = `UPDATE attempts
		SET status = ?, urgent = FALSE, amount = ?, if_lost = 'null',
			reply_status = ?, reply = ?, service_id = ?, unbooked = ?
		WHERE account = ? AND id = ? AND status = 'sending'`
	return tx.exec(ctx, update,
		label(a.Status), a.Amount, a.ReplyStatus, text(a.Reply), label(a.ServiceID), a.Unbooked,
		tx.accountKey(a.Account), label(a.ID))
}
