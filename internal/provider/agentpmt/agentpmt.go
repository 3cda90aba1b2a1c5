// Package agentpmt is the provider for AgentPMT: a group's credits, spent on tool calls and workflow runs.
//
// This file describes the service to the engines. The others hold:
//
//	read_credits.go  polling the balance and the grants
//	read_history.go  merging grants and transactions into one history
//	sharing.go       counting credits once when several accounts belong to one user
//	read_tools.go    polling the tools on offer
//	read_run.go      polling one workflow run, and booking what it cost
//	routes.go        the relay's routes
//	spend_route.go   how the relay reads a purchase or a run, and its answer
//	prices.go        what a tool costs now
//	verbs.go         the changes that AgentPMT takes, and who may make them
//	actions.go       granting credits, and buying and reporting a tool
//	workflows.go     running a workflow
//	lookups.go       reads that are made on demand and not stored
package agentpmt

import (
	api "bursar/clients/agentpmt"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// The topics.
const (
	TopicCredits domain.Topic = "credits" // the balance, grants and transactions
	TopicTools   domain.Topic = "tools"
	TopicRun     domain.Topic = "run" // one workflow run
)

// The feeds of AgentPMT's own screens.
const (
	FeedTools  domain.Feed = "tools"
	FeedGrants domain.Feed = "grants"
)

// Provider describes AgentPMT.
var Provider = &provider.Provider{
	Service: "agentpmt",
	Title:   "AgentPMT",
	Setup: provider.Setup{
		Origin:          "https://api.agentpmt.com",
		WebURL:          "https://www.agentpmt.com",
		SecretHelp:      "the agent group's bearer token",
		Builtin:         true,
		BuiltinAgentKey: true,
	},
	NewClient: connect,
	Topics: []provider.Topic{
		{Name: TopicCredits, Feeds: []domain.Feed{domain.FeedBalances, FeedGrants}, Read: readCredits},
		{
			Name:     TopicTools,
			Feeds:    []domain.Feed{FeedTools},
			Optional: true,
			Slowdown: provider.MaxSlowdown,
			Read:     readTools,
		},
		{Name: TopicRun, Scope: provider.PerID, Feeds: []domain.Feed{domain.FeedRuns}, Read: readRun},
	},
	Verbs: verbs,
	Relay: provider.Relay{
		Routes:     routes,
		ErrorShape: provider.ErrorShape{SuccessFalse: true},
		Headers:    []string{"X-Instance-Id", "X-Instance-Metadata", "X-Page", "X-Page-Size"},
		// The vendor's own programs send this pair in place of a bearer token.
		KeyHeaders: []string{"X-Api-Key", "X-Budget-Key"},
	},
	Requests:    []provider.RequestKind{{Kind: domain.KindPurchase, Held: true}, {Kind: domain.KindRun, Held: true}},
	StillSpends: "its own token can still buy tools and run workflows",
}

// connection is what the provider keeps in memory for an account.
type connection struct {
	client *api.Client
	prices priceList
}

func connect(account *provider.Account) provider.Client {
	return &connection{client: api.New(account.Options, account.WebURL)}
}

// Client returns the client of an account on AgentPMT.
func Client(account *provider.Account) *api.Client {
	return provider.ClientOf[*connection](account).client
}
