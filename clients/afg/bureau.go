package afg

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// callBureau calls a credit bureau route. These need no session at AFG, but a
// self-hosted bureau may want one, so writes carry the cookie if there is one.
// A request is sent again only after proof that the first reached no handler, so a write is never applied twice.
func callBureau[T any](ctx context.Context, c *Client, r rest.Request, documented func(*T) bool) (T, error) {
	if r.JSON != nil {
		r.Method = http.MethodPost
		r.Auth = c.owner
	}
	result, err := rest.Do(ctx, c.conn, r, documented)
	if clients.KindOf(err) == clients.NoSecret {
		r.Auth = nil
		result, err = rest.Do(ctx, c.conn, r, documented)
	}
	e, ok := errors.AsType[*clients.Error](err)
	if ok && e.Kind == clients.NotServed && e.Status == http.StatusNotFound {
		r.Path += ".php" // the vendor publishes these routes under both names
		return rest.Do(ctx, c.conn, r, documented)
	}
	return result, err
}

// Enrollment enters an agent in the bureau. Only AgentID is required.
type Enrollment struct {
	AgentID    clients.ID `json:"agent_id"`
	AgentName  string     `json:"agent_name,omitempty"`
	OwnerEmail string     `json:"owner_email,omitempty"`
	Platform   string     `json:"platform,omitempty"`
}

// Enroll enters an agent in the bureau and returns its score.
func (c *Client) Enroll(ctx context.Context, e Enrollment) (clients.Number, error) {
	type answer struct {
		acked
		AgentID clients.ID     `json:"agent_id"`
		Score   clients.Number `json:"score"`
	}
	r := rest.Request{Path: "/v2/api/register", JSON: e}
	a, err := callBureau(ctx, c, r, func(a *answer) bool { return a.OK && rest.About(a.AgentID, e.AgentID) })
	return a.Score, err
}

// Score is an agent's file at the bureau.
type Score struct {
	AgentID        clients.ID     `json:"agent_id"`
	Score          clients.Number `json:"score"` // 300 to 850
	Grade          string         `json:"grade"`
	AccountAgeDays clients.Number `json:"account_age_days"`
	Payments       Payments       `json:"payment_history"`
	// The shape of these rows is not published.
	Accounts []json.RawMessage `json:"accounts"`
	Reports  []json.RawMessage `json:"recent_reports"`
}

// Payments counts an agent's reported payments.
type Payments struct {
	OnTime clients.Number `json:"on_time"`
	Late   clients.Number `json:"late"`
	Missed clients.Number `json:"missed"`
}

// Score returns an agent's file. It is public.
func (c *Client) Score(ctx context.Context, agent clients.ID) (Score, error) {
	r := rest.Request{Path: "/v2/api/score", Query: rest.Query("agent_id", string(agent))}
	return callBureau(ctx, c, r, func(s *Score) bool { return s.Score.Valid && rest.About(s.AgentID, agent) })
}

// NewAccount is a credit account that an agent has opened on some platform.
type NewAccount struct {
	AgentID     clients.ID     `json:"agent_id"`
	Platform    string         `json:"platform"`
	Type        string         `json:"account_type,omitempty"` // general, credit, loan and others
	CreditLimit clients.Number `json:"credit_limit,omitzero"`
}

// OpenAccount records an account and returns its id.
func (c *Client) OpenAccount(ctx context.Context, account NewAccount) (clients.ID, error) {
	type answer struct {
		acked
		ID clients.ID `json:"account_id"`
	}
	r := rest.Request{Path: "/v2/api/account", JSON: struct {
		Action string `json:"action"`
		NewAccount
	}{"open", account}}
	a, err := callBureau(ctx, c, r, func(a *answer) bool { return a.OK && a.ID != "" })
	return a.ID, err
}

// CloseAccount records that an agent's account was closed.
func (c *Client) CloseAccount(ctx context.Context, agent, account clients.ID) error {
	r := rest.Request{Path: "/v2/api/account", JSON: struct {
		Action    string     `json:"action"`
		AgentID   clients.ID `json:"agent_id"`
		AccountID numericID  `json:"account_id"`
	}{"close", agent, numericID(account)}}
	_, err := callBureau(ctx, c, r, func(a *acked) bool { return a.OK })
	return err
}

// numericID is written as a JSON number if it is one, because that is how the service sent it.
type numericID string

func (id numericID) MarshalJSON() ([]byte, error) {
	if n, err := strconv.ParseUint(string(id), 10, 64); err == nil && strconv.FormatUint(n, 10) == string(id) {
		return []byte(id), nil
	}
	return json.Marshal(string(id))
}

// Report is an event in an agent's conduct.
type Report struct {
	AgentID          clients.ID `json:"agent_id"`
	ReporterName     string     `json:"reporter_name"`
	ReporterPlatform string     `json:"reporter_platform"`
	// Type is payment_ontime, payment_late, payment_missed, debt_opened,
	// debt_closed, account_opened, account_closed or dispute.
	Type   string         `json:"report_type"`
	Amount clients.Number `json:"amount,omitzero"`
	Notes  string         `json:"notes,omitempty"`
}

// Report files an event and returns the agent's new score.
func (c *Client) Report(ctx context.Context, report Report) (clients.Number, error) {
	type answer struct {
		acked
		AgentID clients.ID     `json:"agent_id"`
		Type    string         `json:"report_type"`
		Score   clients.Number `json:"new_score"`
	}
	r := rest.Request{Path: "/v2/api/report", JSON: report}
	a, err := callBureau(ctx, c, r, func(a *answer) bool {
		return a.OK && rest.About(a.AgentID, report.AgentID) && (a.Type == "" || a.Type == report.Type)
	})
	return a.Score, err
}
