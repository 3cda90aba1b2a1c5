package views

import (
	"cmp"
	"context"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/provider"
	"bursar/internal/resource"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

type tasksScreen struct{ *resource.Session }

func (s tasksScreen) resource() *resource.Resource {
	type task = domain.Task
	hiring := s.Providers(provider.Supplies(domain.FeedHires)).Titles()
	running := s.Providers(provider.Supplies(domain.FeedRuns)).Titles()
	advice := s.AddedAdvice(resource.Tasks)
	return resource.New(s.Session, resource.Screen[task]{
		Name:  resource.Tasks,
		Title: "Tasks",
		Help:  hiring + " tasks, bought and sold, and " + running + " workflow runs",
		Table: store.Tasks,
		Columns: []resource.Column[task]{
			{
				Title: "DONE BY",
				Max:   22,
				Sort:  store.DisplayName,
				Cell:  func(t task) ui.Line { return ui.Text(cmp.Or(t.DisplayName, "?")) },
			},
			resource.DescriptionColumn[task]("TASK"),
			{
				Title: "SIDE",
				Drop:  1,
				Sort:  store.Kind,
				Cell:  taskSide,
				Key:   "side",
				Value: func(t task) export.Value { return export.Text(t.Side) },
			},
			resource.StatusColumn[task](s.Session, domain.NounTask),
			resource.CreditsColumn[task](),
			resource.DollarsColumn[task](s.Session, 2),
			resource.AccountColumn[task](3),
			resource.AgeColumn[task](s.Session),
			resource.Field("escrow", func(t task) export.Value { return export.Text(t.EscrowID) }),
			resource.Field("input", func(t task) export.Value { return export.Text(t.Input) }),
			resource.Field("output", func(t task) export.Value { return export.Text(t.Output) }),
			resource.Field("failure", func(t task) export.Value { return export.Text(t.Failure) }),
			resource.Field("updated_at", func(t task) export.Value { return s.Time(t.UpdatedAt) }),
		},
		Detail: s.detail,
		Options: resource.Options{
			Feeds:   []domain.Feed{domain.FeedHires, domain.FeedRuns},
			Presets: []string{"kind:task side:buyer", "kind:task side:seller", "kind:run", "status:failed"},
			Statuses: []domain.Status{
				domain.Submitted,
				domain.Working,
				domain.Completed,
				domain.Queued,
				domain.Running,
				domain.Succeeded,
				domain.SetupRequired,
				domain.Failed,
				domain.Cancelled,
				domain.Missing,
			},
			Empty: s.NothingRelayedYet("No tasks yet.", advice, domain.FeedHires, domain.FeedRuns),
		},
	})
}

func taskSide(t domain.Task) ui.Line {
	if t.Kind == domain.KindRun {
		return ui.Toned(theme.Muted, string(domain.KindRun))
	}
	return sideLine(t.Side)
}

func (s tasksScreen) detail(ctx context.Context, t domain.Task) (ui.Detail, error) {
	f, err := parts.TaskFacts(ctx, s.Session, t)
	if err != nil {
		return ui.Detail{}, err
	}
	f.Line("Created", s.Moment(t.At))
	f.Line("Updated", s.Moment(t.UpdatedAt))
	f.Block("Input", t.Input)
	f.Block("Output", t.Output)
	f.Gap()
	f.Add(s.AccountFact(t.Account))
	f.Text("Id", t.ID)
	f.Text("Escrow id", t.EscrowID)
	if t.Kind == domain.KindRun {
		return f.Titled("Workflow run")
	}
	return f.Titled("Task")
}
