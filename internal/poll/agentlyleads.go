package poll

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"

	"bursar/clients/agentlyleads"
	"bursar/internal/connect"
	"bursar/internal/domain"
	"bursar/internal/store"
)

func readProducts(ctx context.Context, r *read) (save, error) {
	listed, err := r.account.Leads.Products(ctx, agentlyleads.Filter{})
	if err != nil {
		return nil, err
	}
	// A large catalogue seldom changes, and writing it again would hold up every other writer.
	hash := sha256.New()
	if err := json.NewEncoder(hash).Encode(listed); err != nil {
		return nil, err
	}
	digest := hex.EncodeToString(hash.Sum(nil))
	if digest == r.Memo {
		return nil, nil
	}
	products, ids := make([]domain.Product, len(listed)), handles{}
	for i, p := range listed {
		products[i] = connect.Product(p)
		products[i].Account, products[i].ID = r.account.Name, ids.pick(p.SKU, string(p.ID))
	}
	return func(ctx context.Context, tx *store.Tx) error {
		r.Memo = digest
		return r.note(store.Products.ReplaceAll(ctx, tx, r.account.Name, products))
	}, nil
}
