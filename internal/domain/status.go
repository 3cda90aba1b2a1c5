package domain

// Status is the state that a row is in. The constants are those that Bursar gives or acts on. A service may
// send any other, which is kept and shown as it came.
type Status string

// The statuses of an Agent and its Wallet. Most other rows are Active too while nothing is wrong with them.
const (
	Active  Status = "active"
	Paused  Status = "paused"
	Revoked Status = "revoked"
	Missing Status = "missing" // Bursar follows it, but the service does not know it
)

// The statuses of a Request, besides Unknown and Withdrawn.
const (
	Pending  Status = "pending"
	Approved Status = "approved"
	Rejected Status = "rejected"
	Lost     Status = "lost"   // forwarded to the service, whose answer with the id never came
	Closed   Status = "closed" // no longer open at the service, which does not say how it ended
)

// The statuses of a JournalEntry, besides Asked.
const (
	Sending Status = "sending"
	Signed  Status = "signed" // by one person of the two that it needs
	Done    Status = "done"
	Failed  Status = "failed"
	Unknown Status = "unknown" // it was sent, and nobody knows whether it took effect
)

// The statuses of an Attempt, besides Sending, Failed and Unknown.
const (
	Spent Status = "spent"
	Asked Status = "asked" // it became a Request
)

// The statuses of a Transaction.
const (
	Posted   Status = "posted"
	Inferred Status = "inferred" // the service does not list it
)

// The statuses of an Escrow.
const (
	Held     Status = "held"
	Settled  Status = "settled"
	Refunded Status = "refunded"
	Disputed Status = "disputed"
)

// The statuses of a Loan, besides Active.
const (
	Repaid    Status = "repaid"
	Defaulted Status = "defaulted"
)

// The statuses of a Gate, and of a metered Wallet that has reached one.
const (
	SoftGate Status = "soft_gate"
	HardGate Status = "hard_gate"
)

// The statuses of a Task, besides Failed and Missing. A hire is submitted, working and completed, and a
// run is queued, running and succeeded.
const (
	Submitted     Status = "submitted"
	Working       Status = "working"
	Completed     Status = "completed"
	Queued        Status = "queued"
	Running       Status = "running"
	Succeeded     Status = "succeeded"
	SetupRequired Status = "setup_required"
	Cancelled     Status = "cancelled"
)

// The ways in which an Allowance, a Key, a Grant or a Product stops being Active.
const (
	Expired   Status = "expired"
	Withdrawn Status = "withdrawn"
	Void      Status = "void" // whoever granted the allowance may no longer do so
	UsedUp    Status = "used_up"
	Retired   Status = "retired"
)

// The statuses of a CreditFile, and of a CreditAccount that is not Closed.
const (
	Enrolled   Status = "enrolled"
	Unenrolled Status = "unenrolled"
	Opened     Status = "open"
)
