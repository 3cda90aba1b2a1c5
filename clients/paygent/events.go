package paygent

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"time"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// UsageEvent is one metered call. ID, UserID and Timestamp are required.
type UsageEvent struct {
	ID           clients.ID      `json:"id"` // a repeated id is counted once
	UserID       clients.ID      `json:"user_id"`
	SessionID    clients.ID      `json:"session_id,omitempty"`
	Timestamp    clients.Time    `json:"timestamp"`
	Model        string          `json:"model,omitempty"`
	InputTokens  int64           `json:"input_tokens,omitempty"`
	OutputTokens int64           `json:"output_tokens,omitempty"`
	TotalTokens  int64           `json:"total_tokens,omitempty"`
	ToolCalls    []string        `json:"tool_calls,omitempty"`
	CostTokens   clients.Number  `json:"cost_tokens,omitzero"`
	CostTools    clients.Number  `json:"cost_tools,omitzero"`
	CostTotal    clients.Number  `json:"cost_total,omitzero"`
	Metadata     json.RawMessage `json:"metadata,omitempty"`
}

// GateEvent records that a user neared or passed a limit.
type GateEvent struct {
	ID            clients.ID      `json:"id"`
	UserID        clients.ID      `json:"user_id"`
	PaygentUserID clients.ID      `json:"paygent_user_id,omitempty"`
	SessionID     clients.ID      `json:"session_id,omitempty"`
	Timestamp     clients.Time    `json:"timestamp"`
	Status        string          `json:"status"`      // soft_gate or hard_gate
	Reason        string          `json:"gate_reason"` // total_spend, session_spend or model_limit:<model>
	UsageFraction clients.Number  `json:"usage_pct"`   // 1 is the whole limit
	CurrentValue  clients.Number  `json:"current_value"`
	LimitValue    clients.Number  `json:"limit_value"`
	Model         string          `json:"model,omitempty"`
	Blocked       bool            `json:"blocked"`
	Message       string          `json:"message,omitempty"`
	Metadata      json.RawMessage `json:"metadata,omitempty"`
}

// LimitedModel returns the model whose limit the event is about. If there is
// one, CurrentValue and LimitValue are tokens; otherwise they are dollars.
func (e GateEvent) LimitedModel() (model string, ok bool) {
	model, ok = strings.CutPrefix(e.Reason, "model_limit:")
	if !ok {
		return "", false
	}
	return model, true
}

// batchTimeout allows for storing thousands of events before the answer.
const batchTimeout = 45 * time.Second

// Ingested counts the events of a batch.
type Ingested struct {
	Accepted   clients.Number `json:"accepted"`
	Duplicates clients.Number `json:"duplicates"`
}

// SendEvents records usage.
func (c *Client) SendEvents(ctx context.Context, events []UsageEvent) (Ingested, error) {
	return ingest(ctx, c, "/events/batch", events)
}

// SendGateEvents records gate decisions.
func (c *Client) SendGateEvents(ctx context.Context, events []GateEvent) (Ingested, error) {
	return ingest(ctx, c, "/gate-events/batch", events)
}

func ingest[T any](ctx context.Context, c *Client, path string, events []T) (Ingested, error) {
	if events == nil {
		events = []T{} // null is not a batch
	}
	r := rest.Request{Method: http.MethodPost, Path: path, Auth: c.key, JSON: events, Timeout: batchTimeout}
	return rest.Do(ctx, c.conn, r, func(i *Ingested) bool { return i.Accepted.Valid })
}

// GateFilter selects gate events. Its zero value matches all.
type GateFilter struct {
	Status      string
	Reason      string
	BlockedOnly bool
	Since       time.Time // inclusive
	Until       time.Time // exclusive
}

func (f GateFilter) query(cursor string) url.Values {
	query := rest.Query("status", f.Status, "gate_reason", f.Reason, "cursor", cursor, "limit", "500")
	if f.BlockedOnly {
		query.Set("blocked_only", "true")
	}
	for name, at := range map[string]time.Time{"since": f.Since, "until": f.Until} {
		if !at.IsZero() {
			query.Set(name, at.UTC().Format("2006-01-02T15:04:05.999999Z"))
		}
	}
	return query
}

// GateEvents lists all of a user's gate events that match f, newest first.
func (c *Client) GateEvents(ctx context.Context, user clients.ID, f GateFilter) ([]GateEvent, error) {
	type answer struct {
		UserID clients.ID  `json:"user_id"`
		Events []GateEvent `json:"events"`
		Next   string      `json:"next_cursor"`
	}
	id := func(e GateEvent) clients.ID { return e.ID }
	var cursor string
	return rest.Collect(rest.Pages(id, func(int) (rest.Page[GateEvent], error) {
		r := rest.Request{Path: rest.Path("/users/{}/gate-events", user), Query: f.query(cursor), Auth: c.key}
		a, err := rest.Do(ctx, c.conn, r, func(a *answer) bool { return a.Events != nil && rest.About(a.UserID, user) })
		cursor = a.Next
		return rest.Page[GateEvent]{Rows: a.Events, More: cursor != "", Partial: true}, err
	}))
}
