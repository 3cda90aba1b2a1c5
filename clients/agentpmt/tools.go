package agentpmt

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// LongestToolRun is how long AgentPMT lets a tool run. It answers a purchase only when the tool has ended.
const LongestToolRun = 300 * time.Second

const (
	purchaseTimeout  = LongestToolRun + 30*time.Second
	creditsPerDollar = 100
)

// Tool is a product that the group may buy a call of.
type Tool struct {
	ProductID   clients.ID      `json:"product_id"` // what Purchase takes; the name if there is no id
	Name        string          `json:"name"`
	DisplayName string          `json:"display_name"`
	Description string          `json:"description"`
	Parameters  json.RawMessage `json:"parameters"` // a JSON schema, if given
	Price       clients.Number  `json:"-"`          // in credits, where the entry states one
	Raw         json.RawMessage `json:"-"`          // the whole entry, with the product's own fields
}

// UnmarshalJSON reads both the flat form and the one nested under "function".
func (t *Tool) UnmarshalJSON(data []byte) error {
	type flat Tool
	var entry struct {
		flat
		Function flat `json:"function"`
	}
	if err := json.Unmarshal(data, &entry); err != nil {
		return err
	}
	*t = Tool(entry.flat)
	t.Name = cmp.Or(t.Name, entry.Function.Name)
	t.ProductID = cmp.Or(t.ProductID, clients.ID(t.Name), clients.ID(t.DisplayName))
	t.Description = cmp.Or(t.Description, entry.Function.Description)
	if t.Parameters == nil {
		t.Parameters = entry.Function.Parameters
	}
	t.Price = priceIn(data)
	t.Raw = append(json.RawMessage(nil), data...)
	return nil
}

// priceIn returns the price of a catalog entry in credits. The reference leaves a product's own fields open, so an
// odd price is unknown, and does not cost the whole catalog.
func priceIn(entry []byte) clients.Number {
	var flat struct {
		Price clients.Number `json:"price_credits"`
	}
	if json.Unmarshal(entry, &flat) == nil && flat.Price.Valid {
		return flat.Price
	}
	var nested struct {
		Pricing struct {
			Price    clients.Number `json:"price_per_unit"`
			Currency string         `json:"currency"`
		} `json:"x-pricing"`
	}
	if json.Unmarshal(entry, &nested) != nil || !nested.Pricing.Price.Valid {
		return clients.Number{}
	}
	price := nested.Pricing.Price.Decimal
	currency := strings.ToLower(nested.Pricing.Currency)
	if currency == "" && !price.IsInteger() { // credits are whole
		currency = "usd"
	}
	switch currency {
	case "", "credit", "credits":
		return clients.NumberOf(price)
	case "usd", "usdc":
		return clients.NumberOf(price.Mul(decimal.NewFromInt(creditsPerDollar)))
	}
	return clients.Number{}
}

// Catalog is every tool within the group's budget.
type Catalog struct {
	Tools      []Tool
	InstanceID clients.ID
}

// Tools returns the whole catalog.
func (c *Client) Tools(ctx context.Context) (Catalog, error) {
	type answer struct {
		Tools      []Tool     `json:"tools"`
		InstanceID clients.ID `json:"instance_id"`
		Pagination struct {
			HasNext *bool `json:"has_next"`
		} `json:"pagination"`
		Details struct {
			HasNext *bool `json:"has_next_page"`
		} `json:"details"`
	}
	id := func(t Tool) clients.ID { return t.ProductID }
	var instance clients.ID
	tools, err := rest.Collect(rest.Pages(id, func(n int) (rest.Page[Tool], error) {
		query := rest.Query("page", strconv.Itoa(n), "page_size", "100")
		r := rest.Request{Path: "/products/fetch", Query: query, Auth: c.token, Fixed: true}
		a, err := rest.Do(ctx, c.api, r, func(a *answer) bool { return a.Tools != nil })
		instance = cmp.Or(instance, a.InstanceID)
		if next := cmp.Or(a.Pagination.HasNext, a.Details.HasNext); next != nil {
			return rest.Page[Tool]{Rows: a.Tools, More: *next, Partial: true}, err
		}
		return rest.Page[Tool]{Rows: a.Tools, More: true, Partial: len(a.Tools) >= 100}, err
	}))
	if err != nil {
		return Catalog{}, err
	}
	return Catalog{Tools: tools, InstanceID: instance}, nil
}

// Order is a tool call that was paid for and made.
type Order struct {
	ID         clients.ID      `json:"order_id"`
	InstanceID clients.ID      `json:"instance_id"`
	Data       json.RawMessage `json:"data"` // the tool's output
}

// HasOutput reports whether the answer held the tool's output.
func (o Order) HasOutput() bool { return len(o.Data) > 0 && string(o.Data) != "null" }

// Purchase pays for a tool and runs it. parameters may be nil.
func (c *Client) Purchase(ctx context.Context, product clients.ID, parameters json.RawMessage) (Order, error) {
	type answer struct {
		Order
		Success bool `json:"success"`
	}
	r := rest.Request{Method: http.MethodPost, Path: "/products/purchase", Auth: c.token, JSON: struct {
		ProductID  clients.ID      `json:"product_id"`
		Parameters json.RawMessage `json:"parameters,omitempty"`
	}{product, parameters}}
	r.Timeout = purchaseTimeout
	// Every field of the answer is optional, so any one of these will do.
	a, err := rest.Do(ctx, c.api, r, func(a *answer) bool { return a.Success || a.ID != "" || a.HasOutput() })
	return a.Order, err
}

// NewIssue describes a problem with a tool.
type NewIssue struct {
	ProductID    clients.ID `json:"product_id"`
	ErrorMessage string     `json:"error_message"`
	Improvements string     `json:"recommended_improvements,omitempty"`
}

// Issue is a problem that was reported.
type Issue struct {
	ID           clients.ID `json:"issue_id"`
	ProductID    clients.ID `json:"product_id"`
	ProductName  string     `json:"product_name"`
	ProductFound bool       `json:"product_found"` // the report is kept even if not
	LookupMethod string     `json:"lookup_method"`
	Status       string     `json:"status"`
}

// ReportIssue tells the vendor of a problem with a tool.
func (c *Client) ReportIssue(ctx context.Context, issue NewIssue) (Issue, error) {
	r := rest.Request{Method: http.MethodPost, Path: "/issues/report", Auth: c.token, JSON: issue}
	return fetchData(ctx, c.api, r, func(i *Issue) bool { return i.ID != "" })
}
