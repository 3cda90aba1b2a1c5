package agentlyleads

import (
	"bursar/clients"
	api "bursar/clients/agentlyleads"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// Product converts a product from the wire. The caller gives it its account and id.
func Product(p api.Product) domain.Product {
	status := domain.Retired
	if p.Active {
		status = domain.Active
	}
	return domain.Product{
		Record: domain.Record{
			DisplayName: p.Name,
			Kind:        domain.Kind(p.Type),
			Status:      status,
			Description: p.Description,
			Amount:      provider.Amount(p.Price),
			Unit:        domain.Unit(p.Currency),
			At:          p.UpdatedAt.Time,
		},
		ServiceID:     string(p.ID),
		SKU:           p.SKU,
		ExternalID:    string(p.ExternalID),
		Category:      p.Category,
		Cost:          provider.Amount(p.Cost),
		Per:           p.Unit,
		BillingPeriod: p.BillingPeriod,
		TermMonths:    provider.Amount(p.TermMonths),
		Stock:         provider.Amount(p.StockQty),
		ReorderLevel:  provider.Amount(p.ReorderLevel),
		Features:      p.Features,
	}
}

// ProductRow converts a product for the wire. What is empty in it is left out.
func ProductRow(p domain.Product) api.Row {
	row := api.Row{
		Name:          p.DisplayName,
		Type:          string(p.Kind),
		SKU:           p.SKU,
		ExternalID:    clients.ID(p.ExternalID),
		Category:      p.Category,
		Price:         provider.Number(p.Amount),
		Cost:          provider.Number(p.Cost),
		Currency:      string(p.Unit),
		Unit:          p.Per,
		BillingPeriod: p.BillingPeriod,
		TermMonths:    provider.Number(p.TermMonths),
		StockQty:      provider.Number(p.Stock),
		ReorderLevel:  provider.Number(p.ReorderLevel),
		Description:   p.Description,
		Features:      p.Features,
	}
	if p.Status != "" {
		row.Active = new(p.Status == domain.Active)
	}
	return row
}
