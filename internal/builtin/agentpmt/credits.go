package agentpmt

import (
	"cmp"
	"net/http"
	"time"

	"github.com/shopspring/decimal"

	"bursar/internal/builtin/rest"
)

const whereExpired = "WHERE remaining > 0 AND expires_at <= ?1"

type grant struct {
	ID        string      `db:"id" json:"_id"`
	UserID    string      `db:"user_id" json:"user_id"`
	Credits   rest.Int    `db:"credits" json:"amount_credits"`
	Dollars   rest.Amount `db:"dollars" json:"amount_usd"`
	Remaining rest.Int    `db:"remaining" json:"remaining_credits"`
	Type      string      `db:"credit_type" json:"credit_type"`
	Metadata  rest.Object `db:"metadata" json:"source_metadata"`
	CreatedAt rest.Time   `db:"created_at" json:"date_created"`
	PooledAt  rest.Time   `db:"pooled_at" json:"pooled_at"`
	ExpiresAt rest.Time   `db:"expires_at" json:"expires_at"`
}

type transaction struct {
	ID             string      `db:"id" json:"_id"`
	UserID         string      `db:"user_id" json:"user_id"`
	Type           string      `db:"type" json:"transaction_type"`
	Credits        rest.Int    `db:"credits" json:"amount_credits"`
	Dollars        rest.Amount `db:"dollars" json:"amount_usd"`
	Balance        rest.Int    `db:"balance" json:"balance_after_credits"`
	BalanceDollars rest.Amount `db:"balance_dollars" json:"balance_after_usd"`
	Description    string      `db:"description" json:"description"`
	CreatedAt      rest.Time   `db:"created_at" json:"date_created"`
}

var (
	grants       = rest.NewTable[grant]("grants")
	transactions = rest.NewTable[transaction]("transactions")
)

func dollars(credits rest.Int) rest.Amount {
	return rest.Amount{Decimal: decimal.New(int64(credits), -2)}
}

// balance is what is left of the grants, and when the first of that expires.
func balance(c *rest.Call) (credits rest.Int, expiry rest.Time, err error) {
	const query = "SELECT coalesce(sum(remaining), 0), min(expires_at) FROM grants WHERE remaining > 0"
	err = c.Row(query).Scan(&credits, &expiry)
	return credits, expiry, err
}

// book records a change that has just been made to the grants, and returns the record's id.
func (s *service) book(c *rest.Call, kind string, credits rest.Int, description string, at rest.Time) (string, error) {
	after, _, err := balance(c)
	if err != nil {
		return "", err
	}
	t := transaction{
		ID:             objectID(),
		UserID:         s.userID,
		Type:           kind,
		Credits:        credits,
		Dollars:        dollars(credits),
		Balance:        after,
		BalanceDollars: dollars(after),
		Description:    description,
		CreatedAt:      at,
	}
	err = transactions.Insert(c, &t)
	return t.ID, err
}

// charge takes a price from the grants that expire first. It writes nothing if they fall short.
func (s *service) charge(c *rest.Call, price rest.Int, description string, at rest.Time) (string, error) {
	available, _, err := balance(c)
	if err != nil {
		return "", err
	}
	if available < price {
		return "", rest.Fail(http.StatusPaymentRequired, "insufficient_credits",
			"This costs %d credits and the balance is %d.", price, available)
	}
	live, err := grants.All(c, "WHERE remaining > 0 ORDER BY expires_at, rowid")
	if err != nil {
		return "", err
	}
	owed := price
	for i := 0; owed > 0; i++ {
		g := &live[i]
		taken := min(owed, g.Remaining)
		g.Remaining -= taken
		owed -= taken
		if err := grants.Update(c, g); err != nil {
			return "", err
		}
	}
	return s.book(c, "purchase", -price, description, at)
}

func (s *service) expireGrants(c *rest.Call, until rest.Time) error {
	over, err := grants.All(c, whereExpired+" ORDER BY expires_at, rowid", until)
	if err != nil {
		return err
	}
	for _, g := range over {
		lost := g.Remaining
		g.Remaining = 0
		if err := grants.Update(c, &g); err != nil {
			return err
		}
		if _, err := s.book(c, "expiration", -lost, g.Type, g.ExpiresAt); err != nil {
			return err
		}
	}
	return nil
}

func (s *service) addGrant(c *rest.Call) (any, error) {
	var in struct {
		Credits rest.Int `json:"credits"`
		Days    rest.Int `json:"expires_in_days"`
		Type    string   `json:"credit_type"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	if err := cmp.Or(
		rest.Require(in.Credits > 0, "credits", "must be greater than 0"),
		rest.Require(in.Days >= 0 && in.Days <= 3650, "expires_in_days", "must be from 1 to 3650"),
		rest.Length("credit_type", in.Type, 0, maxName),
	); err != nil {
		return nil, err
	}
	g := grant{
		ID:        objectID(),
		UserID:    s.userID,
		Credits:   in.Credits,
		Dollars:   dollars(in.Credits),
		Remaining: in.Credits,
		Type:      cmp.Or(in.Type, "admin_grant"),
		Metadata:  "{}",
		CreatedAt: c.Now,
		PooledAt:  c.Now,
		ExpiresAt: c.Now.Plus(time.Duration(cmp.Or(in.Days, 365)) * rest.Day),
	}
	if err := grants.Insert(c, &g); err != nil {
		return nil, err
	}
	_, err := s.book(c, "grant", g.Credits, g.Type, c.Now)
	c.Status = http.StatusCreated
	return success("The credits were granted.", g), err
}

func showBalance(c *rest.Call) (any, error) {
	credits, expiry, err := balance(c)
	var days *int
	if credits > 0 {
		days = new(int(expiry.Sub(c.Now.Time) / rest.Day))
	}
	return success("This is the current balance.", struct {
		Balance rest.Int  `json:"balance"`
		Expiry  rest.Time `json:"expiration"`
		Days    *int      `json:"expires_in_days"`
	}{credits, expiry, days}), err
}

func showHistory(c *rest.Call) (any, error) {
	limit, err := c.QueryInt("limit", 50, 1, 1_000_000)
	if err != nil {
		return nil, err
	}
	limit = min(limit, 1000)
	granted, grantsErr := grants.All(c, "ORDER BY rowid DESC LIMIT ?", limit)
	booked, err := transactions.All(c, "ORDER BY rowid DESC LIMIT ?", limit)
	return success("These are the newest grants and transactions.", struct {
		Grants       []grant       `json:"grants"`
		Transactions []transaction `json:"transactions"`
	}{granted, booked}), cmp.Or(grantsErr, err)
}
