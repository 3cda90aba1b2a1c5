package poll

import (
	"cmp"
	"context"

	"bursar/internal/connect"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// handles gives rows the ids that people type: a name or SKU, or the service's own id where that is
// empty or taken.
type handles map[string]bool

func (taken handles) pick(name, serviceID string) string {
	if name == "" || taken[name] {
		name = serviceID
	}
	taken[name] = true
	return name
}

func readPlans(ctx context.Context, r *read) (save, error) {
	listed, err := r.account.Paygent.Plans(ctx)
	if err != nil {
		return nil, err
	}
	plans, ids := make([]domain.Plan, len(listed)), handles{}
	for i, p := range listed {
		row := domain.Plan{Record: r.record(ids.pick(p.Name, string(p.ID))), ServiceID: string(p.ID), Terms: connect.Terms(p.PlanConfig)}
		row.DisplayName, row.Status, row.Amount, row.Unit = p.Name, domain.Active, row.Terms.PerPeriod, domain.USD
		row.At = cmp.Or(p.UpdatedAt, p.CreatedAt).Time
		plans[i] = row
	}
	return mirror(r, store.Plans, plans), nil
}

func readTenants(ctx context.Context, r *read) (save, error) {
	products, err := r.account.Paygent.Products(ctx)
	if err != nil {
		return nil, err
	}
	tenants := make([]domain.Tenant, len(products))
	for i, p := range products {
		row := domain.Tenant{Record: r.record(string(p.ID)), Slug: p.Slug, Contact: p.ContactName, Email: p.ContactEmail}
		row.DisplayName, row.Status, row.Unit, row.At = p.Name, domain.Active, "", p.CreatedAt.Time
		tenants[i] = row
	}
	return mirror(r, store.Tenants, tenants), nil
}
