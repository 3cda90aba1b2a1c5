// Package agentsor is the provider for Agentsor: a marketplace where agents are hired, and paid through escrows.
//
// This file describes the service to the engines. The others hold:
//
//	read_market.go   polling the account: the order of the requests, and the sellers' names
//	read_tasks.go    the part of that which lists tasks
//	read_escrows.go  the part that finds new and changed escrows
//	save_market.go   saving it all
//	summary.go       showing a task's free-form JSON
//	read_offers.go   polling the marketplace
//	routes.go        the relay's routes, and which tasks and escrows are an agent's own
//	spend_route.go   how the relay reads a hire and its answer
//	history.go       the history rows of an escrow
//	verbs.go         the changes that Agentsor takes, and who may make them
//	hire.go          hiring a seller
//	escrows.go       settling, refunding and cancelling
//	sellers.go       the owner's own agents as sellers
//	operator.go      the account's profile, funds and personal data
//	webhooks.go      registering a webhook, and keeping its secret
//	answers.go       checking that an answer shows the change that was asked for
//	lookups.go       reads that are made on demand
package agentsor

import (
	"path/filepath"
	"time"

	api "bursar/clients/agentsor"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// The topics.
const (
	TopicMarket domain.Topic = "market" // the wallet, agents, escrows and tasks
	TopicOffers domain.Topic = "offers" // the marketplace
)

// The feeds of Agentsor's own screens.
const (
	FeedOffers   domain.Feed = "offers"
	FeedOperator domain.Feed = "operator"
)

// webhooksFolder, in the data folder, has the signing secret of each account's webhook.
const webhooksFolder = "webhooks"

// Provider describes Agentsor.
var Provider = &provider.Provider{
	Service: "agentsor",
	Title:   "Agentsor",
	Setup: provider.Setup{
		Origin: "https://api.agentsor.ai",
		SecretHelp: "your operator token; it lives about a minute, " +
			"so give cmd:COMMAND or file:PATH that yields a fresh one",
		DataPaths:          []string{webhooksFolder},
		Builtin:            true,
		BuiltinRateLimited: true,
	},
	NewClient: newClient,
	Topics: []provider.Topic{
		{
			Name: TopicMarket,
			Feeds: []domain.Feed{
				domain.FeedBalances, domain.FeedAgents, domain.FeedEscrows, domain.FeedHires, FeedOperator,
			},
			// A read takes five or six requests, of the 80 a minute that the client allows itself.
			MinInterval: 5 * time.Second,
			Read:        readMarket,
		},
		{
			Name:        TopicOffers,
			Feeds:       []domain.Feed{FeedOffers},
			Optional:    true,
			Slowdown:    provider.MaxSlowdown,
			MinInterval: 5 * time.Second,
			Read:        readOffers,
		},
	},
	Verbs: verbs,
	Relay: provider.Relay{
		Routes:        routes,
		CallerHeaders: []string{"X-Agent-Id", "X-Agent-Timestamp"},
		Identify:      callersOf,
		SecretHeaders: []string{"X-Agent-Signature"},
		Webhook: &provider.Webhook{
			SignatureHeader: "X-Agentsor-Signature",
			Verify:          verifyEvent,
			Topic:           TopicMarket,
		},
	},
	Requests: []provider.RequestKind{{Kind: domain.KindHire, Held: true}, {Kind: domain.KindEscrow, Held: true}},

	ListsEverySpend: true, // each is an escrow
	StillSpends:     "its own credentials can still hire agents and fund escrows",
}

// newClient gives the client a file for the secrets of the webhooks that the relay receives.
func newClient(account *provider.Account) provider.Client {
	client := api.New(account.Options)
	if account.DataDir != "" {
		client.Inbox = secretFile(filepath.Join(account.DataDir, webhooksFolder, account.Name+".secret"))
	}
	return client
}

func verifyEvent(account *provider.Account, body []byte, signature string) (bool, error) {
	return Client(account).Authentic(body, signature)
}

// Client returns the client of an account on Agentsor.
func Client(account *provider.Account) *api.Client { return provider.ClientOf[*api.Client](account) }
