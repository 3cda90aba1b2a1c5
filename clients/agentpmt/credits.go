package agentpmt

import (
	"context"
	"encoding/json"
	"net/http"
	"strconv"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// Balance is the credits available, and when some next expire.
type Balance struct {
	Credits       clients.Number `json:"balance"`
	Expiration    clients.Time   `json:"expiration"`
	ExpiresInDays clients.Number `json:"expires_in_days"`
}

// Balance returns the group's balance.
func (c *Client) Balance(ctx context.Context) (Balance, error) {
	r := rest.Request{Path: "/credits/balance", Auth: c.token, Fixed: true}
	return fetchData(ctx, c.api, r, func(b *Balance) bool { return b.Credits.Valid })
}

// Grant is a batch of credits that was bought or given.
type Grant struct {
	ID        clients.ID      `json:"_id"`
	UserID    clients.ID      `json:"user_id"`
	Credits   clients.Number  `json:"amount_credits"`
	Dollars   clients.Number  `json:"amount_usd"`
	Remaining clients.Number  `json:"remaining_credits"`
	Type      string          `json:"credit_type"`
	Metadata  json.RawMessage `json:"source_metadata"`
	CreatedAt clients.Time    `json:"date_created"`
	PooledAt  clients.Time    `json:"pooled_at"`
	ExpiresAt clients.Time    `json:"expires_at"`
}

// Transaction is a change of the balance.
type Transaction struct {
	ID           clients.ID     `json:"_id"`
	UserID       clients.ID     `json:"user_id"`
	Type         string         `json:"transaction_type"` // grant, expiration, revocation or purchase
	Credits      clients.Number `json:"amount_credits"`   // negative for money out
	Dollars      clients.Number `json:"amount_usd"`
	CreditsAfter clients.Number `json:"balance_after_credits"`
	DollarsAfter clients.Number `json:"balance_after_usd"`
	CreatedAt    clients.Time   `json:"date_created"`
}

// History is the latest grants and transactions, newest first.
type History struct {
	Grants       []Grant       `json:"grants"`
	Transactions []Transaction `json:"transactions"`
}

// History returns up to limit entries, or the service's default for 0. The route
// has no pages, so older entries may be cut off.
func (c *Client) History(ctx context.Context, limit int) (History, error) {
	r := rest.Request{Path: "/credits/history", Auth: c.token, Fixed: true}
	if limit > 0 {
		r.Query = rest.Query("limit", strconv.Itoa(limit))
	}
	return fetchData(ctx, c.api, r, func(h *History) bool {
		return rest.Sift(&h.Grants, func(g Grant) clients.ID { return g.ID }) &&
			rest.Sift(&h.Transactions, func(t Transaction) clients.ID { return t.ID })
	})
}

// NewGrant describes credits to grant. Only Credits is required.
type NewGrant struct {
	Credits clients.Number `json:"credits"`
	Days    clients.Number `json:"expires_in_days,omitzero"`
	Type    string         `json:"credit_type,omitempty"`
}

// AddGrant grants credits. Only the built-in service has this route.
func (c *Client) AddGrant(ctx context.Context, g NewGrant) (Grant, error) {
	r := rest.Request{Method: http.MethodPost, Path: "/builtin/grants", Auth: c.token, JSON: g, Fixed: true}
	return fetchData(ctx, c.api, r, func(g *Grant) bool { return g.ID != "" })
}
