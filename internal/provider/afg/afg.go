// Package afg is the provider for AFG: a wallet for each agent, requests for approval, loans and a credit bureau.
//
// This file describes the service to the engines. The others hold:
//
//	read_agent.go    polling an agent's status and balance
//	read_history.go  telling its new transactions from those already booked
//	read_credit.go   polling its score, credit file and loans
//	read_session.go  testing the owner's cookie
//	verbs.go         the changes that AFG takes, and who may make them
//	agents.go        registering and topping up an agent, and fetching its key
//	spend.go         the owner's own spend from an agent's balance
//	loans.go         borrowing and repaying
//	bureau.go        enrolling, reporting conduct, and credit accounts
//	requests.go      approving and rejecting
//	routes.go        the routes that the relay passes on, and what it learns from them
//	spend_route.go   how the relay reads a spend and its answer
//	transfers.go     the history rows of loans, repayments and top-ups
//	ask.go           the agent's side of a spend through the relay, for `bursar ask`
package afg

import (
	api "bursar/clients/afg"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// The topics.
const (
	TopicSession domain.Topic = "session" // whether the owner's cookie holds
	TopicAgent   domain.Topic = "agent"   // an agent's status, balance and transactions
	TopicCredit  domain.Topic = "credit"  // an agent's bureau file and loans
)

// FeedBureau is the agents' credit files and credit accounts.
const FeedBureau domain.Feed = "bureau"

// Provider describes AFG.
var Provider = &provider.Provider{
	Service: "afg",
	Title:   "AFG",
	Setup: provider.Setup{
		Origin:         "https://afg.ai",
		SecretHelp:     "the whole Cookie header of your signed-in browser session",
		SecretOptional: true,
		UntestedSecret: "AFG answers, but a cookie can be tested only on one of your agents, and none is watched.",
		Builtin:        true,
	},
	NewClient: func(account *provider.Account) provider.Client { return api.New(account.Options) },
	Topics: []provider.Topic{
		{Name: TopicSession, Slowdown: 2, ReadLast: true, Read: readSession},
		{
			Name:  TopicAgent,
			Scope: provider.PerAgent,
			Feeds: []domain.Feed{domain.FeedAgents, domain.FeedBalances},
			Read:  readAgent,
		},
		{
			Name:     TopicCredit,
			Scope:    provider.PerAgent,
			Feeds:    []domain.Feed{domain.FeedLoans, FeedBureau},
			Slowdown: 6,
			Read:     readCredit,
		},
	},
	Verbs: verbs,
	Relay: provider.Relay{Routes: routes, MaxBody: 64 << 10, OwnerHeader: "Cookie", AgentSecret: keyForRelay},

	Agents: &provider.AgentControl{
		Pause:          agentCall((*api.Client).Pause),
		Resume:         agentCall((*api.Client).Resume),
		Revoke:         agentCall((*api.Client).Revoke),
		OwnershipTopic: TopicSession,
	},
	Watch:     &provider.Watcher{Exists: agentExists, IDHelp: "the agent's id at AFG"},
	Requests:  []provider.RequestKind{spendRequests},
	LoanLimit: LoanLimit,
}

// Client returns the client of an account on AFG.
func Client(account *provider.Account) *api.Client { return provider.ClientOf[*api.Client](account) }
