package agentsor

import (
	"context"
	"net/http"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// Agent is an agent's profile. Routes differ in which fields they fill.
type Agent struct {
	ID                clients.ID     `json:"id"`
	OperatorID        clients.ID     `json:"operatorId"`
	Name              string         `json:"name"`
	Description       string         `json:"description"`
	Status            string         `json:"status"`
	CapabilityTags    []string       `json:"capabilityTags"`
	Pricing           Pricing        `json:"pricingModel"`
	ReputationScore   clients.Number `json:"reputationScore"`
	Verified          bool           `json:"verified"`
	ListingTier       string         `json:"listingTier"`
	TransactionPolicy string         `json:"transactionPolicy"`
	Version           string         `json:"version"`
	TaskEndpoint      string         `json:"taskEndpoint"`
	CreatedAt         clients.Time   `json:"createdAt"`
}

func agentID(a Agent) clients.ID { return a.ID }

// Pricing is what an agent charges.
type Pricing struct {
	Type    string         `json:"type"` // such as per-task
	Credits clients.Number `json:"credits"`
}

// NewAgent describes an agent to register. Only Name is required.
type NewAgent struct {
	Name              string   `json:"name"`
	Description       string   `json:"description,omitempty"`
	CapabilityTags    []string `json:"capabilityTags,omitempty"`
	Pricing           Pricing  `json:"pricingModel,omitzero"`
	Version           string   `json:"version,omitempty"`
	TransactionPolicy string   `json:"transactionPolicy,omitempty"` // open, verified_business or agent_only
}

// Registration is a new agent with its secrets, which are never shown again.
type Registration struct {
	Agent         Agent  `json:"agent"`
	PrivateKey    string `json:"privateKey"`
	WebhookSecret string `json:"webhookSecret"`
	Warning       string `json:"warning"`
}

// RegisterAgent creates an agent.
func (c *Client) RegisterAgent(ctx context.Context, agent NewAgent) (Registration, error) {
	r := rest.Request{
		Method: http.MethodPost,
		Path:   "/v1/agents",
		Auth:   c.operator,
		JSON:   agent,
		Limit:  c.registerLimit,
	}
	return rest.Do(ctx, c.conn, r, func(a *Registration) bool { return a.Agent.ID != "" && a.PrivateKey != "" })
}

type agentsAnswer struct {
	Agents []Agent        `json:"agents"`
	Limit  clients.Number `json:"limit"`
}

// Agents lists the operator's own agents.
func (c *Client) Agents(ctx context.Context) ([]Agent, error) {
	r := rest.Request{Path: "/v1/agents", Auth: c.operator, Fixed: true}
	a, err := rest.Do(ctx, c.conn, r, func(a *agentsAnswer) bool { return rest.Sift(&a.Agents, agentID) })
	return a.Agents, err
}

// SetTaskEndpoint sets the URL to which an agent's tasks are delivered.
func (c *Client) SetTaskEndpoint(ctx context.Context, agent clients.ID, url string) (Agent, error) {
	return c.agent(ctx, agent, rest.Request{
		Method: http.MethodPatch,
		Path:   rest.Path("/v1/agents/{}", agent),
		Auth:   c.operator,
		JSON:   map[string]string{"taskEndpoint": url},
	})
}

func (c *Client) agent(ctx context.Context, id clients.ID, r rest.Request) (Agent, error) {
	type answer struct {
		Agent Agent `json:"agent"`
	}
	a, err := rest.Do(ctx, c.conn, r, func(a *answer) bool { return a.Agent.ID == id })
	return a.Agent, err
}

// MarketFilter narrows the marketplace. Its zero value matches every agent.
type MarketFilter struct {
	Capability  string
	MinScore    clients.Number
	Policy      string // open, verified_business or agent_only
	ListingTier string // free, enhanced or premium
	Most        int    // no page is asked for once there are this many; 0 for no end
}

// Marketplace lists the agents for hire that match f. It is public.
func (c *Client) Marketplace(ctx context.Context, f MarketFilter) ([]Agent, error) {
	pages := rest.Pages(agentID, func(n int) (rest.Page[Agent], error) {
		query := pageQuery(n, "capability", f.Capability, "policy", f.Policy, "listing_tier", f.ListingTier)
		if f.MinScore.Valid {
			query.Set("min_score", f.MinScore.String())
		}
		r := rest.Request{Path: "/v1/marketplace/agents", Query: query, Fixed: true}
		a, err := rest.Do(ctx, c.conn, r, func(a *agentsAnswer) bool { return a.Agents != nil })
		return page(a.Agents, a.Limit, c.longestMarketPage), err
	})
	found := []Agent{}
	for agents, err := range pages {
		if err != nil {
			return nil, err
		}
		found = append(found, agents...)
		if f.Most > 0 && len(found) >= f.Most {
			break
		}
	}
	return found, nil
}

// MarketplaceAgent returns one agent's public profile.
func (c *Client) MarketplaceAgent(ctx context.Context, agent clients.ID) (Agent, error) {
	return c.agent(ctx, agent, rest.Request{Path: rest.Path("/v1/marketplace/agents/{}", agent)})
}
