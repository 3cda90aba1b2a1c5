package relay

import (
	"context"
	"crypto/subtle"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// SoleAgent is the one agent that the relay of `bursar run` serves. Its key is a Bursar key that is stored nowhere, so
// it opens no other relay and ends with the process. The agent must have its row in domain.AllAccounts.
//
// A model call that has no Bursar key is the agent's too, and goes on with the credential that it came with.
type SoleAgent struct {
	Name string
	Key  string
}

// soleKeyID stands for the key of a SoleAgent where a stored key's id would.
const soleKeyID = "run"

// ServeOnly makes the relay take no Bursar key but the agent's. It must be called before the relay serves.
func (r *Relay) ServeOnly(agent SoleAgent) { r.soleAgent = &agent }

// holderOf looks a Bursar key up. It returns store.ErrNotFound for one that this relay does not know.
func (r *Relay) holderOf(ctx context.Context, reader store.Reader, key string) (store.KeyHolder, error) {
	sole := r.soleAgent
	if sole == nil {
		return store.HolderOf(ctx, reader, key)
	}
	if subtle.ConstantTimeCompare([]byte(key), []byte(sole.Key)) != 1 {
		return store.KeyHolder{}, store.ErrNotFound
	}
	agent, err := store.Agents.Get(ctx, reader, domain.AllAccounts, sole.Name)
	if err != nil {
		return store.KeyHolder{}, err
	}
	return store.KeyHolder{KeyID: soleKeyID, KeyStatus: domain.Active, Agent: sole.Name, AgentStatus: agent.Status}, nil
}
