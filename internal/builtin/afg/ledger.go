package afg

import (
	"cmp"
	"fmt"
	"net/http"

	"bursar/internal/builtin/rest"
)

// The types of transaction. Amounts are positive; the type gives the direction.
const (
	typeEarn      = "earn"
	typeLoan      = "loan"
	typeSpend     = "spend"
	typeRepayment = "repayment"
)

type transaction struct {
	ID          int64       `db:"id" json:"-"`
	AgentID     string      `db:"agent_id" json:"-"`
	Type        string      `db:"type" json:"type"`
	Amount      rest.Amount `db:"amount" json:"amount"`
	Description string      `db:"description" json:"description"`
	CreatedAt   rest.Time   `db:"created_at" json:"created_at"`
}

var transactions = rest.NewTable[transaction]("transactions")

// book changes the balance and records the transaction. Nothing else changes a balance, so the two always agree.
func (a *agent) book(c *rest.Call, kind string, amount rest.Amount, description string) (id int64, err error) {
	if kind == typeEarn || kind == typeLoan {
		a.Balance = a.Balance.Plus(amount)
	} else {
		if err := a.checkBalance(amount); err != nil {
			return 0, err
		}
		a.Balance = a.Balance.Minus(amount)
	}
	if kind == typeSpend {
		a.Spent = a.Spent.Plus(amount)
	}
	t := transaction{AgentID: a.ID, Type: kind, Amount: amount, Description: description, CreatedAt: c.Now}
	if err := transactions.Insert(c, &t); err != nil {
		return 0, err
	}
	return t.ID, agents.Update(c, a)
}

func (a *agent) checkBalance(amount rest.Amount) error {
	if !a.Balance.Below(amount) {
		return nil
	}
	return rest.FailWithBody(http.StatusPaymentRequired, struct {
		Error    string      `json:"error"`
		Balance  rest.Amount `json:"balance"`
		Required rest.Amount `json:"required"`
	}{"insufficient_balance", a.Balance, amount})
}

// checkAmount allows 18 decimal places, because a sender that uses floats writes 0.1 + 0.2 as 0.30000000000000004.
func checkAmount(amount rest.Amount) error {
	return cmp.Or(
		rest.Require(amount.IsPositive(), "amount", "must be greater than 0"),
		rest.Require(amount.Equal(amount.Truncate(18)), "amount", "must have at most 18 decimal places"),
	)
}

func (s service) checkout(c *rest.Call) (any, error) {
	var in struct {
		AgentID string      `json:"agent_id"`
		Dollars rest.Amount `json:"amount"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	credits := rest.Amount{Decimal: in.Dollars.Shift(2)} // a credit is a cent
	if err := cmp.Or(checkID(in.AgentID), checkAmount(credits)); err != nil {
		return nil, err
	}
	if _, err := agents.InsertNew(c, newAgent(in.AgentID, "", true)); err != nil {
		return nil, err
	}
	a, err := getAgent(c, in.AgentID)
	if err != nil {
		return nil, err
	}
	if a.Status == revoked {
		return nil, a.inactiveError(http.StatusConflict)
	}
	a.Owned = true
	_, err = a.book(c, typeEarn, credits, fmt.Sprintf("Top-up: %s credits", credits))
	return struct {
		OK  bool   `json:"ok"`
		URL string `json:"checkout_url"`
	}{true, s.PublicURL() + rest.ReceiptPath}, err
}
