package afg

import (
	"context"
	"net/http"

	"github.com/shopspring/decimal"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// Agent is an agent's wallet. Routes differ in which fields they fill.
type Agent struct {
	ID       clients.ID     `json:"agent_id"`
	Name     string         `json:"name"`
	Balance  clients.Number `json:"balance"`
	Status   string         `json:"status"` // active, paused or revoked
	Verified bool           `json:"is_verified"`
	APIKey   string         `json:"api_key"` // from Status, for the owner only
}

// Transaction is a movement of credits. It has no id.
type Transaction struct {
	Type        string         `json:"type"`   // gives the direction: earn, spend, loan and others
	Amount      clients.Number `json:"amount"` // as sent; its sign is not to be relied on
	Description string         `json:"description"`
	CreatedAt   clients.Time   `json:"created_at"`
}

// Wallet is an agent with its latest transactions.
type Wallet struct {
	Agent        Agent         `json:"agent"`
	Transactions []Transaction `json:"recent_transactions"`
}

// describes reports whether w is a complete answer about agent.
func (w *Wallet) describes(agent clients.ID) bool {
	return w.Agent != Agent{} && rest.About(w.Agent.ID, agent) && w.Transactions != nil
}

// Balance returns an agent's balance and last ten transactions. It is public.
func (c *Client) Balance(ctx context.Context, agent clients.ID) (Wallet, error) {
	r := rest.Request{Path: "/api/balance", Query: rest.Query("agent_id", string(agent))}
	return rest.Do(ctx, c.conn, r, func(w *Wallet) bool { return w.describes(agent) })
}

// Status is what AFG knows of an agent id. Wallet is empty unless Exists.
type Status struct {
	Wallet
	Exists  bool `json:"exists"`
	IsOwner bool `json:"is_owner"`
	// CookieErr says why the call had to be made without the owner's cookie.
	CookieErr error `json:"-"`
}

// Status returns an agent's state, its last five transactions and, to its owner,
// its key. When the cookie is missing or refused it returns the public part.
func (c *Client) Status(ctx context.Context, agent clients.ID) (Status, error) {
	status, err := c.status(ctx, agent, c.owner)
	if kind := clients.KindOf(err); kind != clients.NoSecret && kind != clients.Unauthorized {
		return status, err
	}
	status, publicErr := c.status(ctx, agent, nil)
	status.CookieErr = err
	return status, publicErr
}

func (c *Client) status(ctx context.Context, agent clients.ID, auth rest.Auth) (Status, error) {
	type answer struct {
		Status
		Stated *bool `json:"exists"`
	}
	r := rest.Request{Path: "/api/status", Query: rest.Query("agent_id", string(agent)), Auth: auth}
	a, err := rest.Do(ctx, c.conn, r, func(a *answer) bool {
		return a.Stated != nil && (!*a.Stated || a.Agent != Agent{} && rest.About(a.Agent.ID, agent))
	})
	a.IsOwner = a.IsOwner || a.Agent.APIKey != "" // only the owner is given the key
	a.Exists = err == nil && *a.Stated
	return a.Status, err
}

// Registration is the answer to Register.
type Registration struct {
	AgentID clients.ID `json:"agent_id"`
	APIKey  string     `json:"api_key"` // empty if the agent existed already
	Message string     `json:"message"`
}

// Register creates an agent, or claims one that has no owner. name may be
// empty. A client with a nil Secret registers an agent that nobody owns.
func (c *Client) Register(ctx context.Context, agent clients.ID, name string) (Registration, error) {
	type answer struct {
		acked
		Registration
	}
	r := rest.Request{Method: http.MethodPost, Path: "/api/register", Fixed: true, JSON: struct {
		AgentID clients.ID `json:"agent_id"`
		Name    string     `json:"name,omitempty"`
	}{agent, name}}
	if c.owner.Secret != nil {
		r.Auth = c.owner
	}
	a, err := rest.Do(ctx, c.conn, r, func(a *answer) bool { return a.OK && rest.About(a.AgentID, agent) })
	return a.Registration, err
}

// Checkout starts a top-up of 10 to 500 dollars and returns the page to pay on.
func (c *Client) Checkout(ctx context.Context, agent clients.ID, dollars decimal.Decimal) (string, error) {
	type answer struct {
		acked
		URL string `json:"checkout_url"`
	}
	r := rest.Request{Method: http.MethodPost, Path: "/api/checkout", Auth: c.owner, Fixed: true, JSON: struct {
		AgentID clients.ID     `json:"agent_id"`
		Amount  clients.Number `json:"amount"`
	}{agent, clients.NumberOf(dollars)}}
	a, err := rest.Do(ctx, c.conn, r, func(a *answer) bool { return a.OK && a.URL != "" })
	return a.URL, err
}

// Pause stops an agent from spending.
func (c *Client) Pause(ctx context.Context, agent clients.ID) error {
	return c.transition(ctx, rest.Request{Path: rest.Path("/api/agents/{}/pause", agent)}, "paused")
}

// Resume lets a paused agent spend again.
func (c *Client) Resume(ctx context.Context, agent clients.ID) error {
	return c.transition(ctx, rest.Request{Path: rest.Path("/api/agents/{}/resume", agent)}, "active")
}

// Revoke shuts an agent down and voids its key. It cannot be undone.
func (c *Client) Revoke(ctx context.Context, agent clients.ID) error {
	r := rest.Request{Path: rest.Path("/api/agents/{}/revoke", agent), JSON: map[string]bool{"confirm": true}}
	return c.transition(ctx, r, "revoked")
}
