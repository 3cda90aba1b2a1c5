package agentpmt

import (
	"cmp"
	"context"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

func readTools(ctx context.Context, r *provider.Read) (provider.Save, error) {
	catalog, err := Client(r.Account).Tools(ctx)
	if err != nil {
		return nil, err
	}
	tools := make([]domain.Tool, len(catalog.Tools))
	ids := provider.ShortIDs{}
	for i, tool := range catalog.Tools {
		row := domain.Tool{
			Record:     r.Record(ids.Pick(tool.Name, string(tool.ProductID))),
			ServiceID:  string(tool.ProductID),
			Parameters: string(tool.Parameters),
		}
		row.DisplayName = cmp.Or(tool.DisplayName, row.ID)
		row.Status = domain.Active
		row.Description = tool.Description
		row.Amount = provider.Amount(tool.Price)
		tools[i] = row
	}
	return provider.ReplaceAll(r, store.Tools, tools), nil
}
