package agentlyleads

import (
	"context"
	"encoding/json"
	"net/http"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// MaxBatch is the most rows that one [Client.Upsert] takes.
const MaxBatch = 1000

// Row creates a product, or is merged into the one with the same SKU or, if it
// has no SKU, the same ExternalID. With neither, each send creates another product.
// Only Name is required, and an empty field leaves the product's value alone.
type Row struct {
	Name          string         `json:"name"`
	Type          string         `json:"type,omitempty"`
	SKU           string         `json:"sku,omitempty"`
	ExternalID    clients.ID     `json:"externalId,omitempty"`
	Category      string         `json:"category,omitempty"`
	Price         clients.Number `json:"price,omitzero"`
	Cost          clients.Number `json:"cost,omitzero"`
	Currency      string         `json:"currency,omitempty"`
	Unit          string         `json:"unit,omitempty"`
	BillingPeriod string         `json:"billingPeriod,omitempty"`
	TermMonths    clients.Number `json:"termMonths,omitzero"`
	StockQty      clients.Number `json:"stockQty,omitzero"`
	ReorderLevel  clients.Number `json:"reorderLevel,omitzero"`
	Description   string         `json:"description,omitempty"`
	Features      string         `json:"features,omitempty"`
	Active        *bool          `json:"active,omitempty"` // false retires the product

	// Clear lists fields to empty, by their JSON names. Unit, description and features take no null, and are
	// sent as "".
	Clear []string `json:"-"`
}

// MarshalJSON adds the empty values that Clear asks for.
func (r Row) MarshalJSON() ([]byte, error) {
	type plain Row
	data, err := json.Marshal(plain(r))
	if err != nil || len(r.Clear) == 0 {
		return data, err
	}
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(data, &fields); err != nil {
		return nil, err
	}
	for _, name := range r.Clear {
		switch name {
		case "unit", "description", "features":
			fields[name] = json.RawMessage(`""`)
		default:
			fields[name] = nil
		}
	}
	return json.Marshal(fields)
}

// Result is what became of one row.
type Result struct {
	Status string     `json:"status"` // created, updated or error
	ID     clients.ID `json:"id"`
	Error  string     `json:"error"`
}

// Batch is the outcome of an upsert. Results[i] is that of row i.
type Batch struct {
	Created int
	Updated int
	Errors  int
	Results []Result
}

// Upsert writes 1 to [MaxBatch] rows. Rows fail one by one while the rest are
// written, so look at Errors even when err is nil.
func (c *Client) Upsert(ctx context.Context, rows []Row) (Batch, error) {
	if len(rows) == 0 || len(rows) > MaxBatch {
		return Batch{}, rest.Errorf(clients.Invalid, "a batch holds 1 to %d products, not %d", MaxBatch, len(rows))
	}
	var batch Batch
	r := rest.Request{
		Method:  http.MethodPost,
		Path:    productsPath,
		Auth:    c.key,
		JSON:    map[string][]Row{"products": rows},
		Fixed:   true,
		Timeout: slowTimeout,
	}
	_, err := rest.Do(ctx, c.conn, r, func(a *upsertAnswer) (complete bool) {
		batch, complete = a.batch(len(rows))
		return complete
	})
	return batch, err
}

type upsertAnswer struct {
	Results []struct {
		Result
		Index clients.Number `json:"index"`
	} `json:"results"`
}

// batch puts the results in row order, provided that each of n rows has just one.
func (a *upsertAnswer) batch(n int) (Batch, bool) {
	b := Batch{Results: make([]Result, n)}
	for _, r := range a.Results {
		i := r.Index.Decimal.IntPart()
		if !r.Index.Valid || i < 0 || i >= int64(n) || r.Status == "" || b.Results[i].Status != "" {
			return Batch{}, false
		}
		b.Results[i] = r.Result
		switch r.Status {
		case "created":
			b.Created++
		case "updated":
			b.Updated++
		case "error":
			b.Errors++
		}
	}
	if len(a.Results) != n {
		return Batch{}, false
	}
	return b, true
}
