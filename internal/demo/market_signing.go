package demo

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"io"
	"net/http"
	"strconv"

	"bursar/clients/agentsor"
	"bursar/internal/fleet"
)

// signedClient returns a client that holds nothing but one agent's key.
func (s *market) signedClient(agent agentsor.Registration) (*agentsor.Client, error) {
	signer, err := agentsor.NewSigner(agent.Agent.ID, agent.PrivateKey)
	if err != nil {
		return nil, err
	}
	seed, err := base64.StdEncoding.DecodeString(agent.PrivateKey)
	if err != nil || len(seed) != ed25519.SeedSize {
		return nil, fmt.Errorf("the key of %s is not an Ed25519 seed in base64", agent.Agent.Name)
	}
	o := s.wire.options(fleet.Agentsor, "")
	o.HTTP = backdater{s.world, ed25519.NewKeyFromSeed(seed)}
	return agentsor.New(o).As(signer), nil
}

// backdater signs a request afresh while the past is played. The client dates its signature by the
// wall clock, and the service takes none that is over a minute from its own.
type backdater struct {
	world *world
	key   ed25519.PrivateKey
}

func (b backdater) RoundTrip(r *http.Request) (*http.Response, error) {
	then := b.world.shown.Load()
	if then == nil {
		return b.world.wire.RoundTrip(r)
	}
	var body []byte
	if r.Body != nil {
		defer r.Body.Close()
		var err error
		if body, err = io.ReadAll(r.Body); err != nil {
			return nil, err
		}
	}
	r = r.Clone(r.Context())
	r.Body = io.NopCloser(bytes.NewReader(body))
	stamp := strconv.FormatInt(then.UnixMilli(), 10)
	message := fmt.Appendf(nil, "%s:%s:%x", r.Header.Get("X-Agent-Id"), stamp, sha256.Sum256(body))
	r.Header.Set("X-Agent-Timestamp", stamp)
	r.Header.Set("X-Agent-Signature", hex.EncodeToString(ed25519.Sign(b.key, message)))
	return b.world.wire.RoundTrip(r)
}
