package resource

import (
	"context"
	"slices"
	"time"

	"bursar/internal/domain"
)

// keyHolderReadTime is as long as a command waits for news of an agent with a Bursar key. The relay can stop such an
// agent by itself, so a service that does not answer must not hold that up.
const keyHolderReadTime = 3 * time.Second

func isInAllAccounts(row domain.Row) bool { return row.Base().Account == domain.AllAccounts }

// rowOfAgent picks the row that a WholeAgent action starts from, among all those of one agent: one that the action
// would change, else one that may only look unchanged because it is stale, else the first.
func (s *Session) rowOfAgent(ctx context.Context, a AnyAction, agent domain.Agent) (domain.Row, error) {
	rows, err := s.Actor.Executor.RowsOf(ctx, s.Store, agent)
	if err != nil {
		return nil, err
	}
	live := slices.DeleteFunc(rows, func(row domain.Agent) bool { return row.Status == domain.Revoked })
	at := slices.IndexFunc(live, func(row domain.Agent) bool { return a.AlreadyDone == nil || !a.AlreadyDone(row) })
	if at < 0 {
		at = slices.IndexFunc(live, func(row domain.Agent) bool { return s.Snapshot().IsStale(row.Record) })
	}
	if at < 0 {
		return agent, nil
	}
	return live[at], nil
}
