package store

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
)

func hashKey(key string) string {
	sum := sha256.Sum256([]byte(key))
	return hex.EncodeToString(sum[:])
}

// SaveKey records whose an AFG key is, in place of the agent's earlier one. Only a hash is kept.
func (tx *Tx) SaveKey(ctx context.Context, account, agent, key string) error {
	_, err := tx.exec(ctx, `INSERT INTO agent_keys (account, agent, hash) VALUES (?, ?, ?)
		ON CONFLICT (account, agent) DO UPDATE SET hash = excluded.hash WHERE agent_keys.hash <> excluded.hash`,
		tx.key(account), label(agent), hashKey(key))
	return err
}

// DeleteKey drops an agent's key, as when it is revoked.
func (tx *Tx) DeleteKey(ctx context.Context, account, agent string) error {
	_, err := tx.exec(ctx, "DELETE FROM agent_keys WHERE account = ? AND agent = ?", tx.key(account), label(agent))
	return err
}

// KeyOwner returns the agent that an AFG key belongs to, or ErrNotFound.
func (s *session) KeyOwner(ctx context.Context, account, key string) (agent string, err error) {
	err = s.one(ctx, "SELECT agent FROM agent_keys WHERE account = ? AND hash = ?", []any{s.key(account), hashKey(key)}, &agent)
	return agent, err
}
