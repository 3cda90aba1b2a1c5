package agentsor

import (
	"cmp"
	"crypto/ed25519"
	"encoding/base64"
	"net/http"

	"bursar/internal/builtin/rest"
)

const (
	maxName = 200
	maxText = 2000
	maxTags = 50

	policyOpen     = "open"
	policyBusiness = "verified_business"
	policyAgents   = "agent_only"
)

// settings is the part of an agent that its operator chooses.
type settings struct {
	Name         string      `db:"name" json:"name"`
	Description  rest.Text   `db:"description" json:"description"`
	Tags         []string    `db:"tags,json" json:"capabilityTags"`
	Pricing      rest.Object `db:"pricing" json:"pricingModel"`
	Version      string      `db:"version" json:"version"`
	Policy       string      `db:"policy" json:"transactionPolicy"`
	Tier         string      `db:"tier" json:"listingTier"`
	Active       bool        `db:"active" json:"active"`
	TaskEndpoint rest.Text   `db:"task_endpoint" json:"taskEndpoint,omitempty"`
}

type agent struct {
	ID         string `db:"id" json:"id"`
	OperatorID string `db:"operator_id" json:"operatorId"`
	settings
	Score    int  `db:"score" json:"reputationScore"`
	Verified bool `db:"verified" json:"verified"`
	// PublicKey, in base64, is also the agent's webhook secret, so it is never published. The vendor's
	// SDK checks a delivery against this key and the reference against the secret: one value suits both.
	PublicKey string    `db:"public_key" json:"-"`
	CreatedAt rest.Time `db:"created_at" json:"createdAt"`
}

type agentReply struct {
	Agent *agent `json:"agent"`
}

var agents = rest.NewTable[agent]("agents")

func getAgent(c *rest.Call, id string) (*agent, error) {
	return agents.Get(c, rest.NotFound("Agent", id), "WHERE id = ?", id)
}

// apply merges the fields of a request's body into the settings, and checks the result.
func (s *settings) apply(body []byte) (err error) {
	*s, err = rest.Merge(*s, body)
	if err != nil {
		return err
	}
	if s.Tags == nil {
		s.Tags = []string{}
	}
	for _, tag := range s.Tags {
		if err := rest.Length("capabilityTags", tag, 1, maxName); err != nil {
			return err
		}
	}
	return cmp.Or(
		rest.Length("name", s.Name, 1, maxName),
		rest.Length("description", s.Description, 0, maxText),
		rest.Length("version", s.Version, 0, maxName),
		rest.Require(len(s.Tags) <= maxTags, "capabilityTags", "has too many tags"),
		rest.OneOf("transactionPolicy", s.Policy, policyOpen, policyBusiness, policyAgents),
		rest.OneOf("listingTier", s.Tier, "free", "enhanced", "premium"),
		rest.CheckEndpoint("taskEndpoint", s.TaskEndpoint),
	)
}

func registerAgent(c *rest.Call, who caller) (any, error) {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return nil, err
	}
	a := &agent{
		ID:         newID("agt"),
		OperatorID: who.operator.ID,
		PublicKey:  base64.StdEncoding.EncodeToString(public),
		CreatedAt:  c.Now,
		settings:   settings{Version: "1.0.0", Policy: policyOpen, Tier: "free", Active: true},
	}
	if err := a.apply(c.Body); err != nil {
		return nil, err
	}
	if err := agents.Insert(c, a); err != nil {
		return nil, err
	}
	if err := announce(c, "agent.registered", a, a.OperatorID, a.OperatorID); err != nil {
		return nil, err
	}
	c.Status = http.StatusCreated
	seed := base64.StdEncoding.EncodeToString(private.Seed())
	return struct {
		Agent         *agent `json:"agent"`
		PrivateKey    string `json:"privateKey"`
		WebhookSecret string `json:"webhookSecret"`
		Warning       string `json:"warning"`
	}{a, seed, a.PublicKey, "Save the key and the secret now: they are not shown again."}, nil
}

func listAgents(c *rest.Call, who caller) (any, error) {
	own, err := agents.All(c, "WHERE operator_id = ? ORDER BY rowid", who.operator.ID)
	return struct {
		Agents []agent `json:"agents"`
	}{own}, err
}

func editAgent(c *rest.Call, who caller) (any, error) {
	a, err := getAgent(c, c.Path("id"))
	if err != nil {
		return nil, err
	}
	if a.OperatorID != who.operator.ID {
		return nil, forbidden("This agent belongs to another operator.")
	}
	if err := a.apply(c.Body); err != nil {
		return nil, err
	}
	if err := agents.Update(c, a); err != nil {
		return nil, err
	}
	return agentReply{a}, nil
}

// accepts applies the agent's transaction policy to a buyer.
func (a *agent) accepts(buyer caller) error {
	switch {
	case buyer.agentID == a.ID:
		return forbidden("An agent cannot hire itself.")
	case a.Policy == policyBusiness && buyer.operator.OrgType != "company":
		return forbidden("This agent's transaction policy admits only companies.")
	case a.Policy == policyAgents && buyer.agentID == "":
		return forbidden("This agent's transaction policy admits only other agents.")
	}
	return nil
}
