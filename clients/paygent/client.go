// Package paygent is a client for Paygent: plans that limit what users' agents
// spend on models, their usage, and the gates that they ran into. Costs are
// dollars. The account's secret is a product's API key.
package paygent

import (
	"context"
	"net/http"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// Client calls Paygent for one product.
type Client struct {
	conn *rest.Conn
	key  rest.Auth
}

// New returns a client. o.BaseURL includes "/api/v1".
func New(o clients.Options) *Client {
	key := rest.Bearer{Secret: o.Secret}
	conn := rest.New(o, rest.Polite()).WithProbes(rest.Request{Path: "/config/plans", Auth: key})
	return &Client{conn: conn, key: key}
}

// Health is the service's view of itself.
type Health struct {
	Status   string `json:"status"` // ok or degraded
	Database string `json:"database"`
}

// Health asks whether the service is up. It is public.
func (c *Client) Health(ctx context.Context) (Health, error) {
	r := rest.Request{Path: "/health", Fixed: true}
	return rest.Do(ctx, c.conn, r, func(h *Health) bool { return h.Status != "" })
}

// Product is a tenant, with its own key, plans and users.
type Product struct {
	ID           clients.ID   `json:"id"`
	Name         string       `json:"name"`
	Slug         string       `json:"slug"`
	ContactName  string       `json:"contact_name"`
	ContactEmail string       `json:"contact_email"`
	CreatedAt    clients.Time `json:"created_at"`
	APIKey       string       `json:"api_key"` // from CreateProduct only
}

// NewProduct describes a product to create. Only Name is required.
type NewProduct struct {
	Name         string `json:"name"`
	ContactName  string `json:"contact_name,omitempty"`
	ContactEmail string `json:"contact_email,omitempty"`
}

// CreateProduct makes a product, whose key is never shown again. It needs no secret.
func (c *Client) CreateProduct(ctx context.Context, p NewProduct) (Product, error) {
	r := rest.Request{Method: http.MethodPost, Path: "/products", JSON: p, Fixed: true}
	return rest.Do(ctx, c.conn, r, func(p *Product) bool { return p.ID != "" && p.APIKey != "" })
}

// Products lists the products that the key belongs to.
func (c *Client) Products(ctx context.Context) ([]Product, error) {
	return rest.Do(ctx, c.conn, rest.Request{Path: "/products", Auth: c.key, Fixed: true}, func(list *[]Product) bool {
		return rest.Sift(list, func(p Product) clients.ID { return p.ID })
	})
}
