package store

import (
	"context"
	"database/sql"
	"slices"
	"time"

	"bursar/internal/domain"
)

// Health returns the state of each account in use.
func (h *handle) Health(ctx context.Context) ([]domain.Health, error) {
	accounts, err := h.AccountsInUse(ctx)
	if err != nil {
		return nil, err
	}
	health := make([]domain.Health, len(accounts))
	byKey := map[string]*domain.Health{}
	for i, account := range accounts {
		health[i].Account = account
		byKey[h.accountKey(account.Name)] = &health[i]
	}
	if err := h.readFreshness(ctx, byKey); err != nil {
		return nil, err
	}
	return health, h.readProblems(ctx, byKey)
}

// readFreshness counts each account's sources, and finds the one that was read longest ago.
func (h *handle) readFreshness(ctx context.Context, byKey map[string]*domain.Health) error {
	const query = `SELECT account, topic, COUNT(*), MIN(NULLIF(read_at, 0)),
		MIN(CASE WHEN problem = '' THEN fresh_until END)
		FROM sources WHERE tried_at > 0 GROUP BY account, topic`
	return h.forEachRow(ctx, query, nil, func(rows *sql.Rows) error {
		var (
			key        string
			topic      domain.Topic
			sources    int
			readAt     time.Time
			freshUntil time.Time
		)
		if err := rows.Scan(&key, &topic, &sources, (*instant)(&readAt), (*instant)(&freshUntil)); err != nil {
			return err
		}
		health := byKey[key]
		if health == nil || slices.Contains(health.Traits.OptionalTopics, topic) {
			return nil
		}
		health.Sources += sources
		if !readAt.IsZero() && (health.ReadAt.IsZero() || readAt.Before(health.ReadAt)) {
			health.ReadAt = readAt
		}
		if !freshUntil.IsZero() && freshUntil.Before(h.now()) {
			health.Old = true
		}
		return nil
	})
}

func (h *handle) readProblems(ctx context.Context, byKey map[string]*domain.Health) error {
	const query = "SELECT account, topic, subject, problem FROM sources WHERE problem <> '' ORDER BY subject, topic"
	return h.forEachRow(ctx, query, nil, func(rows *sql.Rows) error {
		var (
			key     string
			problem domain.Problem
		)
		if err := rows.Scan(&key, &problem.Topic, &problem.Subject, &problem.Message); err != nil {
			return err
		}
		health := byKey[key]
		if health == nil {
			return nil
		}
		problem.Account = health.Name
		if slices.Contains(health.Traits.OptionalTopics, problem.Topic) {
			health.OptionalProblems = append(health.OptionalProblems, problem)
		} else {
			health.Problems = append(health.Problems, problem)
		}
		return nil
	})
}

// HasRead reports whether an account has ever been read into the store.
func (h *handle) HasRead(ctx context.Context, account string) (bool, error) {
	const query = "SELECT 1 FROM sources WHERE account = ? AND read_at > 0"
	found, err := h.count(ctx, query, []any{h.accountKey(account)}, 1)
	return found > 0, err
}
