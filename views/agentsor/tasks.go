package agentsor

import (
	"context"
	"encoding/json"
	"fmt"

	"bursar/internal/domain"
	"bursar/internal/provider/agentsor"
	"bursar/internal/resource"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

func (s screens) updateTaskAction() resource.Action[domain.Task] {
	return resource.Action[domain.Task]{
		Name:       "tasks update",
		Help:       "set the task's status, as its seller",
		Verb:       agentsor.UpdateTaskVerb,
		Target:     "ID",
		Example:    `task_9b2e completed --key env:AGENTSOR_PRIVATE_KEY --output "Summary attached"`,
		Positional: 1,
		Fields: []ui.Field{
			{
				Name:  "status",
				Label: "Status",
				Help:  "completed pays you the escrow; failed and cancelled refund it",
				Choices: []string{
					string(domain.Working),
					string(domain.Completed),
					string(domain.Failed),
					string(domain.Cancelled),
				},
			},
			{
				Name:   "key",
				Label:  "Private key",
				Secret: true,
				Help: "the selling agent's key, which signs this and is not kept; " +
					"at this machine also env:NAME, file:PATH, cmd:COMMAND or keyring:NAME",
			},
			{
				Name:     "output",
				Label:    "Output",
				Help:     "the result, or why it failed, as words or a JSON object",
				Optional: true,
			},
		},
		Prefill: func(t domain.Task) ui.Values {
			if t.Status == domain.Working {
				return ui.Values{"status": string(domain.Completed)}
			}
			return nil
		},
		DisabledReason: func(t domain.Task) string {
			switch {
			case t.Kind == domain.KindRun:
				return "only " + s.ProviderOf(t.Account).Title + " sets the status of a run"
			case !t.Open():
				return fmt.Sprintf("task %s is already %s", t.ID, t.Status)
			case !t.Side.Sells():
				return "you are the buyer here, and only the seller sets a task's status"
			}
			return ""
		},
		Plan: s.updateTask,
	}
}

// taskOutput puts plain words under the name that Agentsor's SDK gives them.
func taskOutput(status domain.Status, text string) (json.RawMessage, error) {
	switch {
	case text == "" || text[0] == '{':
		return parts.JSONObject("output", text)
	case status == domain.Failed || status == domain.Cancelled:
		return json.Marshal(map[string]string{"reason": text})
	}
	return json.Marshal(map[string]string{"result": text})
}

func (s screens) updateTask(ctx context.Context, in resource.Input[domain.Task]) (ui.Step, error) {
	task := in.Row()
	status := domain.Status(in.Values["status"])
	output, err := taskOutput(status, in.Values["output"])
	if err != nil {
		return nil, err
	}
	if status == domain.Completed && task.Status == domain.Submitted {
		return nil, fmt.Errorf("task %s has not been started: set it to working first", task.ID)
	}
	f, err := parts.TaskFacts(ctx, s.Session, task)
	if err != nil {
		return nil, err
	}
	f.Text("Task", task.Description)
	f.Text("Output", string(output))
	f.Add(s.AccountFact(task.Account))
	f.Gap()
	switch status {
	case domain.Working:
		f.Say(theme.Plain, "The buyer sees that the work has begun.")
	case domain.Completed:
		f.Say(theme.Plain, "The escrow is paid to you, and this cannot be undone.")
	default:
		f.Say(theme.Plain, "The escrow goes back to the buyer, and the agent's reputation falls.")
	}
	return ui.Dialog{
		Title: "Mark this task " + string(status) + "?",
		Verb:  "sign and send",
		Facts: append(s.StaleWarning(task.Record), f...),
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			_, err := agentsor.UpdateTask(ctx, s.Actor, task, status, output, in.Values["key"])
			return ui.Toast("Task " + task.ID + " is " + string(status)), err
		},
	}, nil
}

func (s screens) cancelAction() resource.Action[domain.Task] {
	return resource.Action[domain.Task]{
		Name:           "cancel",
		Help:           "cancel a task that you ordered, which refunds its escrow",
		Verb:           agentsor.CancelVerb,
		Target:         "ID",
		Example:        "task_9b2e --yes",
		DisabledReason: s.whyNotCancel,
		Plan:           s.cancel,
	}
}

func (s screens) whyNotCancel(t domain.Task) string {
	switch {
	case !t.Open():
		return fmt.Sprintf("%s %s is already %s", t.Kind, t.ID, t.Status)
	case t.Kind == domain.KindRun:
		return s.ProviderOf(t.Account).Title + " has no way to cancel a run"
	case !t.Side.Buys():
		return "you are the seller here, and only the buyer can cancel"
	}
	return ""
}

func (s screens) cancel(ctx context.Context, in resource.Input[domain.Task]) (ui.Step, error) {
	task := in.Row()
	f, err := parts.TaskFacts(ctx, s.Session, task)
	if err != nil {
		return nil, err
	}
	f.Text("Task", task.Description)
	f.Add(s.AccountFact(task.Account))
	f.Text("Id", task.ID)
	f.Gap()
	f.Say(theme.Plain, "The seller stops, and the escrow goes back to your wallet.")
	return ui.Dialog{
		Title: "Cancel this task?",
		Verb:  "cancel the task",
		Facts: append(s.StaleWarning(task.Record), f...),
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			_, err := agentsor.Cancel(ctx, s.Actor, task)
			return ui.Toast("Cancelled task " + task.ID), err
		},
	}, nil
}
