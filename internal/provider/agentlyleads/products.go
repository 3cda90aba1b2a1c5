package agentlyleads

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"bursar/clients"
	api "bursar/clients/agentlyleads"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// BatchRows is the most rows that are sent, and journalled, as one change.
const BatchRows = api.MaxBatch

// ImportProducts writes one batch. source says where it came from.
func ImportProducts(
	ctx context.Context,
	s actions.Session,
	account, source string,
	products []domain.Product,
) (tally actions.BatchResult, err error) {
	rows := make([]api.Row, len(products))
	for i, p := range products {
		rows[i] = ProductRow(p)
	}
	op := actions.AboutContent(ImportProductsVerb, account, "batch", rows)
	op.Entry.Description = source
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		tally, err = upsertBatch(ctx, a, products)
		return fmt.Sprintf("%d created, %d updated, %d refused.", tally.New, tally.Known, len(tally.Refused)), err
	}
	_, err = s.Do(ctx, op)
	return tally, err
}

// upsertBatch sends the products that the account's service can take, and counts the others as refused.
func upsertBatch(ctx context.Context, a *provider.Account, products []domain.Product) (actions.BatchResult, error) {
	tally := actions.BatchResult{Refused: map[int]string{}}
	var (
		rows   []api.Row
		places []int // of each row among the products
	)
	for i, p := range products {
		if err := CheckHosted(domain.Product{}, p); err != nil && !a.Builtin {
			tally.Refused[i] = err.Error()
			continue
		}
		rows = append(rows, ProductRow(p))
		places = append(places, i)
	}
	if len(rows) == 0 {
		return tally, nil
	}
	batch, err := Client(a).Upsert(ctx, rows)
	tally.New = batch.Created
	tally.Known = batch.Updated
	for i, result := range batch.Results {
		if why := rowRefusal(result); why != "" {
			tally.Refused[places[i]] = why
		}
	}
	return tally, err
}

// rowRefusal returns why the service refused a row, or "" if it took it.
func rowRefusal(r api.Result) string {
	if r.Status == "created" || r.Status == "updated" {
		return ""
	}
	return cmp.Or(r.Error, fmt.Sprintf("the service answered %q", r.Status))
}

// AddProduct creates a product. The service would merge it into one with the same key, so that is refused.
func AddProduct(ctx context.Context, s actions.Session, account string, p domain.Product) error {
	op := actions.About(AddProductVerb, domain.Record{
		Account:     account,
		ID:          cmp.Or(p.SKU, p.ExternalID, p.DisplayName),
		Description: p.DisplayName,
		Amount:      p.Amount,
		Unit:        p.Unit,
	})
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		listed, err := Client(a).Products(ctx, api.Filter{})
		if err != nil {
			return "", err
		}
		for _, other := range listed {
			if p.SharesKey(Product(other)) {
				return "", actions.NotSent("%s has that SKU or external id already", other.Name)
			}
		}
		result, err := upsertOne(ctx, a, ProductRow(p))
		if err == nil && result.Status != "created" {
			err = provider.NotApplied("agentlyleads merged it into the product %s, and added none", result.ID)
		}
		return "", err
	}
	_, err := s.Do(ctx, op)
	return err
}

// RetireProduct takes a product off sale. The service deletes none.
func RetireProduct(ctx context.Context, s actions.Session, shown domain.Product) (domain.JournalEntry, error) {
	want := shown
	want.Status = domain.Retired
	return s.Do(ctx, editOperation(RetireProductVerb, shown, want, shown.DisplayName))
}

// EditProduct sends the fields in which want differs from the product that was shown, unless one of
// them has changed meanwhile. summary goes into the journal.
func EditProduct(ctx context.Context, s actions.Session, shown, want domain.Product, summary string) error {
	_, err := s.Do(ctx, editOperation(EditProductVerb, shown, want, summary))
	return err
}

func editOperation(verb *provider.Verb, shown, want domain.Product, summary string) actions.Operation {
	op := actions.About(verb, domain.Record{Account: shown.Account, ID: shown.ID, Description: summary})
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		listed, err := Client(a).Products(ctx, api.Filter{SKU: shown.SKU})
		if err != nil {
			return "", err
		}
		at := slices.IndexFunc(listed, func(p api.Product) bool { return string(p.ID) == shown.ServiceID })
		if at < 0 {
			return "", actions.NotSent("the product is gone, or has another SKU")
		}
		if want.SKU != shown.SKU && want.SKU != "" {
			others, err := Client(a).Products(ctx, api.Filter{SKU: want.SKU})
			if err != nil {
				return "", err
			}
			if len(others) > 0 { // the service would merge the row into that other product
				return "", actions.NotSent("another product has the SKU %s", want.SKU)
			}
		}
		row, err := productPatch(shown, want, Product(listed[at]))
		if err != nil {
			return "", actions.NotSent("%v", err)
		}
		result, err := upsertOne(ctx, a, row)
		if err != nil {
			return "", err
		}
		return confirmEdit(ctx, a, result, shown, want)
	}
	return op
}

// confirmEdit checks that an edit reached its product. The answer has no fields, so the product is read again.
func confirmEdit(
	ctx context.Context,
	a *provider.Account,
	result api.Result,
	shown, want domain.Product,
) (detail string, err error) {
	switch {
	case result.Status == "created":
		return "", provider.NotApplied(
			"agentlyleads left it as it was and made a second product, %s; retire that one", result.ID)
	case result.ID != "" && string(result.ID) != shown.ServiceID:
		return "", provider.NotApplied("agentlyleads changed another product, %s; check that one", result.ID)
	}
	listed, err := Client(a).Products(ctx, api.Filter{SKU: want.SKU})
	if err != nil { // the service's own word stands
		return fmt.Sprintf("agentlyleads reported it updated, but reading it again failed: %v", err), nil
	}
	at := slices.IndexFunc(listed, func(p api.Product) bool { return string(p.ID) == shown.ServiceID })
	if at < 0 {
		return "", provider.NotApplied("agentlyleads reported it updated, but does not list it under that SKU")
	}
	unapplied, err := unappliedFields(shown, want, Product(listed[at]))
	if err == nil && len(unapplied) > 0 {
		err = provider.NotApplied("agentlyleads reported it updated, but did not change its %s",
			strings.Join(unapplied, " or "))
	}
	return "", err
}

func upsertOne(ctx context.Context, a *provider.Account, row api.Row) (api.Result, error) {
	batch, err := Client(a).Upsert(ctx, []api.Row{row})
	if err != nil {
		return api.Result{}, err
	}
	result := batch.Results[0]
	if why := rowRefusal(result); why != "" {
		return result, &clients.Error{Kind: clients.Invalid, Message: why}
	}
	return result, nil
}
