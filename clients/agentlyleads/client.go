// Package agentlyleads is a client for the agentlyleads product catalog. The
// account's secret is a workspace API key.
package agentlyleads

import (
	"context"
	"encoding/json"
	"time"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

const (
	productsPath = "/api/v1/products"
	maxCatalog   = 256 << 20 // the route has no pages
	// slowTimeout allows for a whole catalog, or a full batch, in one answer.
	slowTimeout = 45 * time.Second
)

// Client calls agentlyleads for one workspace.
type Client struct {
	conn *rest.Conn
	key  rest.Auth
}

// New returns a client. o.BaseURL is the host, without "/api/v1".
func New(o clients.Options) *Client {
	return &Client{conn: rest.New(o, rest.Polite()), key: rest.Bearer{Secret: o.Secret}}
}

// Product is an entry of the catalog.
type Product struct {
	ID            clients.ID     `json:"id"`
	Name          string         `json:"name"`
	Type          string         `json:"type"` // PRODUCT, SERVICE, SUBSCRIPTION or CONTRACT
	SKU           string         `json:"sku"`
	ExternalID    clients.ID     `json:"externalId"`
	Category      string         `json:"category"`
	Price         clients.Number `json:"price"`
	Cost          clients.Number `json:"cost"`
	Currency      string         `json:"currency"`
	Unit          string         `json:"unit"`
	BillingPeriod string         `json:"billingPeriod"` // MONTHLY, YEARLY or empty
	TermMonths    clients.Number `json:"termMonths"`
	StockQty      clients.Number `json:"stockQty"`
	ReorderLevel  clients.Number `json:"reorderLevel"`
	Description   string         `json:"description"`
	Features      string         `json:"features"`
	Active        bool           `json:"active"`
	CreatedAt     clients.Time   `json:"createdAt"`
	UpdatedAt     clients.Time   `json:"updatedAt"`
}

// UnmarshalJSON takes a product that does not say whether it is active as active, which is the service's default.
func (p *Product) UnmarshalJSON(data []byte) error {
	type plain Product
	p.Active = true
	return json.Unmarshal(data, (*plain)(p))
}

// Filter selects products by exact match. Its zero value matches all.
type Filter struct {
	SKU      string
	Category string
}

// Products lists the products that match f.
func (c *Client) Products(ctx context.Context, f Filter) ([]Product, error) {
	type answer struct {
		Products []Product `json:"products"`
	}
	r := rest.Request{
		Path:    productsPath,
		Query:   rest.Query("sku", f.SKU, "category", f.Category),
		Auth:    c.key,
		Fixed:   true,
		MaxBody: maxCatalog,
		Timeout: slowTimeout,
	}
	a, err := rest.Do(ctx, c.conn, r, func(a *answer) bool {
		return rest.Sift(&a.Products, func(p Product) clients.ID { return p.ID })
	})
	return a.Products, err
}
