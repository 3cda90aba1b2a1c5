package domain

import "time"

// Agent is an AFG or Agentsor agent, a Paygent user or, in AllAccounts, an agent with a Bursar key. Kind is its
// service, Description its name or purpose, Amount its balance where it has one, and At when Bursar first saw it.
type Agent struct {
	Record
	Score   Amount
	Grade   string
	Plan    string
	Foreign bool // watched, but the account's secret does not own it
}

// Unnamed stands for whoever calls with a credential that the service does not tie to one agent, such as an
// account's shared token. Limits count all such calls on an account together.
const Unnamed = "(unnamed)"

// Key is a Bursar key, which names its Agent on every account. At is when it was issued.
type Key struct {
	Record
	Hash        string
	Ending      string // its last characters, to tell it by
	IssuedBy    string
	WithdrawnAt time.Time
}

// Via says how a person made a decision.
type Via string

// The ways. An entry of a rule, an allowance or an agent has none, and neither has one from an older store.
const (
	ViaScreen     Via = "screen"     // in the dashboard
	ViaPrompt     Via = "prompt"     // by a command, at a terminal
	ViaUnattended Via = "unattended" // by a command that nobody was asked to confirm at a terminal
)

// JournalEntry is one change that someone ordered. Kind is the verb, Status the
// outcome, and Amount what was shown when they confirmed it.
type JournalEntry struct {
	Record
	Actor    string
	Via      Via
	Cosigner string
	Target   string
	Note     string // the actor's reason
	Detail   string // how it ended
	Subject  string // two actions on one subject cannot be open together
	Baseline Amount // what had been repaid before, to recognise a repayment later
	Holder   string // the process that sends it
	Open     bool   // being sent, of unknown outcome, or waiting for a second person
	Inferred bool   // the outcome was concluded from a later read
	EndedAt  time.Time
}

// Verb returns what was ordered. It is stored as the record's Kind.
func (e JournalEntry) Verb() Verb { return Verb(e.Kind) }

// Verb returns what the rule or the allowance did: VerbAsk or VerbCover. It is stored as the record's Kind.
func (r Ruling) Verb() Verb { return Verb(r.Kind) }

// Deciders names who ordered an entry: one person, or the two who signed it.
func (e JournalEntry) Deciders() string {
	if e.Cosigner == "" {
		return e.Actor
	}
	return e.Cosigner + " and " + e.Actor
}
