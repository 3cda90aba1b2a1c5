// Package domain holds the nouns that every other part of Bursar speaks in, whichever service they
// came from.
package domain

import "time"

// Service names one of the five APIs.
type Service string

// The services.
const (
	AFG          Service = "afg"
	Agentsor     Service = "agentsor"
	AgentPMT     Service = "agentpmt"
	Paygent      Service = "paygent"
	Agentlyleads Service = "agentlyleads"
)

// Title returns the name as its vendor spells it.
func (s Service) Title() string {
	switch s {
	case AFG:
		return "AFG"
	case Agentsor:
		return "Agentsor"
	case AgentPMT:
		return "AgentPMT"
	case Paygent:
		return "Paygent"
	default:
		return string(s)
	}
}

// Account is one configured login at one service.
type Account struct {
	Name    string
	Service Service
	Builtin bool // served by Bursar itself, in the owner's own units
}

// Record is what every row has, so that one table, one filter and one export serve them all.
type Record struct {
	Seq         int64 // given by the store, in order of arrival
	Account     string
	ID          string // unique within the account
	Agent       string
	DisplayName string // the agent as people know it, where its id is opaque
	Status      string
	Kind        string
	Description string
	Amount      Amount
	Unit        Unit
	At          time.Time
}

// Base returns the record of the row that embeds it.
func (r Record) Base() Record { return r }

// Row is any noun that embeds a Record.
type Row interface{ Base() Record }

// The statuses that Bursar itself gives or acts on. Any other is kept and shown as sent.
const (
	Active  = "active"
	Paused  = "paused"
	Revoked = "revoked"
	Missing = "missing" // watched, but the service does not know it

	Pending  = "pending"
	Approved = "approved"
	Rejected = "rejected"
	Lost     = "lost"   // forwarded to the service, whose answer with the id never came
	Closed   = "closed" // no longer open at the service, which does not say how it ended

	Held     = "held"
	Settled  = "settled"
	Refunded = "refunded"
	Disputed = "disputed"

	Repaid    = "repaid"
	Defaulted = "defaulted"

	SoftGate = "soft_gate"
	HardGate = "hard_gate"

	Cancelled = "cancelled"

	Posted   = "posted"
	Inferred = "inferred"

	Sending = "sending"
	Signed  = "signed" // by one person of the two that it needs
	Done    = "done"
	Failed  = "failed"
	Unknown = "unknown"
)
