// Package domain holds the types that all of Bursar shares, such as accounts, amounts, wallets and requests.
// They are the same whichever service a row came from.
package domain

import (
	"slices"
	"time"
)

// Service names a service as the config spells it. Each is described by its provider.
type Service string

// Account is one configured login at one service.
type Account struct {
	Name    string
	Service Service
	Builtin bool // served by Bursar itself, in the owner's own units
	// Implicit is set on a model provider's account that the config does not list. It is named after its service, and
	// only `bursar run` forwards calls on it.
	Implicit bool
	Traits   Traits
}

// AllAccounts stands in the place of an account's name on the rows that hold on every account: Bursar keys, the
// agents that have them, and stored limits. It has a space, so no configured account can be called that.
const AllAccounts = "all accounts"

// AllAccountsService is the Service of AllAccounts, and so the Kind of its agents.
const AllAccountsService Service = "bursar"

// Traits is what the store and the totals must know about an account's service. Its provider states them.
type Traits struct {
	Title string // the service's name as its vendor spells it
	Feeds []Feed
	// OptionalTopics are those that no balance or history rests on. When one cannot be read, only its own
	// screen is marked, and the account stays fresh.
	OptionalTopics []Topic
	// ListsEverySpend is set if the service leaves no spend out of its lists. Whatever else lowers a
	// balance there, such as a withdrawal, does not count as spending.
	ListsEverySpend bool
	// AgentWallets is set if each agent has a wallet of its own, under its id.
	AgentWallets bool
	// Unpolled is set if all that is known of the service comes from the relay, so that none of it can be stale.
	Unpolled bool
}

// Feed names a kind of row that a service supplies. It tells which accounts a screen or a total depends on.
type Feed string

// The feeds of the shared screens and totals. A provider may define more for screens of its own.
const (
	FeedBalances   Feed = "balances" // wallets of credits, with their history
	FeedMetered    Feed = "metered"  // dollars spent against a limit
	FeedAgents     Feed = "agents"
	FeedEscrows    Feed = "escrows"
	FeedLoans      Feed = "loans"
	FeedGates      Feed = "gates"
	FeedModelCalls Feed = "model calls" // history rows in dollars, which add up to metered wallets
	FeedHires      Feed = "hires"       // tasks of KindHire
	FeedRuns       Feed = "runs"        // tasks of KindRun
)

// Supplies reports whether the account's service has a feed.
func (a Account) Supplies(feed Feed) bool { return slices.Contains(a.Traits.Feeds, feed) }

// Record is what every row has, so that one table, one filter and one export serve them all.
type Record struct {
	Seq         int64 // given by the store, in order of arrival
	Account     string
	ID          string // unique within the account
	Agent       string
	DisplayName string // the agent as people know it, where its id is opaque
	Status      Status
	Kind        Kind
	Description string
	Amount      Amount
	Unit        Unit
	At          time.Time
}

// Credits returns the amount in credits, in which all limits are kept.
func (r Record) Credits() Amount {
	if r.Unit == USD {
		return r.Amount.Credits()
	}
	return r.Amount
}

// Base returns the record of the row that embeds it.
func (r Record) Base() Record { return r }

// Row is any type that embeds a Record.
type Row interface{ Base() Record }
