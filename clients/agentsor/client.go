// Package agentsor is a client for Agentsor: an operator's wallet, agents,
// escrows and tasks, and the public marketplace. Amounts are credits.
//
// The account's secret is the operator's token. [Client.As] signs as an agent.
package agentsor

import (
	"context"
	"sync/atomic"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// Client calls Agentsor for one operator, within the service's rate limits.
type Client struct {
	// Inbox, if there is one, must be set before the client is shared.
	Inbox Inbox

	conn     *rest.Conn
	operator rest.Auth
	signer   *Signer // replaces the operator on task routes

	taskLimit     *rest.Limit
	registerLimit *rest.Limit

	// The longest page that each listing has been seen to return; see page.
	longestEscrowPage *atomic.Int64
	longestMarketPage *atomic.Int64
}

// New returns a client. o.BaseURL is the host, without "/v1".
func New(o clients.Options) *Client {
	c := &Client{
		conn:              rest.New(o, rest.PerMinute(120)),
		operator:          rest.Bearer{Secret: o.Secret},
		taskLimit:         rest.PerMinute(60),
		registerLimit:     rest.PerMinute(10),
		longestEscrowPage: new(atomic.Int64),
		longestMarketPage: new(atomic.Int64),
	}
	c.conn.WithProbes(rest.Request{Path: "/v1/marketplace/agents"}, rest.Request{Path: "/v1/agents", Auth: c.operator})
	return c
}

// As returns a client that makes task calls as the signer's agent. It shares
// c's rate limits, and is like c in every other call.
func (c *Client) As(s *Signer) *Client {
	agent := *c
	agent.signer = s
	return &agent
}

// Card is an A2A card. The platform's and an agent's fill different fields.
type Card struct {
	Name           string   `json:"name"`
	URL            string   `json:"url"`
	Version        string   `json:"version"`
	Capabilities   []string `json:"capabilities"`
	Authentication struct {
		Schemes []string `json:"schemes"`
	} `json:"authentication"`
	Score             clients.Number `json:"agentsorScore"`
	TransactionPolicy string         `json:"transactionPolicy"`
	Pricing           Pricing        `json:"pricing"`
}

// PlatformCard returns Agentsor's own card. It is public.
func (c *Client) PlatformCard(ctx context.Context) (Card, error) {
	return rest.Do(ctx, c.conn, rest.Request{Path: "/.well-known/agent.json", Fixed: true}, hasName)
}

// AgentCard returns an agent's card. It is public.
func (c *Client) AgentCard(ctx context.Context, agent clients.ID) (Card, error) {
	return rest.Do(ctx, c.conn, rest.Request{Path: rest.Path("/v1/agents/{}/card", agent)}, hasName)
}

func hasName(card *Card) bool { return card.Name != "" }
