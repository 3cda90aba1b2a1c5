package poll

import (
	"cmp"
	"context"

	"bursar/clients/agentpmt"
	"bursar/internal/connect"
	"bursar/internal/domain"
	"bursar/internal/store"
)

func readTools(ctx context.Context, r *read) (save, error) {
	catalog, err := r.account.AgentPMT.Tools(ctx)
	if err != nil {
		return nil, err
	}
	tools, ids := make([]domain.Tool, len(catalog.Tools)), handles{}
	for i, t := range catalog.Tools {
		row := domain.Tool{Record: r.record(ids.pick(t.Name, string(t.ProductID))), ServiceID: string(t.ProductID), Parameters: string(t.Parameters)}
		row.DisplayName, row.Status, row.Description, row.Amount = cmp.Or(t.DisplayName, row.ID), domain.Active, t.Description, connect.Amount(t.Price)
		tools[i] = row
	}
	return mirror(r, store.Tools, tools), nil
}

// saveGrants drops the grants that are no longer listed only if the list is whole.
func saveGrants(ctx context.Context, tx *store.Tx, r *read, listed []agentpmt.Grant, whole bool) error {
	grants := make([]domain.Grant, len(listed))
	for i, g := range listed {
		row := domain.Grant{Record: r.record(string(g.ID)), Granted: connect.Amount(g.Credits), ExpiresAt: g.ExpiresAt.Time}
		row.Kind, row.Status, row.Amount, row.At = domain.Kind(g.Type), domain.Active, connect.Amount(g.Remaining), g.CreatedAt.Time
		if !row.ExpiresAt.IsZero() && !row.ExpiresAt.After(r.Now()) {
			row.Status = domain.Expired
		} else if row.Amount.Equal(domain.Zero) {
			row.Status = domain.UsedUp
		}
		grants[i] = row
	}
	if whole {
		return r.note(store.Grants.ReplaceAll(ctx, tx, r.account.Name, grants))
	}
	for _, grant := range grants {
		if err := r.note(store.Grants.Put(ctx, tx, grant)); err != nil {
			return err
		}
	}
	return nil
}
