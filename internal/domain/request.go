package domain

import (
	"cmp"
	"time"
)

// Purchase is what an agent says that it buys, and from where.
type Purchase struct {
	Item   string
	URL    string
	Vendor string // the URL's host, else the seller, else the service
}

// Approval is who let a spend through. It is empty for one that needed nobody's word.
type Approval struct {
	RequestID  string
	ApprovedBy string // a person, two people or an allowance
}

// Request is an agent's request to spend.
type Request struct {
	Record
	Purchase
	Wallet    string // that would pay; see PaidFrom
	KeyID     string // the Bursar key that it was made with, if any
	Verified  bool   // the relay saw these details
	AfterSeq  int64  // the Seq of the history's newest transaction when it was asked
	Reason    string
	DecidedBy string
	DecidedAt time.Time
	Inferred  bool // the status was concluded from the agent's transactions

	// The rest is for a request that the relay holds, because its service has no approvals.

	CallDigest string // identifies the call, which is not stored itself
	// Joinable is set while the same call, sent again, belongs to this request: until one such call has been
	// forwarded or told of the rejection.
	Joinable bool
	SentAt   time.Time // when the approved call was forwarded
	// SentOutcome is how that call stands: Sending, Spent or Unknown. One that failed leaves no trace here.
	SentOutcome Status

	Raise *CapRaise // what approving it grants, if it is of KindCapRaise
}

// ApprovalLifetime is how long the decision on a held request waits for the agent to send its call again.
const ApprovalLifetime = 24 * time.Hour

// Open reports whether the request still needs a person.
func (r Request) Open() bool { return r.Status == Pending || r.Status == Unknown || r.Status == Lost }

// Label returns what is being bought, in the agent's words.
func (r Request) Label() string { return cmp.Or(r.Item, r.Description) }

// PaidFrom returns the id of the wallet that would pay.
func (r Request) PaidFrom() string { return cmp.Or(r.Wallet, r.Agent) }

// IsHeld reports whether the request is the relay's own. Approving such a one sends nothing: it lets the agent's
// call through.
func (r Request) IsHeld() bool { return r.CallDigest != "" }

// AwaitsCall reports whether a held request is approved, and its call may still be sent.
func (r Request) AwaitsCall(now time.Time) bool {
	return r.Status == Approved && r.Joinable && now.Sub(r.DecidedAt) < ApprovalLifetime
}

// Payment returns the history row of a request that its service paid on approval.
func (r Request) Payment(approvedBy string, at time.Time) Transaction {
	paid := Attempt{Record: r.Record, Purchase: r.Purchase, Wallet: r.PaidFrom()}
	paid.Approval = Approval{RequestID: r.ID, ApprovedBy: approvedBy}
	paid.At = at
	return paid.Payment()
}

// Attempt is a spend through the relay, or the owner's own, recorded before it was sent.
type Attempt struct {
	Record
	Purchase
	Approval
	Wallet      string // that pays; "" for a KindTransfer that could be about any
	KeyID       string // as in Request
	Asks        bool   // it was sent as a request for approval
	AfterSeq    int64  // as in Request
	Digest      string // of the body, to tell a retry from another spend under the same key
	Holder      string // the process that forwards it
	ReplyStatus int
	Reply       string
	ServiceID   string // of what it made at the service, such as a task
	// Unbooked is set while it may have cost something and has no history row: its outcome or its price is
	// unknown. The poller clears it when the service lists a transaction that fits.
	Unbooked bool

	// The rest is for KindModelCall, whose Amount is an estimate until the call has ended. ServiceID is then the id of
	// its history row.

	Ceiling Amount  // the most that it is likely to cost, which it reserves while in flight
	IfLost  *Charge // what is booked if its process dies
}

// RequestKind returns the kind of request that the attempt can become.
func (a Attempt) RequestKind() Kind {
	if a.Kind == KindOwnSpend {
		return KindSpend
	}
	return a.Kind
}

// Payment returns the history row of an attempt that went through. The row has no id yet.
func (a Attempt) Payment() Transaction {
	row := Transaction{
		Record: Record{
			Account:     a.Account,
			Kind:        KindSpend,
			Description: cmp.Or(a.Description, a.Item),
			Amount:      a.Amount.Neg(),
			Unit:        a.Unit,
			At:          a.At,
		},
		Purchase: a.Purchase,
		Approval: a.Approval,
		Wallet:   cmp.Or(a.Wallet, a.Agent),
		Spender:  a.Agent,
	}
	if a.Agent != Unnamed {
		row.Agent = a.Agent
		row.DisplayName = a.DisplayName
	}
	return row
}
