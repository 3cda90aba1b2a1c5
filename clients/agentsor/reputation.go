package agentsor

import (
	"context"
	"net/http"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// Score is an agent's reputation, with a token that proves it elsewhere.
type Score struct {
	Agent          Agent        `json:"agent"`
	Token          string       `json:"reputation_jwt"`
	ExpiresAt      clients.Time `json:"expires_at"`
	VerifyEndpoint string       `json:"verify_endpoint"`
}

// Score returns an agent's reputation. It is public.
func (c *Client) Score(ctx context.Context, agent clients.ID) (Score, error) {
	r := rest.Request{Path: rest.Path("/v1/agents/{}/score", agent)}
	return rest.Do(ctx, c.conn, r, func(s *Score) bool { return s.Agent.ID == agent })
}

// Verdict says whether a reputation token is good and, if so, what it claims.
type Verdict struct {
	Valid   bool `json:"valid"`
	Payload struct {
		AgentID         clients.ID     `json:"sub"`
		ReputationScore clients.Number `json:"reputation_score"`
		Verified        bool           `json:"verified"`
		ExpiresAt       clients.Time   `json:"exp"`
	} `json:"payload"`
}

// VerifyReputation checks a token from [Client.Score]. It is public. A bad token
// gives a Verdict that is not Valid or, if the service answers 4xx, an error.
func (c *Client) VerifyReputation(ctx context.Context, token string) (Verdict, error) {
	type answer struct {
		Verdict
		Stated *bool `json:"valid"`
	}
	r := rest.Request{
		Method:   http.MethodPost,
		Path:     "/v1/reputation/verify",
		ReadOnly: true,
		JSON:     map[string]string{"token": token},
	}
	a, err := rest.Do(ctx, c.conn, r, func(a *answer) bool {
		return a.Stated != nil && (!*a.Stated || a.Payload.AgentID != "")
	})
	a.Valid = err == nil && *a.Stated
	return a.Verdict, err
}
