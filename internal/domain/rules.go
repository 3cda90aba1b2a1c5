package domain

import "time"

// Allowance lets an agent make similar spends without asking. Description is the item or the host,
// and Amount the most that they may add up to.
type Allowance struct {
	Record
	Used      Amount
	Until     time.Time
	GrantedBy string
	AfterSeq  int64 // the newest request when it was granted; only later ones are approved by it
}

// Left returns what may still be spent.
func (a Allowance) Left() Amount { return a.Amount.Sub(a.Used) }

// Name is what the journal calls the allowance when it acts.
func (a Allowance) Name() string { return "allowance " + a.ID }

// Ruling is what a rule or an allowance decided about one spend. Kind is the verb, and Description why.
type Ruling struct {
	Record
	Actor     string
	Allowance string // the id of the one that was drawn on
	Request   int64  // the Seq of the request that the spend became
	JournalID string // its entry in the journal
}

// RuleState is what the rules and the brake remember about one agent, whose id it has.
type RuleState struct {
	Record
	Burst    Burst
	Refusals Refusals
	BrakeSeq int64 // the Seq of the journal entry in which the brake paused it
}

// Burst is the last time that an agent spent too fast.
type Burst struct {
	At       time.Time `json:"at,omitzero"`
	Rule     string    `json:"rule,omitzero"`
	Why      string    `json:"why,omitzero"`
	AfterSeq int64     `json:"after_seq,omitzero"` // the journal's newest entry at the time
	Due      bool      `json:"due,omitzero"`       // the pause is yet to be ordered
}

// Refusals counts an agent's refused spends of the hour, so that only the first few get a journal entry each.
type Refusals struct {
	Since     time.Time `json:"since,omitzero"`
	Count     int       `json:"count,omitzero"`
	JournalID string    `json:"entry,omitzero"` // the last entry written
}
