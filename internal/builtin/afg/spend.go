package afg

import (
	"bytes"
	"cmp"
	"io"
	"net/http"
	"strconv"

	"bursar/internal/builtin/rest"
)

const (
	pending  = "pending"
	approved = "approved"
	rejected = "rejected"

	maxPending = 1000 // per agent
)

// purchase is what an agent says about a spend.
type purchase struct {
	Amount      rest.Amount `db:"amount"`
	Description string      `db:"description"`
	ItemName    string      `db:"item_name"`
	URL         string      `db:"url"`
}

// request is a purchase that waits for the owner's decision. It reserves no credits.
type request struct {
	ID int64 `db:"id"`
	purchase
	AgentID   string    `db:"agent_id"`
	Status    string    `db:"status"`
	CreatedAt rest.Time `db:"created_at"`
	DecidedAt rest.Time `db:"decided_at"`
}

var requests = rest.NewTable[request]("requests")

func (a *agent) pay(c *rest.Call, p purchase) (int64, error) {
	return a.book(c, typeSpend, p.Amount, cmp.Or(p.Description, p.ItemName))
}

func spend(c *rest.Call, a *agent) (any, error) {
	var in struct {
		Amount          rest.Amount `json:"amount"`
		Description     string      `json:"description"`
		ItemName        string      `json:"item_name"`
		URL             string      `json:"url"`
		RequireApproval bool        `json:"require_approval"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	if err := cmp.Or(
		checkAmount(in.Amount),
		rest.Length("description", in.Description, 0, maxText),
		rest.Length("item_name", in.ItemName, 0, maxText),
		rest.Length("url", in.URL, 0, maxText),
	); err != nil {
		return nil, err
	}
	if a.Status != active {
		return nil, a.inactiveError(http.StatusForbidden)
	}
	p := purchase{in.Amount, in.Description, in.ItemName, in.URL}
	if in.RequireApproval {
		return requestApproval(c, a, p)
	}
	id, err := a.pay(c, p)
	return struct {
		OK            bool        `json:"ok"`
		Spent         rest.Amount `json:"spent"`
		Balance       rest.Amount `json:"balance"`
		TransactionID int64       `json:"transaction_id"`
	}{true, p.Amount, a.Balance, id}, err
}

func requestApproval(c *rest.Call, a *agent, p purchase) (any, error) {
	if err := a.checkBalance(p.Amount); err != nil {
		return nil, err
	}
	var waiting int
	const countRequests = "SELECT count(*) FROM requests WHERE agent_id = ? AND status = ?"
	if err := c.Row(countRequests, a.ID, pending).Scan(&waiting); err != nil {
		return nil, err
	}
	if waiting >= maxPending {
		return nil, rest.Fail(http.StatusTooManyRequests, "too_many_pending",
			"%d requests are already waiting for the owner.", waiting)
	}
	r := request{purchase: p, AgentID: a.ID, Status: pending, CreatedAt: c.Now}
	err := requests.Insert(c, &r)
	return struct {
		OK         bool   `json:"ok"`
		Pending    bool   `json:"pending"`
		ApprovalID int64  `json:"approval_id"`
		Message    string `json:"message"`
	}{false, true, r.ID, "The request is waiting for the owner's decision."}, err
}

func decide(verdict string) rest.Handler {
	return func(c *rest.Call) (any, error) {
		c.Request.Body = io.NopCloser(bytes.NewReader(c.Body))
		text := c.Request.PostFormValue("request_id")
		if text == "" {
			return nil, rest.Invalid("request_id", "is required, in a form-encoded body")
		}
		r, err := requests.Get(c, rest.NotFound("Request", text), "WHERE id = ?", parseID(text))
		if err != nil {
			return nil, err
		}
		if r.Status != pending {
			return nil, rest.FailWithBody(http.StatusConflict, struct {
				Error  string `json:"error"`
				Status string `json:"status"`
			}{"already_decided", r.Status})
		}
		if verdict == approved {
			if err := r.carryOut(c); err != nil {
				return nil, err
			}
		}
		r.Status = verdict
		r.DecidedAt = c.Now
		if err := requests.Update(c, r); err != nil {
			return nil, err
		}
		return statusReply{true, verdict}, nil
	}
}

// carryOut checks the agent afresh: its status and balance may have changed while the request waited.
func (r *request) carryOut(c *rest.Call) error {
	a, err := getAgent(c, r.AgentID)
	if err != nil {
		return err
	}
	if a.Status != active {
		return a.inactiveError(http.StatusConflict)
	}
	_, err = a.pay(c, r.purchase)
	return err
}

// parseID reads an id, or returns 0, which no row has. Only the spelling that was issued counts, so
// that "012" is not a second name for 12 in the caller's own records.
func parseID(text string) int64 {
	id, err := strconv.ParseInt(text, 10, 64)
	if err != nil || strconv.FormatInt(id, 10) != text {
		return 0
	}
	return id
}
