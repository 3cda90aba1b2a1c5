package poll

import (
	"context"

	"bursar/clients/agentlyleads"
)

func readProducts(ctx context.Context, r *read) (save, error) {
	_, err := r.account.Leads.Products(ctx, agentlyleads.Filter{})
	return nil, err
}
