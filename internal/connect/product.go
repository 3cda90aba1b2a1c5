package connect

import (
	"bursar/clients"
	"bursar/clients/agentlyleads"
	"bursar/internal/domain"
)

// Product converts a product from the wire. The caller gives it its account and id.
func Product(p agentlyleads.Product) domain.Product {
	status := domain.Retired
	if p.Active {
		status = domain.Active
	}
	return domain.Product{
		Record: domain.Record{
			DisplayName: p.Name, Kind: domain.Kind(p.Type), Status: status, Description: p.Description,
			Amount: Amount(p.Price), Unit: domain.Unit(p.Currency), At: p.UpdatedAt.Time,
		},
		ServiceID: string(p.ID), SKU: p.SKU, ExternalID: string(p.ExternalID), Category: p.Category, Cost: Amount(p.Cost),
		Per: p.Unit, BillingPeriod: p.BillingPeriod, TermMonths: Amount(p.TermMonths), Stock: Amount(p.StockQty),
		ReorderLevel: Amount(p.ReorderLevel), Features: p.Features,
	}
}

// ProductRow converts a product for the wire. What is empty in it is left out.
func ProductRow(p domain.Product) agentlyleads.Row {
	row := agentlyleads.Row{
		Name: p.DisplayName, Type: string(p.Kind), SKU: p.SKU, ExternalID: clients.ID(p.ExternalID), Category: p.Category,
		Price: Number(p.Amount), Cost: Number(p.Cost), Currency: string(p.Unit), Unit: p.Per, BillingPeriod: p.BillingPeriod,
		TermMonths: Number(p.TermMonths), StockQty: Number(p.Stock), ReorderLevel: Number(p.ReorderLevel),
		Description: p.Description, Features: p.Features,
	}
	if p.Status != "" {
		row.Active = new(p.Status == domain.Active)
	}
	return row
}
