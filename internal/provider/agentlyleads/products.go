package agentlyleads

import (
	"cmp"
	"context"
	"fmt"
	"slices"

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
		batch, err := Client(a).Upsert(ctx, rows)
		tally = actions.BatchResult{New: batch.Created, Known: batch.Updated, Refused: map[int]string{}}
		for i, result := range batch.Results {
			if why := rowRefusal(result); why != "" {
				tally.Refused[i] = why
			}
		}
		return fmt.Sprintf("%d created, %d updated, %d refused.", tally.New, tally.Known, len(tally.Refused)), err
	}
	_, err = s.Do(ctx, op)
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
		return "", upsertOne(ctx, a, ProductRow(p))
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
		return "", upsertOne(ctx, a, row)
	}
	return op
}

func upsertOne(ctx context.Context, a *provider.Account, row api.Row) error {
	batch, err := Client(a).Upsert(ctx, []api.Row{row})
	if err != nil {
		return err
	}
	if why := rowRefusal(batch.Results[0]); why != "" {
		return &clients.Error{Kind: clients.Invalid, Message: why}
	}
	return nil
}
