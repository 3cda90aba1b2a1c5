package afg

import (
	"cmp"
	"fmt"
	"net/http"

	"bursar/internal/builtin/rest"
)

const (
	repaid    = "repaid"
	defaulted = "defaulted"

	minimumScore = 550
	loanTerm     = 30 * rest.Day
	whereOverdue = "WHERE status = 'active' AND due_at <= ?1"

	// What it takes for a repayment to raise the score; see loan.earnsTrust.
	trustedAmount = 100
	trustedAge    = 7 * rest.Day
)

// tiers gives the largest loan for each score, highest first.
var tiers = []struct {
	score int
	limit int64
}{
	{score: 750, limit: 5000},
	{score: 700, limit: 2500},
	{score: 650, limit: 1000},
	{score: 600, limit: 500},
	{score: minimumScore, limit: 200},
}

type loan struct {
	ID          int64       `db:"id" json:"id"`
	AgentID     string      `db:"agent_id" json:"-"`
	Amount      rest.Amount `db:"amount" json:"amount"`
	Repaid      rest.Amount `db:"amount_repaid" json:"amount_repaid"`
	Purpose     rest.Text   `db:"purpose" json:"purpose"`
	Status      string      `db:"status" json:"status"`
	SpentBefore rest.Amount `db:"spent_before" json:"-"`
	RequestedAt rest.Time   `db:"requested_at" json:"requested_at"`
	DueAt       rest.Time   `db:"due_at" json:"due_at"`
	RepaidAt    rest.Time   `db:"repaid_at" json:"repaid_at"`
}

var loans = rest.NewTable[loan]("loans")

func (l *loan) outstanding() rest.Amount { return l.Amount.Minus(l.Repaid) }

// earnsTrust reports whether repaying l raises the score. The loan must be large enough, be held long enough, and
// have been used: the agent has since spent as much as it borrowed. Otherwise an agent could raise its score for
// nothing, by borrowing credits and handing them straight back.
func (l *loan) earnsTrust(a *agent) bool {
	return !l.Amount.Below(rest.Whole(trustedAmount)) &&
		l.RepaidAt.Sub(l.RequestedAt.Time) >= trustedAge &&
		!a.Spent.Minus(l.SpentBefore).Below(l.Amount)
}

func (l *loan) report(c *rest.Call, event string, at rest.Time) error {
	m, err := getMember(c, l.AgentID)
	if err != nil {
		return err
	}
	return m.record(c, report{
		Type:      event,
		Reporter:  "AFG loans",
		Platform:  "afg",
		Amount:    &l.Amount,
		Notes:     rest.Text(fmt.Sprintf("Loan %d", l.ID)),
		CreatedAt: at,
	})
}

func borrow(c *rest.Call, a *agent) (any, error) {
	var in struct {
		Amount  rest.Amount `json:"amount"`
		Purpose rest.Text   `json:"purpose"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	if err := cmp.Or(checkAmount(in.Amount), rest.Length("purpose", in.Purpose, 0, maxText)); err != nil {
		return nil, err
	}
	score, limit, err := underwrite(c, a)
	if err != nil {
		return nil, err
	}
	l := loan{
		AgentID:     a.ID,
		Amount:      in.Amount.AtMost(limit),
		Purpose:     in.Purpose,
		Status:      active,
		SpentBefore: a.Spent,
		RequestedAt: c.Now,
		DueAt:       c.Now.Plus(loanTerm),
	}
	if err := loans.Insert(c, &l); err != nil {
		return nil, err
	}
	description := fmt.Sprintf("Loan %d", l.ID)
	if l.Purpose != "" {
		description += ": " + string(l.Purpose)
	}
	_, err = a.book(c, typeLoan, l.Amount, description)
	message := fmt.Sprintf("Lent %s credits. Repay them at POST /api/loans/%d/repay.", l.Amount, l.ID)
	return struct {
		OK        bool        `json:"ok"`
		LoanID    int64       `json:"loan_id"`
		Requested rest.Amount `json:"requested"`
		Approved  rest.Amount `json:"approved"`
		Score     int         `json:"score"`
		Limit     rest.Amount `json:"limit"`
		Message   string      `json:"message"`
	}{true, l.ID, in.Amount, l.Amount, score, limit, message}, err
}

// underwrite returns how much an agent may borrow, or why it may not. A defaulted loan blocks a new
// one as an active loan does; otherwise defaulting would be a way to make credits.
func underwrite(c *rest.Call, a *agent) (score int, limit rest.Amount, err error) {
	if a.Status != active {
		return 0, limit, a.inactiveError(http.StatusForbidden)
	}
	m, err := members.Get(c, notEnrolled(http.StatusForbidden, a.ID), "WHERE agent_id = ?", a.ID)
	if err != nil {
		return 0, limit, err
	}
	open, err := loans.Find(c, "WHERE agent_id = ? AND status <> 'repaid'", a.ID)
	if err != nil {
		return 0, limit, err
	}
	if open != nil {
		return 0, limit, rest.FailWithBody(http.StatusConflict, struct {
			Error       string      `json:"error"`
			LoanID      int64       `json:"loan_id"`
			Outstanding rest.Amount `json:"outstanding"`
		}{"existing_loan", open.ID, open.outstanding()})
	}
	for _, tier := range tiers {
		if m.Score < tier.score {
			continue
		}
		if !a.Owned {
			return 0, limit, rest.Fail(http.StatusForbidden, "unclaimed",
				"The owner must claim agent '%s' before it can borrow.", a.ID)
		}
		return m.Score, rest.Whole(tier.limit), nil
	}
	message := fmt.Sprintf("A loan needs a score of %d; this agent has %d.", minimumScore, m.Score)
	return 0, limit, rest.FailWithBody(http.StatusForbidden, struct {
		problem
		Score   int `json:"score"`
		Minimum int `json:"minimum_score"`
	}{problem{"ineligible", message}, m.Score, minimumScore})
}

func listLoans(c *rest.Call, a *agent) (any, error) {
	all, err := loans.All(c, "WHERE agent_id = ? ORDER BY id DESC", a.ID)
	return struct {
		AgentID string `json:"agent_id"`
		Loans   []loan `json:"loans"`
	}{a.ID, all}, err
}

// repay works for a stopped agent too, so that its owner can still clear its debt.
func repay(c *rest.Call, a *agent) (any, error) {
	var in struct {
		Amount rest.Amount `json:"amount"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	if err := checkAmount(in.Amount); err != nil {
		return nil, err
	}
	id := c.Path("id")
	l, err := loans.Get(c, rest.NotFound("Loan", id), "WHERE id = ? AND agent_id = ?", parseID(id), a.ID)
	if err != nil {
		return nil, err
	}
	if l.Status == repaid {
		return nil, rest.Fail(http.StatusConflict, "already_repaid", "Loan %d is already repaid.", l.ID)
	}
	amount := in.Amount.AtMost(l.outstanding())
	if _, err := a.book(c, typeRepayment, amount, fmt.Sprintf("Repayment of loan %d", l.ID)); err != nil {
		return nil, err
	}
	l.Repaid = l.Repaid.Plus(amount)
	if l.outstanding().IsZero() {
		onTime := l.Status == active
		l.Status = repaid
		l.RepaidAt = c.Now
		if onTime && l.earnsTrust(a) {
			if err := l.report(c, paymentOnTime, c.Now); err != nil {
				return nil, err
			}
		}
	}
	err = loans.Update(c, l)
	return struct {
		OK          bool        `json:"ok"`
		LoanID      int64       `json:"loan_id"`
		Repaid      rest.Amount `json:"repaid"`
		Outstanding rest.Amount `json:"outstanding"`
		Status      string      `json:"status"`
	}{true, l.ID, amount, l.outstanding(), l.Status}, err
}

func defaultOverdueLoans(c *rest.Call) error {
	late, err := loans.All(c, whereOverdue, c.Now)
	if err != nil {
		return err
	}
	for _, l := range late {
		l.Status = defaulted
		if err := loans.Update(c, &l); err != nil {
			return err
		}
		if err := l.report(c, paymentMissed, l.DueAt); err != nil {
			return err
		}
	}
	return nil
}
