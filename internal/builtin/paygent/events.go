package paygent

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"
	"strconv"

	"bursar/internal/builtin/rest"
)

const maxBatch = 10_000

// record is an item of a batch.
type record interface {
	check() error
	// store reports false for an id that the product already has.
	store(*rest.Call, *product) (bool, error)
}

// ingest takes a batch whole or not at all. Ids make it safe to send again.
func ingest[R record](c *rest.Call, p *product) (any, error) {
	var batch []json.RawMessage
	if err := c.Decode(&batch); err != nil {
		return nil, err
	}
	if batch == nil || len(batch) > maxBatch {
		return nil, rest.Invalid("", "must be an array of at most 10,000 events")
	}
	var count struct {
		Accepted   int `json:"accepted"`
		Duplicates int `json:"duplicates"`
	}
	for i, item := range batch {
		var r R
		if err := rest.Decode(item, &r); err != nil {
			return nil, atIndex(i, err)
		}
		if err := r.check(); err != nil {
			return nil, atIndex(i, err)
		}
		added, err := r.store(c, p)
		switch {
		case err != nil:
			return nil, err
		case added:
			count.Accepted++
		default:
			count.Duplicates++
		}
	}
	return count, nil
}

// atIndex says which item of a batch a fault is in.
func atIndex(i int, err error) error {
	if e, ok := errors.AsType[*rest.Error](err); ok && e.Issue != nil {
		e.Issue.Location = slices.Insert(e.Issue.Location, 1, strconv.Itoa(i))
	}
	return err
}

type event struct {
	ID           string      `db:"id" json:"id"`
	ProductID    string      `db:"product_id" json:"-"`
	UserID       string      `db:"user_id" json:"user_id"`
	SessionID    string      `db:"session_id" json:"session_id"`
	At           rest.Time   `db:"at" json:"timestamp"`
	Model        string      `db:"model" json:"model"`
	InputTokens  rest.Int    `db:"input_tokens" json:"input_tokens"`
	OutputTokens rest.Int    `db:"output_tokens" json:"output_tokens"`
	TotalTokens  rest.Int    `db:"total_tokens" json:"total_tokens"`
	ToolCalls    []string    `db:"tool_calls,json" json:"tool_calls"`
	CostTokens   rest.Amount `db:"cost_tokens" json:"cost_tokens"`
	CostTools    rest.Amount `db:"cost_tools" json:"cost_tools"`
	CostTotal    rest.Amount `db:"cost_total" json:"cost_total"`
	Metadata     rest.Object `db:"metadata" json:"metadata"`
}

var events = rest.NewTable[event]("events")

// checkOrigin checks the fields that both kinds of event have.
func checkOrigin(id, userID, sessionID, model string, at rest.Time) error {
	return cmp.Or(
		rest.Length("id", id, 1, maxName),
		rest.Length("user_id", userID, 1, maxName),
		rest.Length("session_id", sessionID, 0, maxName),
		rest.Length("model", model, 0, maxName),
		rest.Require(!at.IsZero(), "timestamp", "is required"),
	)
}

// check refuses negative figures, with which an agent could win back its budget.
func (e event) check() error {
	return cmp.Or(
		checkOrigin(e.ID, e.UserID, e.SessionID, e.Model, e.At),
		rest.Require(e.InputTokens >= 0, "input_tokens", "must not be negative"),
		rest.Require(e.OutputTokens >= 0, "output_tokens", "must not be negative"),
		rest.Require(e.TotalTokens >= 0, "total_tokens", "must not be negative"),
		rest.NotNegative("cost_tokens", &e.CostTokens),
		rest.NotNegative("cost_tools", &e.CostTools),
		rest.NotNegative("cost_total", &e.CostTotal),
	)
}

func (e event) store(c *rest.Call, p *product) (bool, error) {
	e.ProductID = p.ID
	added, err := events.InsertNew(c, &e)
	if err != nil || !added {
		return false, err
	}
	return true, e.addToDay(c)
}
