package domain

import (
	"cmp"
	"slices"
	"time"
)

// The ids of the wallets that belong to a whole account and not to an agent.
const (
	OperatorWallet = "wallet"
	GroupWallet    = "credits"
)

// Wallet is credits that can be spent, a Paygent user's metered spend, or what an agent's model calls on one account
// have cost this month. At is when it was read, or last added to.
type Wallet struct {
	Record
	Plan   string
	Limit  Amount    // of metered spend; unknown is unlimited
	SoftAt Amount    // the share of Limit at which warnings start
	Since  time.Time // start of the billing period
	Until  time.Time // end of the billing period, or the next expiry of credits
	Parts  []Part
}

// Part is a share of a wallet: one grant of credits, or the use of one model.
type Part struct {
	Name       string    `json:"name"`
	Amount     Amount    `json:"amount"`
	Tokens     Amount    `json:"tokens,omitzero"`
	TokenLimit Amount    `json:"token_limit,omitzero"`
	Until      time.Time `json:"until,omitzero"`

	// The rest is for model calls whose cost is in doubt.
	Estimated Amount    `json:"estimated,omitzero"`  // how much of Amount
	Unpriced  int       `json:"unpriced,omitzero"`   // how many calls Amount leaves out
	DoubtedAt time.Time `json:"doubted_at,omitzero"` // the time of the last such call
}

// InDoubt reports whether some of the part's cost is estimated or unpriced.
func (p Part) InDoubt() bool { return p.Estimated.Sign() > 0 || p.Unpriced > 0 }

// Used returns the share of the limit that is spent, unknown when there is no limit.
func (w Wallet) Used() Amount { return w.Amount.Div(w.Limit, 6) }

// TokensUsed returns the share of the token limit that is used, unknown when there is no limit. Any use is all of
// a limit of zero.
func (p Part) TokensUsed() Amount {
	if p.TokenLimit.Equal(Zero) && p.Tokens.Sign() > 0 {
		return Whole(1)
	}
	return p.Tokens.Div(p.TokenLimit, 12)
}

// TightestModel returns the model that has used the largest share of its token limit, if that is more than the
// share of the dollar limit that is spent.
func (w Wallet) TightestModel() (tightest Part, found bool) {
	most := w.Used().Or(Zero)
	if w.Limit.Equal(Zero) {
		most = Whole(1)
	}
	for _, part := range w.Parts {
		if used := part.TokensUsed(); used.Above(most) {
			most = used
			tightest = part
			found = true
		}
	}
	return tightest, found
}

// Transaction is one movement of credits, or one model call; Amount is negative for money out. A wallet's
// transactions add up to its balance.
type Transaction struct {
	Record
	Purchase
	Approval
	ModelUse
	Wallet  string
	Balance Amount // afterwards, where it is known
	// Spender is the agent whose caps it counts towards. Agent is that too, except on a row of a shared wallet
	// whose spender has no name: there it is the seller, or empty.
	Spender string

	Known     bool   // it passed the relay, or Bursar ordered it
	Unmatched bool   // it is known, and the poller has yet to find it at the service
	ListedID  string // the id that the service lists it under, if that is not its own
}

// AttributedTo returns a transaction from a service's list, with who made it and why as a known one has them.
func (t Transaction) AttributedTo(known Transaction) Transaction {
	if known.Agent != "" {
		t.Agent = known.Agent
		t.DisplayName = known.DisplayName
	}
	t.Item = known.Item
	t.URL = known.URL
	t.Vendor = cmp.Or(known.Vendor, t.Vendor)
	t.Approval = known.Approval
	t.Spender = known.Spender
	t.Known = true
	return t
}

// Side says which part the owner has in an escrow or task. It is empty when the service does not say.
type Side string

// The sides.
const (
	Buyer  Side = "buyer"
	Seller Side = "seller"
	Both   Side = "both" // the owner hired their own agent
)

// Buys reports whether the credits may be the owner's, as they may if the side is unstated.
func (s Side) Buys() bool { return s != Seller }

// Sells reports whether a settlement pays the owner.
func (s Side) Sells() bool { return s == Seller || s == Both }

// Escrow is credits held between a buyer and a seller, who is the Agent.
type Escrow struct {
	Record
	Side     Side
	ClosedAt time.Time
	// Unconfirmed is set from our own decision until the poller has read the escrow again and
	// booked its movements.
	Unconfirmed bool
}

// Open reports whether the credits are still locked.
func (e Escrow) Open() bool { return e.Status == Held || e.Status == Disputed }

// Loan is credits that AFG lent to an agent; Amount is the principal.
type Loan struct {
	Record
	Repaid   Amount
	RepaidAt time.Time
	Score    Amount // the agent's present score
}

// Open reports whether something is still owed.
func (l Loan) Open() bool { return l.Status == Active || l.Status == Defaulted }

// Outstanding returns what is still owed.
func (l Loan) Outstanding() Amount {
	if l.Status == Repaid {
		return Zero
	}
	return l.Amount.Sub(l.Repaid)
}

// Gate is a budget warning or block that a Paygent user met, or an agent's model calls at a cap. Kind is the reason,
// and Amount the value that was measured against Limit.
type Gate struct {
	Record
	Limit   Amount
	Usage   Amount // a fraction of Limit
	Blocked bool
	Model   string
	Session string
}

// Task is work that was ordered: an Agentsor task, whose Amount is its escrow's, or a workflow run.
type Task struct {
	Record
	Side      Side
	EscrowID  string
	Input     string
	Output    string
	Failure   string
	UpdatedAt time.Time
}

// Open reports whether the work may still change.
func (t Task) Open() bool {
	ended := []Status{Completed, Succeeded, SetupRequired, Failed, Cancelled, Missing}
	return !slices.Contains(ended, t.Status)
}
