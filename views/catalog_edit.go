package views

import (
	"cmp"
	"context"
	"errors"

	"bursar/internal/domain"
	"bursar/internal/importer"
	"bursar/internal/provider/agentlyleads"
	"bursar/ui"
)

// productField is a field of the product form and of the listing. It has either text or a figure.
type productField struct {
	ui.Field
	heading string // the import's name for it
	text    func(*domain.Product) *string
	figure  func(*domain.Product) *domain.Amount
}

func productText(name, heading, label, help string, at func(*domain.Product) *string, choices ...string) productField {
	return productField{Field: ui.Field{Name: name, Label: label, Help: help, Optional: name != "name", Choices: choices}, heading: heading, text: at}
}

func productFigure(name, heading, label, help string, at func(*domain.Product) *domain.Amount) productField {
	return productField{Field: ui.Field{Name: name, Label: label, Help: help, Optional: true}, heading: heading, figure: at}
}

// noBilling is the choice that stands for an empty billing period.
const noBilling = "none"

var productFields = []productField{
	productText("name", "name", "Name", "what it is called", func(p *domain.Product) *string { return &p.DisplayName }),
	productText("sku", "sku", "SKU", "your code for it, by which later edits and imports find it", func(p *domain.Product) *string { return &p.SKU }),
	productFigure("price", "price", "Price", "such as 1200.50", func(p *domain.Product) *domain.Amount { return &p.Amount }),
	productFigure("cost", "cost", "Cost", "what it costs you", func(p *domain.Product) *domain.Amount { return &p.Cost }),
	productText("currency", "currency", "Currency", "an ISO 4217 code, such as USD", func(p *domain.Product) *string { return (*string)(&p.Unit) }),
	productText("type", "type", "Type", "what sort of thing it is", func(p *domain.Product) *string { return (*string)(&p.Kind) }, "PRODUCT", "SERVICE", "SUBSCRIPTION", "CONTRACT"),
	productText("category", "category", "Category", "any name that groups products", func(p *domain.Product) *string { return &p.Category }),
	productText("unit", "per", "Per", "what one of it is, such as seat or hour", func(p *domain.Product) *string { return &p.Per }),
	productText("billing", "billing_period", "Billing", "how often it is billed", func(p *domain.Product) *string { return &p.BillingPeriod }, noBilling, "MONTHLY", "YEARLY"),
	productFigure("term", "term_months", "Term months", "the length of a contract", func(p *domain.Product) *domain.Amount { return &p.TermMonths }),
	productFigure("stock", "stock_qty", "Stock", "how many there are", func(p *domain.Product) *domain.Amount { return &p.Stock }),
	productFigure("reorder", "reorder_level", "Reorder at", "the stock at which to order more", func(p *domain.Product) *domain.Amount { return &p.ReorderLevel }),
	productText("external-id", "external_id", "External id", "its id in another system; it finds the product where the SKU does not", func(p *domain.Product) *string { return &p.ExternalID }),
	productText("description", "description", "Description", "up to 10,000 characters", func(p *domain.Product) *string { return &p.Description }),
	productText("features", "features", "Features", "up to 10,000 characters", func(p *domain.Product) *string { return &p.Features }),
	productText("status", "active", "Status", "whether it is on sale", func(p *domain.Product) *string { return (*string)(&p.Status) }, string(domain.Active), string(domain.Retired)),
}

func (f productField) of(p domain.Product) string {
	if f.figure != nil {
		return f.figure(&p).String()
	}
	return *f.text(&p)
}

func (f productField) exported(p domain.Product) value {
	switch {
	case f.figure != nil:
		return number(*f.figure(&p))
	case f.heading == "active":
		return flag(p.Status == domain.Active)
	}
	return words(f.of(p))
}

func productForm() (fields []ui.Field) {
	for _, f := range productFields {
		fields = append(fields, f.Field)
	}
	return fields
}

func productValues(p domain.Product) ui.Values {
	values := ui.Values{}
	for _, f := range productFields {
		values[f.Name] = f.of(p)
	}
	return values
}

// readProductForm lays the fields that were edited over a product. They are checked as an import's are.
func readProductForm(p domain.Product, values ui.Values) (want domain.Product, changes edits, err error) {
	typed := map[string]string{"name": values["name"], "currency": values["currency"]}
	for _, f := range productFields {
		if text := values[f.Name]; edited(f.of(p), text) {
			if typed[f.heading] = text; f.Name == "billing" && text == noBilling {
				typed[f.heading] = ""
			}
		}
	}
	read, err := importer.Typed(typed)
	if err != nil {
		return p, changes, UsageError{err}
	}
	want = p
	for _, f := range productFields {
		if _, given := typed[f.heading]; !given || !edited(f.of(p), f.of(read)) {
			continue
		}
		if changes.add(f.Label, cmp.Or(f.of(p), "none"), cmp.Or(f.of(read), "none")); f.figure != nil {
			*f.figure(&want) = *f.figure(&read)
		} else {
			*f.text(&want) = f.of(read)
		}
	}
	return want, changes, nil
}

func (s *session) addProduct(_ context.Context, r request[domain.Product]) (ui.Step, error) {
	p, _, err := readProductForm(domain.Product{}, r.Values)
	f := productFacts(p)
	f.text("Description", p.Description)
	f.text("Features", p.Features)
	f.add(s.accountFact(r.account))
	if !p.Keyed() {
		f.gap()
		f.warn("Without a SKU or an external id it can never be edited or retired from here.")
	}
	return ui.Dialog{Title: "Add " + p.DisplayName + "?", Verb: "add", Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		return ui.Toast("Added " + p.DisplayName), agentlyleads.AddProduct(ctx, s.clerk, r.account, p)
	}}, err
}

func (s *session) editProduct(_ context.Context, r request[domain.Product]) (ui.Step, error) {
	p := r.row()
	want, changes, err := readProductForm(p, r.Values)
	switch {
	case err != nil || len(changes.said) == 0:
		return ui.Toast("Nothing to change"), err
	case !p.SharesKey(want):
		return nil, UsageError{errors.New("the SKU or the external id must stay as it is, or agentlyleads would make a second product; give it the other one first")}
	}
	f := append(s.staleness(p.Record), changes.facts...)
	f.add(s.accountFact(p.Account))
	return ui.Dialog{Title: "Change " + p.DisplayName + "?", Verb: "change", Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		return ui.Toast("Changed " + want.DisplayName), agentlyleads.EditProduct(ctx, s.clerk, p, want, changes.summary())
	}}, nil
}
