package store

import (
	"context"

	"bursar/internal/domain"
)

// Keys holds the Bursar keys, in domain.AllAccounts. Those that are not withdrawn count as open.
var Keys = newTable(sqlTable[domain.Key]{
	name:   "bursar_keys",
	order:  openFirst,
	isOpen: func(k domain.Key) bool { return k.Status == domain.Active },
	bind: func(k *domain.Key) (*domain.Record, []column) {
		return &k.Record, []column{
			{"hash", &k.Hash},
			{"ending", &k.Ending},
			{"issued_by", (*text)(&k.IssuedBy)},
			{"withdrawn_at", (*instant)(&k.WithdrawnAt)},
		}
	},
	words: func(k domain.Key) []string { return []string{k.Ending, k.IssuedBy} },
})

// KeyHolder is who a Bursar key names, and whether the key and its agent are still in good standing.
type KeyHolder struct {
	KeyID       string
	KeyStatus   domain.Status
	Agent       string
	AgentStatus domain.Status
}

// HolderOf looks a Bursar key up. It returns ErrNotFound for one that was never issued.
func HolderOf(ctx context.Context, r Reader, key string) (holder KeyHolder, err error) {
	const query = `SELECT k.id, k.status, k.agent, a.status
		FROM bursar_keys k JOIN agents a ON a.account = k.account AND a.id = k.agent WHERE k.hash = ?`
	err = r.dbHandle().queryRow(ctx, query, []any{HashKey(key)},
		&holder.KeyID, (*text)(&holder.KeyStatus), &holder.Agent, (*text)(&holder.AgentStatus))
	return holder, err
}

// WithdrawKey makes a Bursar key stop working.
func (tx *Tx) WithdrawKey(ctx context.Context, id string) error {
	return Keys.Update(ctx, tx, domain.AllAccounts, id, func(key *domain.Key) {
		key.Status = domain.Withdrawn
		key.WithdrawnAt = tx.Now()
	})
}

// KeysOf returns an agent's Bursar keys that are not withdrawn.
func KeysOf(ctx context.Context, r Reader, agent string) ([]domain.Key, error) {
	return Keys.List(ctx, r, Query{Account: domain.AllAccounts, Match: Match{Agent: agent}, Open: true})
}
