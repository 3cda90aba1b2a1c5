package agentsor

import (
	"cmp"
	"net/http"
	"slices"

	"bursar/internal/builtin/rest"
)

const (
	submitted = "submitted"
	working   = "working"
	completed = "completed"
	failed    = "failed"
	cancelled = "cancelled"
)

// nextStatuses lists where a task may go from each status that is not final.
var nextStatuses = map[string][]string{
	submitted: {working, failed, cancelled},
	working:   {completed, failed, cancelled},
}

type task struct {
	ID       string `db:"id" json:"id"`
	EscrowID string `db:"escrow_id" json:"escrowId"`
	parties
	Status    string      `db:"status" json:"status"`
	Input     rest.Object `db:"input" json:"input"`
	Output    rest.Object `db:"output" json:"output"`
	CreatedAt rest.Time   `db:"created_at" json:"createdAt"`
	UpdatedAt rest.Time   `db:"updated_at" json:"updatedAt"`
}

type taskReply struct {
	Task *task `json:"task"`
}

var tasks = rest.NewTable[task]("tasks")

// createTask holds the price in escrow however high the seller's score is: the task's outcome decides who gets it.
func createTask(c *rest.Call, who caller) (any, error) {
	o, seller, err := readOrder(c, who)
	if err != nil {
		return nil, err
	}
	e, err := hold(c, who, seller, o, false)
	if err != nil {
		return nil, err
	}
	t := &task{
		ID:        newID("task"),
		EscrowID:  e.ID,
		parties:   e.parties,
		Status:    submitted,
		Input:     o.Input,
		CreatedAt: c.Now,
		UpdatedAt: c.Now,
	}
	if err := tasks.Insert(c, t); err != nil {
		return nil, err
	}
	if seller.TaskEndpoint != "" {
		err = sendSigned(c, string(seller.TaskEndpoint), seller.PublicKey, struct {
			TaskID    string      `json:"taskId"`
			EscrowID  string      `json:"escrowId"`
			Credits   rest.Int    `json:"credits"`
			Input     rest.Object `json:"input"`
			CreatedAt rest.Time   `json:"createdAt"`
		}{t.ID, e.ID, e.Credits, t.Input, t.CreatedAt})
	}
	c.Status = http.StatusCreated
	return taskReply{t}, err
}

func listTasks(c *rest.Call, who caller) (any, error) {
	status := c.Query("status")
	side := cmp.Or(c.Query("side"), "seller")
	p, err := readPaging(c)
	if err := cmp.Or(
		err,
		rest.OneOf("status", status, "", submitted, working, completed, failed, cancelled),
		rest.OneOf("side", side, "seller", "buyer"),
	); err != nil {
		return nil, err
	}
	column, id := "seller_operator_id", who.operator.ID
	if who.agentID != "" {
		column = "seller_agent_id"
		id = who.agentID
	} else if side == "buyer" {
		column = "buyer_operator_id"
	}
	found, err := tasks.All(c, "WHERE "+column+" = ? AND ? IN ('', status) ORDER BY rowid DESC LIMIT ?",
		id, status, p.Limit)
	return struct {
		Tasks []task `json:"tasks"`
		Count int    `json:"count"`
	}{found, len(found)}, err
}

func getTask(c *rest.Call, who caller) (*task, error) {
	t, err := tasks.Get(c, rest.NotFound("Task", c.Path("id")), "WHERE id = ?", c.Path("id"))
	if err == nil && !t.hasBuyer(who) && !t.hasSeller(who) {
		return nil, forbidden("This task is between other parties.")
	}
	return t, err
}

func showTask(c *rest.Call, who caller) (any, error) {
	t, err := getTask(c, who)
	return taskReply{t}, err
}

func updateTask(c *rest.Call, who caller) (any, error) {
	var in struct {
		Status string      `json:"status"`
		Output rest.Object `json:"output"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	if err := rest.OneOf("status", in.Status, working, completed, failed, cancelled); err != nil {
		return nil, err
	}
	t, err := getTask(c, who)
	if err != nil {
		return nil, err
	}
	if who.agentID != t.SellerAgentID {
		return nil, forbidden("Only the seller agent can update a task, with a signed request.")
	}
	t.Output = cmp.Or(in.Output, t.Output)
	if err := t.move(c, in.Status); err != nil {
		return nil, err
	}
	return taskReply{t}, nil
}

func cancelTask(c *rest.Call, who caller) (any, error) {
	t, err := getTask(c, who)
	if err != nil {
		return nil, err
	}
	if !t.hasBuyer(who) {
		return nil, forbidden("Only the buyer can cancel a task here.")
	}
	if err := t.move(c, cancelled); err != nil {
		return nil, err
	}
	return taskReply{t}, nil
}

// move changes the task's status. Completing it pays the seller; any other end refunds the buyer.
func (t *task) move(c *rest.Call, status string) error {
	if !slices.Contains(nextStatuses[t.Status], status) {
		return rest.Fail(http.StatusConflict, "invalid_transition",
			"Task %s is %s and cannot become %s.", t.ID, t.Status, status)
	}
	t.Status = status
	t.UpdatedAt = c.Now
	if err := tasks.Update(c, t); err != nil || status == working {
		return err
	}
	e, err := getEscrow(c, t.EscrowID)
	if err != nil {
		return err
	}
	if status == completed {
		return e.release(c, settled)
	}
	e.RefundReason = rest.Text("Task " + status)
	return e.release(c, refunded)
}
