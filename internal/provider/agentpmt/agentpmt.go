// Package agentpmt is the provider for AgentPMT: a group's credits, spent on tool calls and workflow runs.
//
// This file describes the service to the engines. The others hold:
//
//	read_credits.go  polling the balance and the grants
//	read_history.go  merging grants and transactions into one history
//	read_tools.go    polling the tools on offer
//	read_run.go      polling one workflow run
//	verbs.go         the changes that AgentPMT takes, and who may make them
//	actions.go       granting credits, and buying and reporting a tool
//	workflows.go     running a workflow
//	lookups.go       reads that are made on demand and not stored
package agentpmt

import (
	"encoding/json"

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
	NewClient: func(account *provider.Account) provider.Client { return api.New(account.Options, account.WebURL) },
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
		Routes: []provider.Route{
			{Pattern: "api/**", OnWebURL: true, Observe: followRun},
			{Pattern: "embed*/**", OnWebURL: true, Observe: followRun},
			{Pattern: "**", Observe: provider.PollAfterWrite(TopicCredits)},
		},
		Headers: []string{"X-Instance-Id", "X-Instance-Metadata", "X-Page", "X-Page-Size"},
	},
	StillSpends: "tools and workflows can still spend its credits",
}

// followRun follows the workflow run that an answer names, since no route lists runs.
func followRun(call *provider.Call, answer provider.Answer) provider.Save {
	var body struct {
		Data struct {
			Run api.Run `json:"run"`
		} `json:"data"`
	}
	if json.Unmarshal(answer.Body, &body) != nil || body.Data.Run.ID == "" {
		return nil
	}
	return provider.RequestPoll(call.Source(TopicRun, string(body.Data.Run.ID)))
}

// Client returns the client of an account on AgentPMT.
func Client(account *provider.Account) *api.Client { return provider.ClientOf[*api.Client](account) }
