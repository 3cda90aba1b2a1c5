package afg

import (
	"cmp"
	"context"
	"net/http"

	"github.com/shopspring/decimal"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// Loan is one of an agent's loans.
type Loan struct {
	ID          clients.ID     `json:"id"`
	Amount      clients.Number `json:"amount"`
	Repaid      clients.Number `json:"amount_repaid"`
	Status      string         `json:"status"` // active, repaid or defaulted
	Purpose     string         `json:"purpose"`
	RequestedAt clients.Time   `json:"requested_at"`
	RepaidAt    clients.Time   `json:"repaid_at"`
}

// Loans lists the loans of the agent whose key is given, newest first.
func (c *Client) Loans(ctx context.Context, key string) ([]Loan, error) {
	type answer struct {
		Loans []Loan `json:"loans"`
	}
	r := rest.Request{Path: "/api/loans", Auth: agentKey(key), Fixed: true}
	a, err := rest.Do(ctx, c.conn, r, func(a *answer) bool {
		return rest.Sift(&a.Loans, func(l Loan) clients.ID { return l.ID })
	})
	return a.Loans, err
}

// Disbursement is a loan that was granted and paid out.
type Disbursement struct {
	LoanID     clients.ID     `json:"loan_id"`
	Requested  clients.Number `json:"requested"`
	Approved   clients.Number `json:"approved"` // less than Requested when over Limit
	Score      clients.Number `json:"score"`
	Limit      clients.Number `json:"limit"`
	NewBalance clients.Number `json:"new_balance"`
	Message    string         `json:"message"`
}

// RequestLoan borrows as the agent whose key is given. purpose may be empty.
func (c *Client) RequestLoan(
	ctx context.Context, key string, amount decimal.Decimal, purpose string,
) (Disbursement, error) {
	type answer struct {
		acked
		Disbursement
		Amount    clients.Number `json:"amount"`
		ScoreUsed clients.Number `json:"score_used"`
	}
	r := rest.Request{Method: http.MethodPost, Path: "/api/loans", Auth: agentKey(key), JSON: struct {
		Amount  clients.Number `json:"amount"`
		Purpose string         `json:"purpose,omitempty"`
	}{clients.NumberOf(amount), purpose}}
	a, err := rest.Do(ctx, c.conn, r, func(a *answer) bool {
		return a.OK && a.LoanID != "" && (a.Approved.Valid || a.Amount.Valid)
	})
	a.Approved = cmp.Or(a.Approved, a.Amount)
	a.Score = cmp.Or(a.Score, a.ScoreUsed)
	return a.Disbursement, err
}

// Repayment is the state of a loan after a payment.
type Repayment struct {
	LoanID      clients.ID     `json:"loan_id"`
	Repaid      clients.Number `json:"repaid"` // by this payment, and never more than was owed
	Outstanding clients.Number `json:"outstanding"`
	Status      string         `json:"status"`
	NewBalance  clients.Number `json:"new_balance"`
}

// Repay pays towards a loan of the agent whose key is given.
func (c *Client) Repay(ctx context.Context, key string, loan clients.ID, amount decimal.Decimal) (Repayment, error) {
	type answer struct {
		acked
		Repayment
	}
	r := rest.Request{
		Method: http.MethodPost,
		Path:   rest.Path("/api/loans/{}/repay", loan),
		Auth:   agentKey(key),
		JSON:   map[string]clients.Number{"amount": clients.NumberOf(amount)},
	}
	a, err := rest.Do(ctx, c.conn, r, func(a *answer) bool {
		return a.OK && rest.About(a.LoanID, loan) && a.Repaid.Valid
	})
	return a.Repayment, err
}
