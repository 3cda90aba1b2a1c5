package store

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
)

// HashKey returns what is stored in place of a key.
func HashKey(key string) string {
	sum := sha256.Sum256([]byte(key))
	return hex.EncodeToString(sum[:])
}

// SaveKey records which agent an API key belongs to, in place of the agent's earlier key. Only a hash is kept.
func (tx *Tx) SaveKey(ctx context.Context, account, agent, key string) error {
	const upsert = `INSERT INTO agent_keys (account, agent, hash) VALUES (?, ?, ?)
		ON CONFLICT (account, agent) DO UPDATE SET hash = excluded.hash WHERE agent_keys.hash <> excluded.hash`
	_, err := tx.exec(ctx, upsert, tx.accountKey(account), label(agent), HashKey(key))
	return err
}

// DeleteKey drops an agent's key, as when it is revoked.
func (tx *Tx) DeleteKey(ctx context.Context, account, agent string) error {
	const statement = "DELETE FROM agent_keys WHERE account = ? AND agent = ?"
	_, err := tx.exec(ctx, statement, tx.accountKey(account), label(agent))
	return err
}

// KeyOwner returns the agent that an API key belongs to, or ErrNotFound.
func (h *handle) KeyOwner(ctx context.Context, account, key string) (agent string, err error) {
	const query = "SELECT agent FROM agent_keys WHERE account = ? AND hash = ?"
	err = h.queryRow(ctx, query, []any{h.accountKey(account), HashKey(key)}, &agent)
	return agent, err
}
