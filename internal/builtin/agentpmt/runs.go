package agentpmt

import (
	"cmp"
	"errors"
	"net/http"
	"time"

	"bursar/internal/builtin/rest"
)

const (
	queued  = "queued"
	running = "running"

	// The tools answer at once. A run takes its time so that callers can rehearse waiting for one.
	timeQueued  = 2 * time.Second
	timeRunning = 6 * time.Second

	maxOpenRuns  = 1000
	whereStepDue = "WHERE next_step_at <= ?1"
)

// summary is the part of a run that answers a trigger.
type summary struct {
	ID         string    `db:"id" json:"run_id"`
	WorkflowID string    `db:"workflow_id" json:"workflow_id"`
	Status     string    `db:"status" json:"status"`
	CreatedAt  rest.Time `db:"created_at" json:"created_at"`
	UpdatedAt  rest.Time `db:"updated_at" json:"updated_at"`
}

type run struct {
	summary
	RequestID    string    `db:"request_id" json:"-"`
	Prompt       string    `db:"prompt" json:"prompt"`
	Response     rest.Text `db:"response" json:"response_text"`
	SessionID    rest.Text `json:"session_id"` // always null: no chat and no model take part
	Model        rest.Text `json:"model"`
	ErrorCode    rest.Text `db:"error_code" json:"error_code"`
	ErrorMessage rest.Text `db:"error_message" json:"error_message"`
	callback
	RequestMetadata rest.Object `db:"request_metadata" json:"request_metadata"`
	RunMetadata     runMetadata `db:"run_metadata,json" json:"run_metadata"`
	StartedAt       rest.Time   `db:"started_at" json:"started_at"`
	CompletedAt     rest.Time   `db:"completed_at" json:"completed_at"`
	NextStepAt      rest.Time   `db:"next_step_at" json:"-"`
}

type runMetadata struct {
	Charged rest.Int `json:"credits_charged"`
}

var runs = rest.NewTable[run]("runs")

func (s *service) trigger(c *rest.Call) (any, error) {
	var in struct {
		Prompt      string      `json:"prompt"`
		RequestID   string      `json:"request_id"`
		CallbackURL rest.Text   `json:"callback_url"`
		Metadata    rest.Object `json:"request_metadata"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	w, err := getWorkflow(c.Path("id"))
	if err := cmp.Or(
		err,
		rest.Length("prompt", in.Prompt, 1, maxText),
		rest.Length("request_id", in.RequestID, 0, maxName),
		rest.CheckEndpoint("callback_url", in.CallbackURL),
	); err != nil {
		return nil, err
	}
	if w.setupErr != nil {
		return nil, rest.FailWithBody(http.StatusConflict, w.setupErr)
	}
	earlier, err := runs.Find(c, "WHERE workflow_id = ? AND request_id = ? AND request_id <> ''", w.id, in.RequestID)
	if err != nil {
		return nil, err
	}
	if earlier != nil {
		return s.accepted(earlier, "This request_id already has a run."), nil
	}
	var open int
	if err := c.Row("SELECT count(*) FROM runs WHERE next_step_at IS NOT NULL").Scan(&open); err != nil {
		return nil, err
	}
	if open >= maxOpenRuns {
		return nil, rest.Fail(http.StatusTooManyRequests, "too_many_runs", "%d runs are under way already.", open)
	}
	r := &run{
		summary: summary{
			ID:         objectID(),
			WorkflowID: w.id,
			Status:     queued,
			CreatedAt:  c.Now,
			UpdatedAt:  c.Now,
		},
		RequestID:       in.RequestID,
		Prompt:          in.Prompt,
		callback:        newCallback(in.CallbackURL),
		RequestMetadata: cmp.Or(in.Metadata, "{}"),
		NextStepAt:      c.Now.Plus(timeQueued),
	}
	c.Status = http.StatusAccepted
	if err := runs.Insert(c, r); err != nil {
		return nil, err
	}
	return s.accepted(r, "The run is queued."), nil
}

type triggerReply struct {
	Run       summary `json:"run"`
	StatusURL string  `json:"status_url"`
}

func (s *service) accepted(r *run, message string) envelope[triggerReply] {
	return success(message, triggerReply{r.summary, s.PublicURL() + "/api/agent-webhooks/runs/" + r.ID})
}

type runReply struct {
	Run *run `json:"run"`
}

func (r *run) reply() envelope[runReply] {
	return success("The run's status is "+r.Status+".", runReply{r})
}

func showRun(c *rest.Call) (any, error) {
	r, err := runs.Get(c, rest.NotFound("Run", c.Path("id")), "WHERE id = ?", c.Path("id"))
	if err != nil {
		return nil, err
	}
	return r.reply(), nil
}

// catchUp advances the runs and expires the grants that have fallen due, in order of time. The outcome is then the
// same however late somebody looks: a run that ended at 10:00 is paid from a grant that expired at 10:05, even if
// the next request comes at 11:00.
func (s *service) catchUp(c *rest.Call) error {
	for {
		r, err := runs.Find(c, whereStepDue+" ORDER BY next_step_at, rowid", c.Now)
		if err != nil {
			return err
		}
		if r == nil {
			return s.expireGrants(c, c.Now)
		}
		if err := s.expireGrants(c, r.NextStepAt); err != nil {
			return err
		}
		if err := s.step(c, r); err != nil {
			return err
		}
		if err := runs.Update(c, r); err != nil {
			return err
		}
	}
}

// step moves a run on from queued to running, or from running to its end.
func (s *service) step(c *rest.Call, r *run) error {
	r.UpdatedAt = r.NextStepAt
	if r.Status == queued {
		r.Status = running
		r.StartedAt = r.UpdatedAt
		r.NextStepAt = r.UpdatedAt.Plus(timeRunning)
		return nil
	}
	r.Status = "succeeded"
	r.CompletedAt = r.UpdatedAt
	r.NextStepAt = rest.Time{}
	err := s.execute(c, r)
	if fault, ok := errors.AsType[*rest.Error](err); ok {
		r.Status = "failed"
		r.ErrorCode = rest.Text(fault.Code)
		r.ErrorMessage = rest.Text(fault.Message)
	} else if err != nil {
		return err
	}
	return s.sendCallback(c, r)
}

// execute charges only for a run that succeeds.
func (s *service) execute(c *rest.Call, r *run) error {
	w, err := getWorkflow(r.WorkflowID)
	if err != nil {
		return err
	}
	response, err := w.respond(r.Prompt)
	if err != nil {
		return err
	}
	if _, err := s.charge(c, w.price(), "Workflow "+w.id, r.CompletedAt); err != nil {
		return err
	}
	r.Response = rest.Text(response)
	r.RunMetadata.Charged = w.price()
	return nil
}
