package agentsor

import (
	"time"

	"github.com/golang-jwt/jwt/v5"

	"bursar/internal/builtin/rest"
)

const (
	scoreStep    = 2
	trustedScore = 75
	highestScore = 100
)

type reputationEvent struct {
	ID        int64     `db:"id" json:"id"`
	AgentID   string    `db:"agent_id" json:"agentId"`
	EscrowID  string    `db:"escrow_id" json:"escrowId"`
	Delta     int       `db:"delta" json:"delta"`
	Score     int       `db:"score" json:"score"`
	CreatedAt rest.Time `db:"created_at" json:"createdAt"`
}

var reputationEvents = rest.NewTable[reputationEvent]("reputation_events")

// rate moves the score of an escrow's seller.
func (e *escrow) rate(c *rest.Call, change int) error {
	a, err := getAgent(c, e.SellerAgentID)
	if err != nil {
		return err
	}
	score := min(max(a.Score+change, 0), highestScore)
	event := reputationEvent{AgentID: a.ID, EscrowID: e.ID, Delta: score - a.Score, Score: score, CreatedAt: c.Now}
	a.Score = score
	a.Verified = score >= trustedScore
	if err := agents.Update(c, a); err != nil {
		return err
	}
	return reputationEvents.Insert(c, &event)
}

type claims struct {
	jwt.RegisteredClaims
	Name     string `json:"name"`
	Score    int    `json:"reputation_score"`
	Verified bool   `json:"verified"`
}

func (s *service) showScore(c *rest.Call, _ caller) (any, error) {
	a, err := getAgent(c, c.Path("id"))
	if err != nil {
		return nil, err
	}
	a.TaskEndpoint = ""
	registered := jwt.RegisteredClaims{
		Issuer:    "bursar",
		Subject:   a.ID,
		IssuedAt:  jwt.NewNumericDate(c.Now.Time),
		ExpiresAt: jwt.NewNumericDate(c.Now.Add(rest.Day)),
	}
	payload := claims{RegisteredClaims: registered, Name: a.Name, Score: a.Score, Verified: a.Verified}
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, payload).SignedString(s.signingKey)
	return struct {
		Agent     *agent    `json:"agent"`
		Token     string    `json:"reputation_jwt"`
		ExpiresAt rest.Time `json:"expires_at"`
		Endpoint  string    `json:"verify_endpoint"`
	}{a, token, rest.At(registered.ExpiresAt.Time), s.PublicURL() + "/v1/reputation/verify"}, err
}

func (s *service) verifyScore(c *rest.Call, _ caller) (any, error) {
	var in struct {
		Token string `json:"token"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	if err := rest.Length("token", in.Token, 1, 8000); err != nil {
		return nil, err
	}
	type verdict struct {
		Valid   bool    `json:"valid"`
		Payload *claims `json:"payload,omitempty"`
		Reason  string  `json:"reason,omitempty"`
	}
	var payload claims
	_, fault := jwt.ParseWithClaims(in.Token, &payload, func(*jwt.Token) (any, error) { return s.signingKey, nil },
		jwt.WithValidMethods([]string{jwt.SigningMethodHS256.Alg()}),
		jwt.WithTimeFunc(func() time.Time { return c.Now.Time }))
	answer := verdict{Valid: true, Payload: &payload}
	if fault != nil {
		answer = verdict{Reason: fault.Error()}
	}
	return answer, nil
}
