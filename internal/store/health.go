package store

import (
	"bursar/internal/domain"
	"context"
	"database/sql"
	"slices"
	"time"
)

// Health returns the state of each configured account.
func (s *session) Health(ctx context.Context) ([]domain.Health, error) {
	health := make([]domain.Health, len(s.accounts))
	byKey := map[string]*domain.Health{}
	for i, account := range s.accounts {
		health[i].Account = account
		byKey[s.key(account.Name)] = &health[i]
	}
	if err := s.readFreshness(ctx, byKey); err != nil {
		return nil, err
	}
	return health, s.readProblems(ctx, byKey)
}

// readFreshness counts each account's sources, and finds the one that was read longest ago.
func (s *session) readFreshness(ctx context.Context, byKey map[string]*domain.Health) error {
	const query = `SELECT account, topic, COUNT(*), MIN(NULLIF(read_at, 0)),
		MIN(CASE WHEN problem = '' THEN fresh_until END)
		FROM sources WHERE tried_at > 0 GROUP BY account, topic`
	return s.each(ctx, query, nil, func(rows *sql.Rows) error {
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
		h := byKey[key]
		if h == nil || slices.Contains(h.Traits.OptionalTopics, topic) {
			return nil
		}
		h.Sources += sources
		if !readAt.IsZero() && (h.ReadAt.IsZero() || readAt.Before(h.ReadAt)) {
			h.ReadAt = readAt
		}
		if !freshUntil.IsZero() && freshUntil.Before(s.now()) {
			h.Old = true
		}
		return nil
	})
}

func (s *session) readProblems(ctx context.Context, byKey map[string]*domain.Health) error {
	const query = "SELECT account, topic, subject, problem FROM sources WHERE problem <> '' ORDER BY subject, topic"
	return s.each(ctx, query, nil, func(rows *sql.Rows) error {
		var (
			key     string
			problem domain.Problem
		)
		if err := rows.Scan(&key, &problem.Topic, &problem.Subject, &problem.Message); err != nil {
			return err
		}
		h := byKey[key]
		if h == nil {
			return nil
		}
		problem.Account = h.Name
		if slices.Contains(h.Traits.OptionalTopics, problem.Topic) {
			h.OptionalProblems = append(h.OptionalProblems, problem)
		} else {
			h.Problems = append(h.Problems, problem)
		}
		return nil
	})
}
