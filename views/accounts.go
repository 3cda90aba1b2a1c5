package views

import (
	"context"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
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
}

func (s accountsScreen) resource() *resource.Resource {
	type row = accountRow
	read := resource.AgeColumn[row](s.Session)
	read.Title = "READ"
	return resource.New(s.Session, resource.Screen[row]{
		Name:    resource.Accounts,
		Title:   "Accounts",
		Help:    "each account's state, and its errors in full",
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
			resource.DescriptionColumn[row]("PROBLEM"),
			read,
		},
		Detail: s.detail,
		Options: resource.Options{
			NeverStale: true,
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

func (s accountsScreen) rows(context.Context) (rows []accountRow, err error) {
	for _, health := range s.Snapshot().Health {
		rows = append(rows, accountRowOf(health))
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
	f.Line("State", stateLine(s.Session, r.health))
	f.Add(s.AccountFact(r.Account))
	f.Line("Oldest figure", s.Moment(r.At))
	f.Line("For agents", ui.Text(relay+"/"+r.Account))
	if r.health.Builtin {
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
