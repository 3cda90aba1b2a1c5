package agentlyleads

import (
	"cmp"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/importer"
	"bursar/internal/resource"
	"bursar/ui"
	"bursar/views/internal/parts"
)

// productField is a field of the product form and of the listing. It has either text or a figure.
type productField struct {
	ui.Field
	heading string // the import's name for it
	text    func(*domain.Product) *string
	figure  func(*domain.Product) *domain.Amount
}

// noBilling is the choice that stands for an empty billing period.
const noBilling = "none"

var productFields = []productField{
	{
		Field:   ui.Field{Name: "name", Label: "Name", Help: "what it is called"},
		heading: "name",
		text:    func(p *domain.Product) *string { return &p.DisplayName },
	},
	{
		Field: ui.Field{
			Name:     "sku",
			Label:    "SKU",
			Help:     "your code for it, by which later edits and imports find it",
			Optional: true,
		},
		heading: "sku",
		text:    func(p *domain.Product) *string { return &p.SKU },
	},
	{
		Field:   ui.Field{Name: "price", Label: "Price", Help: "such as 1200.50", Optional: true},
		heading: "price",
		figure:  func(p *domain.Product) *domain.Amount { return &p.Amount },
	},
	{
		Field:   ui.Field{Name: "cost", Label: "Cost", Help: "what it costs you", Optional: true},
		heading: "cost",
		figure:  func(p *domain.Product) *domain.Amount { return &p.Cost },
	},
	{
		Field:   ui.Field{Name: "currency", Label: "Currency", Help: "an ISO 4217 code, such as USD", Optional: true},
		heading: "currency",
		text:    func(p *domain.Product) *string { return (*string)(&p.Unit) },
	},
	{
		Field: ui.Field{
			Name:     "type",
			Label:    "Type",
			Help:     "what sort of thing it is",
			Optional: true,
			Choices:  []string{"PRODUCT", "SERVICE", "SUBSCRIPTION", "CONTRACT"},
		},
		heading: "type",
		text:    func(p *domain.Product) *string { return (*string)(&p.Kind) },
	},
	{
		Field:   ui.Field{Name: "category", Label: "Category", Help: "any name that groups products", Optional: true},
		heading: "category",
		text:    func(p *domain.Product) *string { return &p.Category },
	},
	{
		Field:   ui.Field{Name: "unit", Label: "Per", Help: "what one of it is, such as seat or hour", Optional: true},
		heading: "per",
		text:    func(p *domain.Product) *string { return &p.Per },
	},
	{
		Field: ui.Field{
			Name:     "billing",
			Label:    "Billing",
			Help:     "how often it is billed",
			Optional: true,
			Choices:  []string{noBilling, "MONTHLY", "YEARLY"},
		},
		heading: "billing_period",
		text:    func(p *domain.Product) *string { return &p.BillingPeriod },
	},
	{
		Field:   ui.Field{Name: "term", Label: "Term months", Help: "the length of a contract", Optional: true},
		heading: "term_months",
		figure:  func(p *domain.Product) *domain.Amount { return &p.TermMonths },
	},
	{
		Field:   ui.Field{Name: "stock", Label: "Stock", Help: "how many there are", Optional: true},
		heading: "stock_qty",
		figure:  func(p *domain.Product) *domain.Amount { return &p.Stock },
	},
	{
		Field: ui.Field{
			Name:     "reorder",
			Label:    "Reorder at",
			Help:     "the stock at which to order more",
			Optional: true,
		},
		heading: "reorder_level",
		figure:  func(p *domain.Product) *domain.Amount { return &p.ReorderLevel },
	},
	{
		Field: ui.Field{
			Name:     "external-id",
			Label:    "External id",
			Help:     "its id in another system; it finds a product that has no SKU",
			Optional: true,
		},
		heading: "external_id",
		text:    func(p *domain.Product) *string { return &p.ExternalID },
	},
	{
		Field:   ui.Field{Name: "description", Label: "Description", Help: "up to 10,000 characters", Optional: true},
		heading: "description",
		text:    func(p *domain.Product) *string { return &p.Description },
	},
	{
		Field:   ui.Field{Name: "features", Label: "Features", Help: "up to 10,000 characters", Optional: true},
		heading: "features",
		text:    func(p *domain.Product) *string { return &p.Features },
	},
	{
		Field: ui.Field{
			Name:     "status",
			Label:    "Status",
			Help:     "whether it is on sale",
			Optional: true,
			Choices:  []string{string(domain.Active), string(domain.Retired)},
		},
		heading: "active",
		text:    func(p *domain.Product) *string { return (*string)(&p.Status) },
	},
}

func (f productField) of(p domain.Product) string {
	if f.figure != nil {
		return f.figure(&p).String()
	}
	return *f.text(&p)
}

func (f productField) exported(p domain.Product) export.Value {
	switch {
	case f.figure != nil:
		return export.Number(*f.figure(&p))
	case f.heading == "active":
		return export.Bool(p.Status == domain.Active)
	}
	return export.Text(f.of(p))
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
func readProductForm(p domain.Product, values ui.Values) (want domain.Product, changes parts.Edits, err error) {
	typed := map[string]string{"name": values["name"], "currency": values["currency"]}
	for _, f := range productFields {
		text := values[f.Name]
		if !parts.Edited(f.of(p), text) {
			continue
		}
		if f.Name == "billing" && text == noBilling {
			text = ""
		}
		typed[f.heading] = text
	}
	read, err := importer.Typed(typed)
	if err != nil {
		return p, changes, resource.Usage("%w", err)
	}
	want = p
	for _, f := range productFields {
		if _, given := typed[f.heading]; !given || !parts.Edited(f.of(p), f.of(read)) {
			continue
		}
		changes.Add(f.Label, cmp.Or(f.of(p), "none"), cmp.Or(f.of(read), "none"))
		if f.figure != nil {
			*f.figure(&want) = *f.figure(&read)
		} else {
			*f.text(&want) = f.of(read)
		}
	}
	return want, changes, nil
}
