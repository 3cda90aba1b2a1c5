package demo

import (
	"bursar/clients/agentsor"
	"bursar/internal/fleet"
)

// signedClient returns a client that holds nothing but one agent's key, and signs by the demo's clock.
func (s *market) signedClient(agent agentsor.Registration) (*agentsor.Client, error) {
	signer, err := agentsor.NewSigner(agent.Agent.ID, agent.PrivateKey)
	if err != nil {
		return nil, err
	}
	signer.Now = s.now
	return agentsor.New(s.wire.options(fleet.Agentsor, "")).As(signer), nil
}
