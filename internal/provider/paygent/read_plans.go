package paygent

import (
	"cmp"
	"context"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

func readPlans(ctx context.Context, r *provider.Read) (provider.Save, error) {
	listed, err := Client(r.Account).Plans(ctx)
	if err != nil {
		return nil, err
	}
	plans, ids := make([]domain.Plan, len(listed)), provider.ShortIDs{}
	for i, p := range listed {
		row := domain.Plan{Record: r.Record(ids.Pick(p.Name, string(p.ID))), ServiceID: string(p.ID), Terms: Terms(p.PlanConfig)}
		row.DisplayName, row.Status, row.Amount, row.Unit = p.Name, domain.Active, row.Terms.PerPeriod, domain.USD
		row.At = cmp.Or(p.UpdatedAt, p.CreatedAt).Time
		plans[i] = row
	}
	return provider.ReplaceAll(r, store.Plans, plans), nil
}

func readTenants(ctx context.Context, r *provider.Read) (provider.Save, error) {
	products, err := Client(r.Account).Products(ctx)
	if err != nil {
		return nil, err
	}
	tenants := make([]domain.Tenant, len(products))
	for i, p := range products {
		row := domain.Tenant{Record: r.Record(string(p.ID)), Slug: p.Slug, Contact: p.ContactName, Email: p.ContactEmail}
		row.DisplayName, row.Status, row.Unit, row.At = p.Name, domain.Active, "", p.CreatedAt.Time
		tenants[i] = row
	}
	return provider.ReplaceAll(r, store.Tenants, tenants), nil
}
