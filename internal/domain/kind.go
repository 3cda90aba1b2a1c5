package domain

import "strings"

// Kind tells the sorts of row in one table apart. The constants are those that Bursar reasons about. A
// service may send any other, which is kept and shown as it came.
type Kind string

// The kinds of Wallet.
const (
	KindAvailable Kind = "available" // credits that can be spent
	KindMetered   Kind = "metered"   // dollars that have been spent in a billing period, or on model calls in a month
)

// The kinds of Transaction. KindSpend and KindPurchase are also kinds of Request and of Attempt.
const (
	KindSpend      Kind = "spend"
	KindEarn       Kind = "earn"
	KindPurchase   Kind = "purchase"
	KindHold       Kind = "hold"
	KindRefund     Kind = "refund"
	KindPayout     Kind = "payout"
	KindLoan       Kind = "loan"
	KindRepayment  Kind = "repayment"
	KindGrant      Kind = "grant"
	KindExpiration Kind = "expiration"
	KindRevocation Kind = "revocation"
	KindOpening    Kind = "opening" // the balance from before the first transaction that could be read
	KindUnseen     Kind = "unseen"  // the sum of transactions that the service does not list
)

// KindOwnSpend is the kind of an Attempt that the owner made from a screen or a command. No rule applies to it.
const KindOwnSpend Kind = "own spend"

// KindTransfer is the kind of an Attempt that moves credits and buys nothing, such as a loan. It has no amount, and
// no rule applies to it. It is recorded only so that the poller knows that the wallet is changing.
const KindTransfer Kind = "transfer"

// KindModelCall is the kind of a Transaction, an Attempt or a Request that is one call to a model. It is in dollars.
const KindModelCall Kind = "model"

// KindCapRaise is the kind of the Request that an agent's model calls make at a cap. It is in dollars.
const KindCapRaise Kind = "cap raise"

// The kinds of Gate that are about dollars. One that an agent met at its cap has the cap's LimitKey as its kind.
const (
	KindPeriodSpend  Kind = "total_spend"
	KindSessionSpend Kind = "session_spend"
)

// KindEscrow is the kind of every Escrow, and of a Request or an Attempt to make one.
const KindEscrow Kind = "escrow"

// The kinds of Task, and of a Request or an Attempt to start one.
const (
	KindHire Kind = "task" // work that an agent was hired for
	KindRun  Kind = "run"  // one run of a workflow
)

// The kinds of Allowance: what a spend must share with the request that it was granted from.
const (
	KindSameItem Kind = "item"
	KindSameHost Kind = "host"
)

// IsGap reports whether a transaction of this kind stands for whatever its service's list leaves unexplained.
func (k Kind) IsGap() bool { return k == KindOpening || k == KindUnseen }

// IsRepayment reports whether a transaction of this kind pays off a loan. No service's reference names that kind,
// so any spelling counts, such as "loan_repayment".
func (k Kind) IsRepayment() bool {
	name := strings.ToLower(string(k))
	return strings.Contains(name, "repay") && !strings.Contains(name, "prepay") || name == "loan_payment"
}
