package views

import (
	"cmp"
	"context"
	"fmt"

	"bursar/internal/domain"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/provider/agentsor"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) tasks() resource[domain.Task] {
	type task = domain.Task
	return resource[task]{
		session: s, name: "tasks", title: "Tasks", help: "Agentsor tasks, bought and sold, and AgentPMT workflow runs",
		rows: store.Tasks, topic: agentsor.TopicMarket, presets: []string{"kind:task side:buyer", "kind:task side:seller", "kind:run", "status:failed"},
		statuses: []domain.Status{"submitted", "working", "completed", "queued", "running", "succeeded", "setup_required", domain.Failed, domain.Cancelled, domain.Missing},
		columns: []column[task]{
			{title: "DONE BY", max: 22, sort: store.DisplayName, cell: func(t task) ui.Line { return ui.Text(cmp.Or(t.DisplayName, "?")) }},
			descriptionColumn[task]("TASK"),
			{title: "SIDE", drop: 1, sort: store.Kind, cell: taskSide, key: "side", value: func(t task) value { return words(string(t.Side)) }},
			statusColumn[task](s, agentsor.CancelVerb),
			creditsColumn[task](),
			dollarsColumn[task](s, 2),
			accountColumn[task](3),
			ageColumn[task](s),
			field("escrow", func(t task) value { return words(t.EscrowID) }),
			field("input", func(t task) value { return words(t.Input) }),
			field("output", func(t task) value { return words(t.Output) }),
			field("failure", func(t task) value { return words(t.Failure) }),
			field("updated_at", func(t task) value { return s.instant(t.UpdatedAt) }),
		},
		detail: s.taskDetail,
		empty: s.viaRelay("No tasks yet.", "Work that your agents buy or sell on Agentsor shows here, and so do AgentPMT workflow runs that pass the relay.",
			agentsor.Provider.Service, agentpmt.Provider.Service),
		actions: append([]action[task]{{
			key: "x", name: "cancel", help: "cancel a task that you ordered, which refunds its escrow", verb: agentsor.CancelVerb, target: "ID", services: agentsorOnly,
			example: "task_9b2e --yes", why: whyNotCancel, plan: s.cancel,
		}, s.taskStatusAction(), marketJump[task]()}, s.runActions()...),
	}
}

func taskSide(t domain.Task) ui.Line {
	if t.Kind == domain.KindRun {
		return ui.Toned(theme.Muted, string(domain.KindRun))
	}
	return sideLine(t.Side)
}

func whyNotCancel(t domain.Task) string {
	switch {
	case !t.Open():
		return fmt.Sprintf("%s %s is already %s", t.Kind, t.ID, t.Status)
	case t.Kind == domain.KindRun:
		return "AgentPMT has no way to cancel a run"
	case !t.Side.Buys():
		return "you are the seller here, and only the buyer can cancel"
	}
	return ""
}

func (s *session) taskFacts(ctx context.Context, t domain.Task) (facts, error) {
	f := s.underway(agentsor.CancelVerb, t.Record)
	f.line("Status", statusLine(t.Status))
	f.text("Failure", t.Failure)
	if t.Kind == domain.KindRun {
		f.text("Workflow", t.DisplayName)
		return f, nil
	}
	f.text("Seller", t.DisplayName)
	f.add(sideFact(t.Side))
	escrow, err := store.Escrows.Find(ctx, s.Store, t.Account, t.EscrowID)
	if escrow.ID == "" {
		f.line("Escrow", ui.Toned(theme.Muted, "none is known"))
	} else {
		f.line("Escrow", ui.Toned(theme.Strong, s.worth(t.Account, escrow.Amount, escrow.Unit)).Add(toneOf(escrow.Status), string(" "+escrow.Status)))
	}
	return f, err
}

func (s *session) taskDetail(ctx context.Context, t domain.Task) (ui.Detail, error) {
	f, err := s.taskFacts(ctx, t)
	if err != nil {
		return ui.Detail{}, err
	}
	f.line("Created", s.moment(t.At))
	f.line("Updated", s.moment(t.UpdatedAt))
	f.block("Input", t.Input)
	f.block("Output", t.Output)
	f.gap()
	f.add(s.accountFact(t.Account))
	f.text("Id", t.ID)
	f.text("Escrow id", t.EscrowID)
	if t.Kind == domain.KindRun {
		return f.titled("Workflow run")
	}
	return f.titled("Task")
}

func (s *session) cancel(ctx context.Context, r request[domain.Task]) (ui.Step, error) {
	task := r.row()
	f, err := s.taskFacts(ctx, task)
	f.text("Task", task.Description)
	f.add(s.accountFact(task.Account))
	f.text("Id", task.ID)
	f.gap()
	f.say(theme.Plain, "The seller stops, and the escrow goes back to your wallet.")
	return ui.Dialog{Title: "Cancel this task?", Verb: "cancel the task", Facts: append(s.staleness(task.Record), f...),
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			_, err := agentsor.Cancel(ctx, s.clerk, task)
			return ui.Toast("Cancelled task " + task.ID), err
		}}, err
}
