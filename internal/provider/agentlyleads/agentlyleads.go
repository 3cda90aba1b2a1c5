// Package agentlyleads is the provider for agentlyleads: a catalogue of products. No money moves there.
//
// This file describes the service to the engines. The others hold:
//
//	read_products.go  polling the catalogue
//	verbs.go          the changes that agentlyleads takes, and who may make them
//	products.go       importing, adding, editing and retiring products
//	product_patch.go  merging an edit with what others have changed meanwhile
//	schema.go         refusing what the hosted service does not take
//	convert.go        converting a product to and from the wire
package agentlyleads

import (
	"net/http"

	api "bursar/clients/agentlyleads"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// TopicCatalog is the whole catalogue.
const TopicCatalog domain.Topic = "catalog"

// FeedCatalog is the products.
const FeedCatalog domain.Feed = "catalog"

// Provider describes agentlyleads.
var Provider = &provider.Provider{
	Service: "agentlyleads",
	Title:   "agentlyleads",
	Setup: provider.Setup{
		Origin:          "https://agentlyleads.com",
		SecretHelp:      "the workspace's API key (alk_live_...)",
		Builtin:         true,
		BuiltinAgentKey: true,
	},
	NewClient: func(account *provider.Account) provider.Client { return api.New(account.Options) },
	Topics: []provider.Topic{
		{Name: TopicCatalog, Feeds: []domain.Feed{FeedCatalog}, Slowdown: 12, Read: readProducts},
	},
	Verbs: verbs,
	Relay: provider.Relay{
		Routes: []provider.Route{
			{Method: http.MethodGet, Pattern: "api/v1/products", BursarKey: provider.Swapped},
			{Pattern: "**", Observe: provider.PollAfterWrite(TopicCatalog)},
		},
	},
}

// Client returns the client of an account on agentlyleads.
func Client(account *provider.Account) *api.Client { return provider.ClientOf[*api.Client](account) }
