package views

import (
	"context"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider/agentlyleads"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) catalog() resource[domain.Product] {
	type product = domain.Product
	name, status := whoColumn[product]("PRODUCT"), statusColumn[product](s, agentlyleads.EditProductVerb)
	name.max, name.flex, status.drop = 0, true, 1
	columns := []column[product]{
		name,
		{title: "SKU", max: 16, drop: 3, cell: func(p product) ui.Line { return ui.Toned(theme.Muted, p.SKU) }},
		{title: "TYPE", drop: 5, sort: store.Kind, cell: func(p product) ui.Line { return ui.Toned(theme.Muted, strings.ToLower(string(p.Kind))) }},
		{title: "CATEGORY", max: 14, drop: 4, cell: func(p product) ui.Line { return ui.Text(p.Category) }},
		{title: "PRICE", align: ui.Right, sort: store.Size, cell: func(p product) ui.Line { return priceLine(p.Amount, p.Unit) }},
		{title: "STOCK", align: ui.Right, drop: 2, cell: stockLine},
		status,
		accountColumn[product](6),
	}
	// The fields go by the import's headings, so that a listing imports again.
	for _, f := range productFields {
		if f.heading != "description" { // every listing has that
			columns = append(columns, field(f.heading, f.exported))
		}
	}
	return resource[product]{
		session: s, name: "catalog", title: "Catalogue", help: "the products and services in agentlyleads' catalogue",
		rows: store.Products, topic: agentlyleads.TopicCatalog, detail: s.productDetail,
		statuses: []domain.Status{domain.Active, domain.Retired},
		presets:  []string{"status:active", "status:retired", "type:product", "type:service", "type:subscription", "type:contract"},
		columns:  append(columns, field("service_id", func(p product) value { return words(p.ServiceID) })),
		empty:    s.nothingYet("The catalogue is empty.", "Press n to add a product, or i to import a CSV or JSON file.", agentlyleads.Provider.Service),
		actions: []action[product]{
			{key: "n", name: "catalog add", help: "add a product", verb: agentlyleads.AddProductVerb, services: leadsOnly,
				example: `"Team plan" --sku SUB-TEAM --price 99 --type subscription --billing monthly`, positional: 1, fields: productForm(), plan: s.addProduct},
			{key: "e", name: "catalog edit", help: "change the product", verb: agentlyleads.EditProductVerb, target: "SKU", services: leadsOnly,
				example: "SUB-TEAM --price 109", fields: productForm(), prefill: productValues, why: whyNotKeyed, plan: s.editProduct},
			{key: "x", name: "catalog retire", help: "take the product off sale", verb: agentlyleads.RetireProductVerb, target: "SKU", services: leadsOnly, bulk: true,
				example: "SUB-TEAM --yes", why: whyNotRetire, reached: func(p product) bool { return p.Status == domain.Retired }, plan: s.retire},
			s.importAction(),
		},
	}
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

func whyNotKeyed(p domain.Product) string {
	if !p.Keyed() {
		return "agentlyleads finds a product only by its SKU or external id, and " + p.DisplayName + " has neither"
	}
	return ""
}

func whyNotRetire(p domain.Product) string {
	if p.Status == domain.Retired {
		return p.DisplayName + " is already retired"
	}
	return whyNotKeyed(p)
}

func productFacts(p domain.Product) (f facts) {
	f.line("Price", priceLine(p.Amount, p.Unit))
	f.line("Cost", priceLine(p.Cost, p.Unit))
	f.text("Per", p.Per)
	f.text("Billing", strings.ToLower(p.BillingPeriod))
	f.text("Term months", p.TermMonths.String())
	f.line("Stock", stockLine(p))
	f.text("Reorder at", p.ReorderLevel.String())
	f.line("Status", statusLine(p.Status))
	f.text("Type", strings.ToLower(string(p.Kind)))
	f.text("Category", p.Category)
	f.text("SKU", p.SKU)
	f.text("External id", p.ExternalID)
	return f
}

func (s *session) productDetail(_ context.Context, p domain.Product) (ui.Detail, error) {
	f := append(s.underway(agentlyleads.EditProductVerb, p.Record), productFacts(p)...)
	f.line("Changed", s.moment(p.At))
	f.add(s.accountFact(p.Account))
	f.text("Id", p.ServiceID)
	f.block("Description", p.Description)
	f.block("Features", p.Features)
	return f.titled(p.DisplayName)
}

func (s *session) retire(_ context.Context, r request[domain.Product]) (ui.Step, error) {
	var f facts
	for _, p := range r.rows {
		f.text(p.ID, p.DisplayName)
	}
	f.gap()
	f.say(theme.Plain, "A retired product stays in the catalogue. Editing its status brings it back.")
	return ui.Dialog{Title: "Retire " + plural(len(r.rows), "product") + "?", Verb: string(agentlyleads.RetireProductVerb.Name), Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			return decideEach(r.rows, "Retired", "product", func(p domain.Product) string { return p.DisplayName },
				func(p domain.Product) (domain.JournalEntry, error) {
					return agentlyleads.RetireProduct(ctx, s.clerk, p)
				})
		}}, nil
}
