package paygent

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"math"
	"strconv"
	"strings"

	"bursar/internal/builtin/rest"
)

type gateEvent struct {
	ID         string       `db:"id" json:"id"`
	ProductID  string       `db:"product_id" json:"-"`
	UserID     string       `db:"user_id" json:"user_id"`
	InternalID string       `db:"paygent_user_id" json:"paygent_user_id,omitempty"`
	SessionID  rest.Text    `db:"session_id" json:"session_id"`
	At         rest.Time    `db:"at" json:"timestamp"`
	Status     string       `db:"status" json:"status"`
	Reason     string       `db:"reason" json:"gate_reason"`
	Fraction   *rest.Amount `db:"usage_pct" json:"usage_pct"`
	Current    *rest.Amount `db:"current_value" json:"current_value"`
	Limit      *rest.Amount `db:"limit_value" json:"limit_value"`
	Model      rest.Text    `db:"model" json:"model"`
	Blocked    bool         `db:"blocked" json:"blocked"`
	Message    rest.Text    `db:"message" json:"message"`
	Metadata   rest.Object  `db:"metadata" json:"metadata,omitempty"`
}

var gateEvents = rest.NewTable[gateEvent]("gate_events")

func (g gateEvent) check() error {
	model, perModel := strings.CutPrefix(g.Reason, "model_limit:")
	known := g.Reason == "total_spend" || g.Reason == "session_spend" || perModel && model != ""
	return cmp.Or(
		checkOrigin(g.ID, g.UserID, string(g.SessionID), string(g.Model), g.At),
		rest.OneOf("status", g.Status, "soft_gate", "hard_gate"),
		rest.Require(known, "gate_reason", "must be total_spend, session_spend or model_limit:<model>"),
		rest.Length("gate_reason", model, 0, maxName),
		rest.Require(g.Fraction != nil, "usage_pct", "is required"),
		rest.Require(g.Current != nil, "current_value", "is required"),
		rest.Require(g.Limit != nil, "limit_value", "is required"),
		rest.Length("paygent_user_id", g.InternalID, 0, maxName),
		rest.Length("message", g.Message, 0, 2000),
	)
}

func (g gateEvent) store(c *rest.Call, p *product) (bool, error) {
	g.ProductID = p.ID
	return gateEvents.InsertNew(c, &g)
}

// cursor is the last event of a page. It names a place in the order, not an offset, so events that
// arrive between pages cause neither a gap nor a repeat.
type cursor struct {
	at int64
	id string
}

func (k cursor) text() rest.Text {
	return rest.Text(base64.RawURLEncoding.EncodeToString(fmt.Appendf(nil, "%d:%s", k.at, k.id)))
}

func readCursor(text string) (cursor, error) {
	if text == "" {
		return cursor{at: math.MaxInt64}, nil
	}
	plain, decodeErr := base64.RawURLEncoding.DecodeString(text)
	micros, id, found := strings.Cut(string(plain), ":")
	at, err := strconv.ParseInt(micros, 10, 64)
	if decodeErr != nil || err != nil || !found {
		return cursor{}, rest.InvalidParameter("cursor", "must be the next_cursor of an earlier page")
	}
	return cursor{at, id}, nil
}

// readTimeParameter returns a query parameter's time in Unix microseconds, or fallback if there is none.
func readTimeParameter(c *rest.Call, name string, fallback int64) (int64, error) {
	if c.Query(name) == "" {
		return fallback, nil
	}
	t, ok := rest.ParseTime(c.Query(name))
	if !ok {
		return 0, rest.InvalidParameter(name, "must be an ISO 8601 time")
	}
	return t.UnixMicro(), nil
}

func listGateEvents(c *rest.Call, p *product) (any, error) {
	u, userErr := getUser(c, p)
	limit, limitErr := c.QueryInt("limit", 100, 1, 500)
	since, sinceErr := readTimeParameter(c, "since", math.MinInt64)
	until, untilErr := readTimeParameter(c, "until", math.MaxInt64)
	after, cursorErr := readCursor(c.Query("cursor"))
	status := c.Query("status")
	blockedOnly, flagErr := strconv.ParseBool(cmp.Or(c.Query("blocked_only"), "false"))
	if err := cmp.Or(
		userErr, limitErr, sinceErr, untilErr, cursorErr,
		rest.OneOf("status", status, "", "soft_gate", "hard_gate"),
		rest.Require(flagErr == nil, "blocked_only", "must be true or false"),
	); err != nil {
		return nil, err
	}
	page, err := gateEvents.All(c, `WHERE product_id = ? AND user_id = ? AND (at, id) < (?, ?) AND at >= ? AND at < ?
		AND ? IN ('', status) AND ? IN ('', reason) AND blocked >= ? ORDER BY at DESC, id DESC LIMIT ?`,
		p.ID, u.ExternalID, after.at, after.id, since, until, status, c.Query("gate_reason"), blockedOnly, limit+1)
	var next rest.Text
	if len(page) > limit {
		page = page[:limit]
		next = cursor{page[limit-1].At.UnixMicro(), page[limit-1].ID}.text()
	}
	return struct {
		UserID string      `json:"user_id"`
		Events []gateEvent `json:"events"`
		Next   rest.Text   `json:"next_cursor"`
	}{u.ExternalID, page, next}, err
}
