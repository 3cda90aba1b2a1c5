package views

import (
	"context"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/provider"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

type accountsScreen struct{ *resource.Session }

// accountRow is an account and its health. Status is its state, Description its first problem, and At
// when its oldest figure was read.
type accountRow struct {
	domain.Record
	health domain.Health
	guard  enforce.Guard
}

func (s accountsScreen) resource() *resource.Resource {
	type row = accountRow
	read := resource.AgeColumn[row](s.Session)
	read.Title = "READ"
	read.Cell = func(r row) ui.Line {
		if r.health.Traits.Unpolled {
			return nil
		}
		return s.Age(r.At)
	}
	return resource.New(s.Session, resource.Screen[row]{
		Name:    resource.Accounts,
		Title:   "Accounts",
		Help:    "each account's state, its errors in full, and whether limits guard it",
		Compute: s.rows,
		Columns: []resource.Column[row]{
			{Title: "ACCOUNT", Sort: store.Account, Cell: func(r row) ui.Line { return ui.Text(r.Account) }},
			{Title: "SERVICE", Sort: store.Kind, Cell: func(r row) ui.Line { return ui.Text(r.health.Traits.Title) }},
			{
				Title: "WHERE",
				Drop:  1,
				Cell:  func(r row) ui.Line { return ui.Toned(theme.Muted, hostedOrBuiltin(r.health.Builtin)) },
			},
			{Title: "STATE", Sort: store.Status, Cell: func(r row) ui.Line { return stateLine(s.Session, r.health) }},
			{
				Title: "LIMITS",
				Cell:  func(r row) ui.Line { return guardLine(r.guard) },
				Key:   "guard",
				Value: func(r row) export.Value { return export.Text(r.guard.State) },
			},
			resource.DescriptionColumn[row]("PROBLEM"),
			read,
			resource.Field("unguarded", func(r row) export.Value { return export.Bool(r.guard.HasGap()) }),
			resource.Field("unguarded_agents", func(r row) export.Value {
				return export.Text(strings.Join(r.guard.Agents, ", "))
			}),
		},
		Detail: s.detail,
		Options: resource.Options{
			NeverStale: true,
			ListFrom:   provider.Always,
			Statuses: []domain.Status{
				domain.Status(domain.Fresh),
				domain.Status(domain.Stale),
				domain.Status(domain.Partial),
				domain.Status(domain.Failing),
				domain.Status(domain.Loading),
			},
			Empty: s.NothingYet("No accounts.", "Add an [[account]] to the config.", nil),
		},
	})
}

func hostedOrBuiltin(builtin bool) string {
	if builtin {
		return "built-in"
	}
	return "hosted"
}

func guardLine(guard enforce.Guard) ui.Line {
	switch {
	case guard.HasGap():
		return ui.Toned(theme.Warn, "▲ "+string(guard.State))
	case guard.State == enforce.Guarded:
		return ui.Text(string(guard.State))
	}
	return ui.Toned(theme.Muted, string(guard.State))
}

func (s accountsScreen) rows(ctx context.Context) (rows []accountRow, err error) {
	guards, err := readGuards(ctx, s.Session)
	if err != nil {
		return nil, err
	}
	for _, guard := range guards {
		row := accountRowOf(s.Snapshot().Account(guard.Account))
		row.guard = guard
		rows = append(rows, row)
	}
	return rows, nil
}

func accountRowOf(health domain.Health) accountRow {
	record := domain.Record{
		Seq:     resource.SeqFor(health.Name),
		Account: health.Name,
		ID:      health.Name,
		Kind:    domain.Kind(health.Service),
		Status:  domain.Status(health.State()),
		At:      health.ReadAt,
	}
	if len(health.Problems) > 0 {
		record.Description = health.Problems[0].Message
	}
	return accountRow{Record: record, health: health}
}

func (s accountsScreen) detail(_ context.Context, r accountRow) (ui.Detail, error) {
	f := problemFacts(slices.Concat(r.health.Problems, r.health.OptionalProblems))
	if r.health.State() == domain.Stale {
		f.Warn("Nothing has read this account lately: no dashboard or `bursar serve` was running, " +
			"or the poller is behind.")
	}
	relay, problem := s.Relay()
	if problem != "" {
		f.Say(theme.Bad, "✗ Agents cannot reach the relay: %s", problem)
	}
	f.Add(noticeFacts(s.Tracker.InForce().Notices()...)...) // the status bar sends people here to learn why
	if r.guard.HasGap() {
		f.Add(guardFacts(r.guard)...)
	}
	f.Line("State", stateLine(s.Session, r.health))
	if r.guard.State != "" && !r.guard.HasGap() {
		f.Line("Limits", guardLine(r.guard).Add(theme.Plain, ": "+r.guard.Why))
	}
	f.Add(s.AccountFact(r.Account))
	f.Line("Oldest figure", s.Moment(r.At))
	if r.health.Implicit {
		f.Line("For agents", ui.Text("through `bursar run` alone").Add(theme.Muted, " · it is not in the config"))
	} else {
		f.Line("For agents", ui.Text(relay+"/"+r.Account))
	}
	switch {
	case r.health.Builtin && s.SellsModelCalls(r.Account):
		f.Gap()
		f.Say(theme.Muted, "Bursar simulates this host. No model is called, and its dollars are not real.")
	case r.health.Builtin:
		f.Gap()
		f.Say(theme.Muted,
			"Bursar serves this account itself. Its credits are your own units, and no real money moves.")
	}
	return f.Titled(r.Account)
}

// problemFacts gives each distinct error once, with what was being read.
func problemFacts(problems []domain.Problem) (f display.Facts) {
	seen := map[string]bool{}
	for _, problem := range problems {
		if seen[problem.Message] {
			continue
		}
		seen[problem.Message] = true
		line := ui.Toned(theme.Bad, "✗ ").Add(theme.Plain, problem.Message)
		if problem.Subject != "" {
			line = line.Add(theme.Muted, " (reading "+problem.Subject+")")
		}
		f.Add(ui.Fact{Value: line})
	}
	return f
}
