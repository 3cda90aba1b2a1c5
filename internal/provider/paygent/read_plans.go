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
	plans := make([]domain.Plan, len(listed))
	ids := provider.ShortIDs{}
	for i, p := range listed {
		row := domain.Plan{
			Record:    r.Record(ids.Pick(p.Name, string(p.ID))),
			ServiceID: string(p.ID),
			Terms:     Terms(p.PlanConfig),
		}
		row.DisplayName = p.Name
		row.Status = domain.Active
		row.Amount = row.Terms.PerPeriod
		row.Unit = domain.USD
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
		row := domain.Tenant{
			Record:  r.Record(string(p.ID)),
			Slug:    p.Slug,
			Contact: p.ContactName,
			Email:   p.ContactEmail,
		}
		row.DisplayName = p.Name
		row.Status = domain.Active
		row.Unit = ""
		row.At = p.CreatedAt.Time
		tenants[i] = row
	}
	return provider.ReplaceAll(r, store.Tenants, tenants), nil
}
