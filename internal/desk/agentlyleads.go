package desk

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"bursar/clients"
	"bursar/clients/agentlyleads"
	"bursar/internal/connect"
	"bursar/internal/domain"
)

// BatchRows is the most rows that are sent, and journalled, as one change.
const BatchRows = agentlyleads.MaxBatch

// Tally is what became of a batch.
type Tally struct {
	New, Known int
	Refused    map[int]string // why, by the row's place in the batch
}

// ImportProducts writes one batch. source says where it came from.
func (c Clerk) ImportProducts(ctx context.Context, account, source string, products []domain.Product) (tally Tally, err error) {
	rows := make([]agentlyleads.Row, len(products))
	for i, p := range products {
		rows[i] = connect.ProductRow(p)
	}
	o := byContent(ImportProducts, account, "batch", rows)
	o.Description = source
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		batch, err := a.Leads.Upsert(ctx, rows)
		tally = Tally{New: batch.Created, Known: batch.Updated, Refused: map[int]string{}}
		for i, result := range batch.Results {
			if why := rowRefusal(result); why != "" {
				tally.Refused[i] = why
			}
		}
		return fmt.Sprintf("%d created, %d updated, %d refused.", tally.New, tally.Known, len(tally.Refused)), err
	}
	_, err = c.do(ctx, o)
	return tally, err
}

func rowRefusal(r agentlyleads.Result) string {
	if r.Status == "created" || r.Status == "updated" {
		return ""
	}
	return cmp.Or(r.Error, fmt.Sprintf("the service answered %q", r.Status))
}

// AddProduct creates a product. The service would merge it into one with the same key, so that is refused.
func (c Clerk) AddProduct(ctx context.Context, account string, p domain.Product) error {
	o := about(AddProduct, domain.Record{Account: account, ID: cmp.Or(p.SKU, p.ExternalID, p.DisplayName), Description: p.DisplayName, Amount: p.Amount, Unit: p.Unit})
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		listed, err := a.Leads.Products(ctx, agentlyleads.Filter{})
		if err != nil {
			return "", err
		}
		for _, other := range listed {
			if p.SharesKey(connect.Product(other)) {
				return "", heldBack("%s has that SKU or external id already", other.Name)
			}
		}
		return "", upsertOne(ctx, a, connect.ProductRow(p))
	}
	_, err := c.do(ctx, o)
	return err
}

// RetireProduct takes a product off sale. The service deletes none.
func (c Clerk) RetireProduct(ctx context.Context, shown domain.Product) (domain.JournalEntry, error) {
	want := shown
	want.Status = domain.Retired
	return c.do(ctx, productChange(RetireProduct, shown, want, shown.DisplayName))
}

// EditProduct sends the fields in which want differs from the product that was shown, unless one of
// them has changed meanwhile. summary goes into the journal.
func (c Clerk) EditProduct(ctx context.Context, shown, want domain.Product, summary string) error {
	_, err := c.do(ctx, productChange(EditProduct, shown, want, summary))
	return err
}

func productChange(verb string, shown, want domain.Product, summary string) order {
	o := about(verb, domain.Record{Account: shown.Account, ID: shown.ID, Description: summary})
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		listed, err := a.Leads.Products(ctx, agentlyleads.Filter{SKU: shown.SKU})
		if err != nil {
			return "", err
		}
		at := slices.IndexFunc(listed, func(p agentlyleads.Product) bool { return string(p.ID) == shown.ServiceID })
		if at < 0 {
			return "", heldBack("the product is gone, or has another SKU")
		}
		if want.SKU != shown.SKU && want.SKU != "" { // the service would merge the row into that other product
			if taken, err := a.Leads.Products(ctx, agentlyleads.Filter{SKU: want.SKU}); err != nil || len(taken) > 0 {
				return "", cmp.Or(err, heldBack("another product has the SKU %s", want.SKU))
			}
		}
		row, err := productPatch(shown, want, connect.Product(listed[at]))
		if err != nil {
			return "", heldBack("%v", err)
		}
		return "", upsertOne(ctx, a, row)
	}
	return o
}

// productPatch returns the row that takes a product from was to want and leaves the rest as it is now.
func productPatch(was, want, now domain.Product) (agentlyleads.Row, error) {
	row := agentlyleads.Row{Name: now.DisplayName, SKU: now.SKU, ExternalID: clients.ID(now.ExternalID)}
	if !now.SharesKey(want) {
		return row, errors.New("a product is known by its SKU or external id, and without one that stays the same this would make a second product")
	}
	var fields [3]map[string]json.RawMessage
	for i, p := range []domain.Product{was, want, now} {
		encoded, err := json.Marshal(connect.ProductRow(p))
		if err := cmp.Or(err, json.Unmarshal(encoded, &fields[i])); err != nil {
			return row, err
		}
	}
	before, after, present := fields[0], fields[1], fields[2]
	for name := range before {
		if after[name] == nil {
			after[name], row.Clear = nil, append(row.Clear, name)
		}
	}
	maps.DeleteFunc(after, func(name string, value json.RawMessage) bool { return bytes.Equal(value, before[name]) })
	for _, name := range slices.Sorted(maps.Keys(after)) {
		if !bytes.Equal(present[name], before[name]) {
			return row, fmt.Errorf("its %s changed after it was shown", name)
		}
	}
	encoded, err := json.Marshal(after)
	err = cmp.Or(err, json.Unmarshal(encoded, &row))
	return row, err
}

func upsertOne(ctx context.Context, a *connect.Account, row agentlyleads.Row) error {
	batch, err := a.Leads.Upsert(ctx, []agentlyleads.Row{row})
	if err == nil && rowRefusal(batch.Results[0]) != "" {
		return &clients.Error{Kind: clients.Invalid, Message: rowRefusal(batch.Results[0])}
	}
	return err
}
