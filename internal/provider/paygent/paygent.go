// Package paygent is the provider for Paygent: users' metered spend on models, with plans that gate it.
//
// This file describes the service to the engines. The others hold:
//
//	read_user.go    polling a user's spend and gate events
//	read_plans.go   polling the plans and the products
//	verbs.go        the changes that Paygent takes, and who may make them
//	users.go        creating products and users, and assigning plans
//	plans.go        creating and editing a plan
//	plan_patch.go   merging an edit with what others have changed meanwhile
//	schema.go       refusing what the hosted service does not take
//	terms.go        converting a plan's settings to and from the wire
//	events.go       sending batches of usage and gate events
//	event_files.go  reading and checking files of such events
//	lookups.go      reads that are made on demand and not stored
//	routes.go       the relay's routes, from which Bursar learns who the users are
package paygent

import (
	"context"

	"bursar/clients"
	api "bursar/clients/paygent"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// The topics.
const (
	TopicPlans   domain.Topic = "plans"
	TopicTenants domain.Topic = "tenants" // what Paygent calls products
	TopicUser    domain.Topic = "user"    // a user's usage and gate events
)

// The feeds of Paygent's own screens.
const (
	FeedPlans   domain.Feed = "plans"
	FeedTenants domain.Feed = "tenants"
)

// Provider describes Paygent.
var Provider = &provider.Provider{
	Service: "paygent",
	Title:   "Paygent",
	Setup: provider.Setup{
		Origin:          "https://api.paygent.to",
		APIPath:         "/api/v1",
		SecretHelp:      "the product's API key (pg_live_...)",
		Builtin:         true,
		BuiltinAgentKey: true,
	},
	NewClient: func(account *provider.Account) provider.Client { return api.New(account.Options) },
	Topics: []provider.Topic{
		{Name: TopicPlans, Feeds: []domain.Feed{FeedPlans}, Slowdown: 6, Read: readPlans},
		{
			Name:     TopicTenants,
			Feeds:    []domain.Feed{FeedTenants},
			Optional: true,
			Slowdown: provider.MaxSlowdown,
			Read:     readTenants,
		},
		{
			Name:  TopicUser,
			Scope: provider.PerAgent,
			Feeds: []domain.Feed{domain.FeedAgents, domain.FeedMetered, domain.FeedGates},
			Read:  readUser,
		},
	},
	Verbs:       verbs,
	Relay:       provider.Relay{Routes: routes, BasePath: "api/v1", ErrorShape: provider.ErrorShape{Detail: true}},
	AgentNoun:   "user",
	StillSpends: "users spend up to their plans' limits",
	Watch:       &provider.Watcher{Exists: userExists, IDHelp: "the user's external id at Paygent"},
}

func userExists(ctx context.Context, account *provider.Account, user string) (bool, error) {
	_, err := Client(account).Session(ctx, clients.ID(user))
	return err == nil, err
}

// Client returns the client of an account on Paygent.
func Client(account *provider.Account) *api.Client { return provider.ClientOf[*api.Client](account) }
