package agentlyleads

import (
	"context"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/provider/agentlyleads"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s screens) catalog() *resource.Resource {
	type product = domain.Product
	name := resource.NameColumn[product]("PRODUCT")
	name.Max = 0
	name.Flex = true
	status := resource.StatusColumn[product](s.Session, agentlyleads.NounProduct)
	status.Drop = 1
	columns := []resource.Column[product]{
		name,
		{Title: "SKU", Max: 16, Drop: 3, Cell: func(p product) ui.Line { return ui.Toned(theme.Muted, p.SKU) }},
		{
			Title: "TYPE",
			Drop:  5,
			Sort:  store.Kind,
			Cell:  func(p product) ui.Line { return ui.Toned(theme.Muted, strings.ToLower(string(p.Kind))) },
		},
		{Title: "CATEGORY", Max: 14, Drop: 4, Cell: func(p product) ui.Line { return ui.Text(p.Category) }},
		{
			Title: "PRICE",
			Align: ui.Right,
			Sort:  store.Size,
			Cell:  func(p product) ui.Line { return priceLine(p.Amount, p.Unit) },
		},
		{Title: "STOCK", Align: ui.Right, Drop: 2, Cell: stockLine},
		status,
		resource.AccountColumn[product](6),
	}
	// The fields go by the import's headings, so that a listing imports again.
	for _, f := range productFields {
		if f.heading != "description" { // every listing has that
			columns = append(columns, resource.Field(f.heading, f.exported))
		}
	}
	columns = append(columns, resource.Field("service_id", func(p product) export.Value {
		return export.Text(p.ServiceID)
	}))
	return resource.New(s.Session, resource.Screen[product]{
		Name:    "catalog",
		Title:   "Catalogue",
		Help:    "the products and services in agentlyleads' catalogue",
		Table:   store.Products,
		Detail:  s.productDetail,
		Columns: columns,
		Actions: resource.Actions(s.productActions()...),
		Options: resource.Options{
			Feeds:    []domain.Feed{agentlyleads.FeedCatalog},
			Statuses: []domain.Status{domain.Active, domain.Retired},
			Presets: []string{
				"status:active",
				"status:retired",
				"type:product",
				"type:service",
				"type:subscription",
				"type:contract",
			},
			Empty: s.NothingYet(
				"The catalogue is empty.",
				"Press "+s.Key("catalog add")+" to add a product, or "+
					s.Key("catalog import")+" to import a CSV or JSON file.",
				agentlyleads.Provider.Is,
			),
		},
	})
}

// priceLine has every digit, and at least two decimals.
func priceLine(amount domain.Amount, currency domain.Unit) ui.Line {
	if !amount.Known() {
		return nil
	}
	return ui.Text(strings.Replace(amount.Figure(domain.USD), "$", "", 1)).Add(theme.Muted, " "+string(currency))
}

func stockLine(p domain.Product) ui.Line {
	switch {
	case !p.Stock.Known():
		return nil
	case p.ReorderLevel.Known() && !p.Stock.Above(p.ReorderLevel):
		return ui.Toned(theme.Warn, "▲ "+p.Stock.Figure(""))
	}
	return ui.Text(p.Stock.Figure(""))
}

func productFacts(p domain.Product) (f display.Facts) {
	f.Line("Price", priceLine(p.Amount, p.Unit))
	f.Line("Cost", priceLine(p.Cost, p.Unit))
	f.Text("Per", p.Per)
	f.Text("Billing", strings.ToLower(p.BillingPeriod))
	f.Text("Term months", p.TermMonths.String())
	f.Line("Stock", stockLine(p))
	f.Text("Reorder at", p.ReorderLevel.String())
	f.Line("Status", display.Status(p.Status))
	f.Text("Type", strings.ToLower(string(p.Kind)))
	f.Text("Category", p.Category)
	f.Text("SKU", p.SKU)
	f.Text("External id", p.ExternalID)
	return f
}

func (s screens) productDetail(_ context.Context, p domain.Product) (ui.Detail, error) {
	f := append(s.OpenEntryFacts(agentlyleads.EditProductVerb.Group(), p.Record), productFacts(p)...)
	f.Line("Changed", s.Moment(p.At))
	f.Add(s.AccountFact(p.Account))
	f.Text("Id", p.ServiceID)
	f.Block("Description", p.Description)
	f.Block("Features", p.Features)
	return f.Titled(p.DisplayName)
}
