package store

import "bursar/internal/domain"

// Plans holds Paygent's plans.
var Plans = newTable(sqlTable[domain.Plan]{
	name:  "plans",
	order: byName,
	bind: func(p *domain.Plan) (*domain.Record, []column) {
		return &p.Record, []column{
			{"service_id", (*text)(&p.ServiceID)},
			{"terms", document[domain.PlanTerms]{&p.Terms}},
		}
	},
	words: func(p domain.Plan) []string { return sortedKeys(p.Terms.ModelTokens) },
})

// Tenants holds Paygent's products.
var Tenants = newTable(sqlTable[domain.Tenant]{
	name:  "tenants",
	order: byName,
	bind: func(t *domain.Tenant) (*domain.Record, []column) {
		return &t.Record, []column{
			{"slug", (*text)(&t.Slug)},
			{"contact", (*text)(&t.Contact)},
			{"email", (*text)(&t.Email)},
		}
	},
	words: func(t domain.Tenant) []string { return []string{t.Slug, t.Contact, t.Email} },
})

// Tools holds AgentPMT's catalogue.
var Tools = newTable(sqlTable[domain.Tool]{
	name:  "tools",
	order: byName,
	bind: func(t *domain.Tool) (*domain.Record, []column) {
		return &t.Record, []column{
			{"service_id", (*text)(&t.ServiceID)},
			{"parameters", (*text)(&t.Parameters)},
		}
	},
})

// Grants holds AgentPMT's grants. Those with credits left come first.
var Grants = newTable(sqlTable[domain.Grant]{
	name:   "credit_grants",
	order:  openFirst,
	isOpen: func(g domain.Grant) bool { return g.Status == domain.Active },
	bind: func(g *domain.Grant) (*domain.Record, []column) {
		return &g.Record, []column{
			{"granted", &g.Granted},
			{"expires_at", (*instant)(&g.ExpiresAt)},
		}
	},
})

// Products holds agentlyleads' catalogue.
var Products = newTable(sqlTable[domain.Product]{
	name:  "products",
	order: byName,
	bind: func(p *domain.Product) (*domain.Record, []column) {
		return &p.Record, []column{
			{"service_id", (*text)(&p.ServiceID)},
			{"sku", (*text)(&p.SKU)},
			{"external_id", (*text)(&p.ExternalID)},
			{"category", (*text)(&p.Category)},
			{"cost", &p.Cost},
			{"sold_per", (*text)(&p.Per)},
			{"billing_period", (*text)(&p.BillingPeriod)},
			{"term_months", &p.TermMonths},
			{"stock", &p.Stock},
			{"reorder_level", &p.ReorderLevel},
			{"features", (*text)(&p.Features)},
		}
	},
	words: func(p domain.Product) []string { return []string{p.SKU, p.ExternalID, p.Category} },
	filters: map[string]term{
		"sku":      prefixTerm("sku"),
		"category": prefixTerm("category"),
		"type":     prefixTerm(Kind),
	},
})
