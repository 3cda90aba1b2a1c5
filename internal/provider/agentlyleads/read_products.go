package agentlyleads

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"

	api "bursar/clients/agentlyleads"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

func readProducts(ctx context.Context, r *provider.Read) (provider.Save, error) {
	listed, err := Client(r.Account).Products(ctx, api.Filter{})
	if err != nil {
		return nil, err
	}
	// A large catalogue seldom changes, and writing it again would hold up every other writer. So the memo is a
	// digest of the last one that was saved.
	hash := sha256.New()
	if err := json.NewEncoder(hash).Encode(listed); err != nil {
		return nil, err
	}
	digest := hex.EncodeToString(hash.Sum(nil))
	if digest == r.Memo {
		return nil, nil
	}
	products := make([]domain.Product, len(listed))
	ids := provider.ShortIDs{}
	for i, p := range listed {
		products[i] = Product(p)
		products[i].Account = r.Account.Name
		products[i].ID = ids.Pick(p.SKU, string(p.ID))
	}
	return func(ctx context.Context, tx *store.Tx) error {
		r.Memo = digest
		return r.Track(store.Products.ReplaceAll(ctx, tx, r.Account.Name, products))
	}, nil
}
