package domain

import "time"

// Agent is an AFG or Agentsor agent or a Paygent user. Kind is its service, Description its name or
// purpose, Amount its balance where it has one, and At when Bursar first saw it.
type Agent struct {
	Record
	Score   Amount
	Grade   string
	Plan    string
	Foreign bool // watched, but the account's secret does not own it
}

// Request is an agent's request to spend.
type Request struct {
	Record
	Item      string
	URL       string
	Verified  bool  // the relay saw these details go to the service
	AfterSeq  int64 // the Seq of the history's newest transaction when it was asked
	Reason    string
	DecidedBy string
	DecidedAt time.Time
	Inferred  bool // the status was concluded from the agent's transactions
}

// Open reports whether the request still needs a person.
func (r Request) Open() bool { return r.Status == Pending || r.Status == Unknown || r.Status == Lost }

// Label returns what is being bought, in the agent's words.
func (r Request) Label() string {
	if r.Item != "" {
		return r.Item
	}
	return r.Description
}

// Attempt is a spend through the relay, or the owner's own, recorded before it was sent.
type Attempt struct {
	Record
	Item        string
	URL         string
	Asks        bool   // it was sent as a request for approval
	AfterSeq    int64  // as in Request
	Digest      string // of the body, to tell a retry from another spend under the same key
	Holder      string // the process that forwards it
	ReplyStatus int
	Reply       string
}

// JournalEntry is one change that someone ordered. Kind is the verb, Status the
// outcome, and Amount what was shown when they confirmed it.
type JournalEntry struct {
	Record
	Actor    string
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

// RequestKind returns the kind of request that the attempt can become.
func (a Attempt) RequestKind() Kind {
	if a.Kind == KindOwnSpend {
		return KindSpend
	}
	return a.Kind
}
