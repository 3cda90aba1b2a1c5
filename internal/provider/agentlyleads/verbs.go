package agentlyleads

import (
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// NounProduct is what adding, editing and retiring a product act on.
const NounProduct domain.Noun = "product"

// The verbs of agentlyleads. A verb has no Observe if no later read can prove that it took effect. When the answer
// to such a change is lost, it waits for the owner to resolve it.
var (
	AddProductVerb = &provider.Verb{
		Name:    "add-product",
		Role:    domain.Owner,
		Noun:    NounProduct,
		Changes: []domain.Feed{FeedCatalog},
	}
	EditProductVerb = &provider.Verb{
		Name:    "edit-product",
		Role:    domain.Owner,
		Noun:    NounProduct,
		Changes: []domain.Feed{FeedCatalog},
	}
	RetireProductVerb = &provider.Verb{
		Name:    "retire",
		Role:    domain.Owner,
		Noun:    NounProduct,
		Changes: []domain.Feed{FeedCatalog},
		Observe: provider.HasStatus(store.Products, domain.Retired, domain.Active),
	}
	ImportProductsVerb = &provider.Verb{
		Name:    "import",
		Role:    domain.Owner,
		Changes: []domain.Feed{FeedCatalog},
	}
)

var verbs = []*provider.Verb{
	AddProductVerb,
	EditProductVerb,
	RetireProductVerb,
	ImportProductsVerb,
}
