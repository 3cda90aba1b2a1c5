package store

import (
	"context"
	"database/sql"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store/clause"
)

// RequestToJoin returns the held request that a call belongs to, on one of some accounts, or an empty one.
func (h *handle) RequestToJoin(ctx context.Context, callDigest string, accounts ...string) (domain.Request, error) {
	where := oneOf(clause.Where{}, "account || ''", h.accountKeys(accounts)).
		And("joinable = TRUE AND call_digest = ?", callDigest).
		And("(decided_at = 0 OR decided_at > ?)", instant(h.now().Add(-domain.ApprovalLifetime)))
	found, err := Requests.query(ctx, h, where.String()+" ORDER BY seq LIMIT 1", where.Args())
	if len(found) == 0 {
		return domain.Request{}, err
	}
	return found[0], nil
}

// RequestKey names a request among those of all accounts.
type RequestKey struct{ Account, ID string }

// Waiter is one call that waits for the decision on a request.
type Waiter struct {
	ID      string
	Request RequestKey
	Holder  string    // the process that holds the call
	Until   time.Time // when it counts as gone, if nobody has removed it
}

// AddWaiter records a waiting call, and drops those whose time is over.
func (tx *Tx) AddWaiter(ctx context.Context, w Waiter) error {
	if _, err := tx.exec(ctx, "DELETE FROM waiters WHERE until < ?", instant(tx.now())); err != nil {
		return err
	}
	const insert = "INSERT INTO waiters (id, account, request, holder, until) VALUES (?, ?, ?, ?, ?)"
	_, err := tx.exec(ctx, insert,
		w.ID, tx.accountKey(w.Request.Account), label(w.Request.ID), w.Holder, instant(w.Until))
	return err
}

// RemoveWaiter records that a call waits no more.
func (tx *Tx) RemoveWaiter(ctx context.Context, id string) error {
	_, err := tx.exec(ctx, "DELETE FROM waiters WHERE id = ?", id)
	return err
}

// RemoveWaiters records that no call waits for a request any more.
func (tx *Tx) RemoveWaiters(ctx context.Context, request RequestKey) error {
	const remove = "DELETE FROM waiters WHERE account = ? AND request = ?"
	_, err := tx.exec(ctx, remove, tx.accountKey(request.Account), label(request.ID))
	return err
}

// Awaited returns the requests that some call is waiting for, in a process that is alive.
func (s *Store) Awaited(ctx context.Context) (map[RequestKey]bool, error) {
	byHolder := map[string][]RequestKey{}
	const query = "SELECT account, request, holder FROM waiters WHERE until >= ?"
	err := s.forEachRow(ctx, query, []any{instant(s.now())}, func(rows *sql.Rows) error {
		var key, id, holder string
		err := rows.Scan(&key, &id, &holder)
		if s.isConfigured(key) {
			byHolder[holder] = append(byHolder[holder], RequestKey{Account: accountName(key), ID: id})
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	awaited := map[RequestKey]bool{}
	for holder, requests := range byHolder {
		alive, err := s.Alive(ctx, holder)
		if err != nil {
			return nil, err
		}
		for _, request := range requests {
			awaited[request] = awaited[request] || alive
		}
	}
	return awaited, nil
}
