package agentpmt

import (
	"cmp"
	"context"

	api "bursar/clients/agentpmt"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

func readTools(ctx context.Context, r *provider.Read) (provider.Save, error) {
	catalog, err := Client(r.Account).Tools(ctx)
	if err != nil {
		return nil, err
	}
	tools, ids := make([]domain.Tool, len(catalog.Tools)), provider.ShortIDs{}
	for i, t := range catalog.Tools {
		row := domain.Tool{Record: r.Record(ids.Pick(t.Name, string(t.ProductID))), ServiceID: string(t.ProductID), Parameters: string(t.Parameters)}
		row.DisplayName, row.Status, row.Description, row.Amount = cmp.Or(t.DisplayName, row.ID), domain.Active, t.Description, provider.Amount(t.Price)
		tools[i] = row
	}
	return provider.ReplaceAll(r, store.Tools, tools), nil
}

// saveGrants drops the grants that are no longer listed only if the list is whole.
func saveGrants(ctx context.Context, tx *store.Tx, r *provider.Read, listed []api.Grant, whole bool) error {
	grants := make([]domain.Grant, len(listed))
	for i, g := range listed {
		row := domain.Grant{Record: r.Record(string(g.ID)), Granted: provider.Amount(g.Credits), ExpiresAt: g.ExpiresAt.Time}
		row.Kind, row.Status, row.Amount, row.At = domain.Kind(g.Type), domain.Active, provider.Amount(g.Remaining), g.CreatedAt.Time
		if !row.ExpiresAt.IsZero() && !row.ExpiresAt.After(r.Now()) {
			row.Status = domain.Expired
		} else if row.Amount.Equal(domain.Zero) {
			row.Status = domain.UsedUp
		}
		grants[i] = row
	}
	if whole {
		return r.Track(store.Grants.ReplaceAll(ctx, tx, r.Account.Name, grants))
	}
	for _, grant := range grants {
		if err := r.Track(store.Grants.Put(ctx, tx, grant)); err != nil {
			return err
		}
	}
	return nil
}
