package agentpmt

import (
	"context"
	"encoding/json"
	"net/http"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// Trigger starts a workflow. Only Prompt is required.
type Trigger struct {
	Prompt      string          `json:"prompt"`
	RequestID   string          `json:"request_id,omitempty"` // a repeat returns the first run
	CallbackURL string          `json:"callback_url,omitempty"`
	Metadata    json.RawMessage `json:"request_metadata,omitempty"`
}

// Run is one execution of a workflow.
type Run struct {
	ID         clients.ID `json:"run_id"`
	WorkflowID clients.ID `json:"workflow_id"`
	// Status is queued, running, succeeded, failed, cancelled or setup_required.
	Status    string `json:"status"`
	StatusURL string `json:"-"` // from Trigger only
	Prompt    string `json:"prompt"`

	// These have no published type; a value that is not a string is given as JSON.
	Response          string `json:"response_text"`
	SessionID         string `json:"session_id"`
	Model             string `json:"model"`
	ErrorCode         string `json:"error_code"`
	ErrorMessage      string `json:"error_message"`
	CallbackURL       string `json:"callback_url"`
	CallbackLastCode  string `json:"callback_last_status"`
	CallbackLastError string `json:"callback_last_error"`

	CallbackStatus      string          `json:"callback_status"` // pending, delivered, failed or skipped
	CallbackAttemptedAt clients.Time    `json:"callback_attempted_at"`
	CallbackDeliveredAt clients.Time    `json:"callback_delivered_at"`
	RequestMetadata     json.RawMessage `json:"request_metadata"`
	RunMetadata         json.RawMessage `json:"run_metadata"`
	CreatedAt           clients.Time    `json:"created_at"`
	UpdatedAt           clients.Time    `json:"updated_at"`
	StartedAt           clients.Time    `json:"started_at"`
	CompletedAt         clients.Time    `json:"completed_at"`
}

// UnmarshalJSON reads the untyped fields as text, and "completed" as "succeeded".
func (r *Run) UnmarshalJSON(data []byte) error {
	type typed Run
	text := func(field *string) *rest.Text { return (*rest.Text)(field) }
	err := json.Unmarshal(data, &struct {
		*typed
		Response          *rest.Text `json:"response_text"`
		SessionID         *rest.Text `json:"session_id"`
		Model             *rest.Text `json:"model"`
		ErrorCode         *rest.Text `json:"error_code"`
		ErrorMessage      *rest.Text `json:"error_message"`
		CallbackURL       *rest.Text `json:"callback_url"`
		CallbackLastCode  *rest.Text `json:"callback_last_status"`
		CallbackLastError *rest.Text `json:"callback_last_error"`
	}{
		typed:             (*typed)(r),
		Response:          text(&r.Response),
		SessionID:         text(&r.SessionID),
		Model:             text(&r.Model),
		ErrorCode:         text(&r.ErrorCode),
		ErrorMessage:      text(&r.ErrorMessage),
		CallbackURL:       text(&r.CallbackURL),
		CallbackLastCode:  text(&r.CallbackLastCode),
		CallbackLastError: text(&r.CallbackLastError),
	})
	if r.Status == "completed" {
		r.Status = "succeeded"
	}
	return err
}

// Final reports whether the run is known to have ended.
func (r Run) Final() bool {
	switch r.Status {
	case "succeeded", "failed", "cancelled", "setup_required":
		return true
	}
	return false
}

type runAnswer struct {
	Run       Run    `json:"run"`
	StatusURL string `json:"status_url"`
}

// Trigger starts a run. A workflow that is not ready to run gives an error of
// kind [clients.SetupRequired], whose Data says what is missing.
func (c *Client) Trigger(ctx context.Context, workflow clients.ID, t Trigger) (Run, error) {
	r := rest.Request{
		Method: http.MethodPost,
		Path:   rest.Path("/api/agent-webhooks/{}/trigger", workflow),
		Auth:   c.token,
		JSON:   t,
	}
	a, err := fetchData(ctx, c.web, r, func(a *runAnswer) bool { return a.Run.ID != "" })
	a.Run.StatusURL = a.StatusURL
	return a.Run, err
}

// Run returns a run's present state.
func (c *Client) Run(ctx context.Context, run clients.ID) (Run, error) {
	r := rest.Request{Path: rest.Path("/api/agent-webhooks/runs/{}", run), Auth: c.token}
	a, err := fetchData(ctx, c.web, r, func(a *runAnswer) bool { return a.Run.ID == run })
	return a.Run, err
}
