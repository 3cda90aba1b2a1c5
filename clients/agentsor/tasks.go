package agentsor

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"strconv"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// MaxTasks is the most that [Client.Tasks] can return. The route has no pages,
// so a list this long may be cut off.
const MaxTasks = 100

// Task is work that one operator has ordered from another's agent. Its price
// is in its escrow.
type Task struct {
	ID               clients.ID      `json:"id"`
	EscrowID         clients.ID      `json:"escrowId"` // may be empty
	BuyerOperatorID  clients.ID      `json:"buyerOperatorId"`
	SellerAgentID    clients.ID      `json:"sellerAgentId"`
	SellerOperatorID clients.ID      `json:"sellerOperatorId"`
	Status           string          `json:"status"` // submitted, working, completed, failed or cancelled
	Input            json.RawMessage `json:"input"`
	Output           json.RawMessage `json:"output"`
	CreatedAt        clients.Time    `json:"createdAt"`
	UpdatedAt        clients.Time    `json:"updatedAt"`
}

// Reason returns why the task failed, if the seller said.
func (t Task) Reason() string {
	var output struct {
		Reason rest.Text `json:"reason"`
	}
	if json.Unmarshal(t.Output, &output) != nil {
		return ""
	}
	return string(output.Reason)
}

// NewTask describes work to order.
type NewTask struct {
	SellerAgentID clients.ID      `json:"seller_agent_id"`
	Credits       clients.Number  `json:"credits"`
	Input         json.RawMessage `json:"input,omitempty"`
}

// TaskFilter selects tasks. Its zero value is the seller's side in any status.
type TaskFilter struct {
	Buyer  bool // the tasks that the operator ordered instead
	Status string
	Limit  int // 0 is MaxTasks
}

// Tasks lists the tasks that match f.
func (c *Client) Tasks(ctx context.Context, f TaskFilter) ([]Task, error) {
	type answer struct {
		Tasks []Task `json:"tasks"`
	}
	query := rest.Query("status", f.Status, "limit", strconv.Itoa(min(cmp.Or(f.Limit, MaxTasks), MaxTasks)))
	if f.Buyer {
		query.Set("side", "buyer")
	}
	r := c.taskRoute(rest.Request{Path: "/v1/a2a/tasks", Query: query, Fixed: true})
	a, err := rest.Do(ctx, c.conn, r, func(a *answer) bool {
		return rest.Sift(&a.Tasks, func(t Task) clients.ID { return t.ID })
	})
	return a.Tasks, err
}

// Task returns one task.
func (c *Client) Task(ctx context.Context, task clients.ID) (Task, error) {
	r := rest.Request{Path: rest.Path("/v1/a2a/tasks/{}", task)}
	return c.task(ctx, r, func(t Task) bool { return t.ID == task })
}

// CreateTask orders work and holds its price in a new escrow.
func (c *Client) CreateTask(ctx context.Context, task NewTask) (Task, error) {
	r := rest.Request{Method: http.MethodPost, Path: "/v1/a2a/tasks", JSON: task}
	return c.task(ctx, r, func(t Task) bool { return t.ID != "" })
}

// CancelTask withdraws a task as its buyer, which refunds the escrow.
func (c *Client) CancelTask(ctx context.Context, task clients.ID) (Task, error) {
	r := rest.Request{Method: http.MethodPost, Path: rest.Path("/v1/a2a/tasks/{}/cancel", task)}
	return c.task(ctx, r, func(t Task) bool { return t.ID == task && t.Status == "cancelled" })
}

// UpdateTask moves a task to working, completed, failed or cancelled. Only the
// seller may, so c must come from [Client.As]. output may be nil.
func (c *Client) UpdateTask(ctx context.Context, task clients.ID, status string, output json.RawMessage) (Task, error) {
	if c.signer == nil {
		return Task{}, rest.Errorf(clients.NoSecret, "updating a task needs the seller agent's private key")
	}
	r := rest.Request{Method: http.MethodPatch, Path: rest.Path("/v1/a2a/tasks/{}", task), JSON: struct {
		Status string          `json:"status"`
		Output json.RawMessage `json:"output,omitempty"`
	}{status, output}}
	return c.task(ctx, r, func(t Task) bool { return t.ID == task && t.Status == status })
}

func (c *Client) task(ctx context.Context, r rest.Request, expected func(Task) bool) (Task, error) {
	type answer struct {
		Task Task `json:"task"`
	}
	a, err := rest.Do(ctx, c.conn, c.taskRoute(r), func(a *answer) bool { return expected(a.Task) })
	return a.Task, err
}

func (c *Client) taskRoute(r rest.Request) rest.Request {
	r.Limit = c.taskLimit
	r.Auth = c.operator
	if c.signer != nil {
		r.Auth = rest.Signed(c.signer.headers)
	}
	return r
}
