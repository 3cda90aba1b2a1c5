package views

import (
	"context"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

// accountRow is an account and its health. Status is its state, Description its first problem, and At
// when its oldest figure was read.
type accountRow struct {
	domain.Record
	health domain.Health
}

func (s *session) accounts() resource[accountRow] {
	read := ageColumn[accountRow](s)
	read.title = "READ"
	return resource[accountRow]{
		session: s, name: "accounts", title: "Accounts", help: "each account's state, and its errors in full",
		rows: computed[accountRow](s.accountRows), timeless: true,
		statuses: []domain.Status{domain.Status(domain.Fresh), domain.Status(domain.Stale), domain.Status(domain.Partial), domain.Status(domain.Failing), domain.Status(domain.Loading)},
		columns: []column[accountRow]{
			{title: "ACCOUNT", sort: store.Account, cell: func(a accountRow) ui.Line { return ui.Text(a.Account) }},
			{title: "SERVICE", sort: store.Kind, cell: func(a accountRow) ui.Line { return ui.Text(titleOf(a.health.Service)) }},
			{title: "WHERE", drop: 1, cell: func(a accountRow) ui.Line { return ui.Toned(theme.Muted, where(a.health.Account)) }},
			{title: "STATE", sort: store.Status, cell: func(a accountRow) ui.Line { return s.state(a.health) }},
			descriptionColumn[accountRow]("PROBLEM"),
			read,
		},
		detail: s.accountDetail,
		empty:  s.nothingYet("No accounts.", "Add an [[account]] to the config."),
	}
}

func where(account domain.Account) string {
	if account.Builtin {
		return "built-in"
	}
	return "hosted"
}

func (s *session) accountRows(context.Context) (rows []accountRow, err error) {
	for _, h := range s.seen().health {
		row := accountRow{domain.Record{Seq: seqFor(h.Name), Account: h.Name, ID: h.Name, Kind: domain.Kind(string(h.Service)), Status: domain.Status(h.State()), At: h.ReadAt}, h}
		if len(h.Problems) > 0 {
			row.Description = h.Problems[0].Message
		}
		rows = append(rows, row)
	}
	return rows, nil
}

func (s *session) accountDetail(_ context.Context, a accountRow) (ui.Detail, error) {
	f := problemFacts(slices.Concat(a.health.Problems, a.health.OptionalProblems))
	if a.health.State() == domain.Stale {
		f.warn("Nothing has read this account lately: no dashboard or `bursar serve` was running, or the poller is behind.")
	}
	relay, problem := s.Relay()
	if problem != "" {
		f.say(theme.Bad, "✗ Agents cannot reach the relay: %s", problem)
	}
	f.line("State", s.state(a.health))
	f.add(s.accountFact(a.Account))
	f.line("Oldest figure", s.moment(a.At))
	f.line("For agents", ui.Text(relay+"/"+a.Account))
	if a.health.Builtin {
		f.gap()
		f.say(theme.Muted, "Bursar serves this account itself. Its credits are your own units, and no real money moves.")
	}
	return f.titled(a.Account)
}

// problemFacts gives each distinct error once, with what it was met on.
func problemFacts(problems []domain.Problem) (f facts) {
	for i, p := range problems {
		same := func(q domain.Problem) bool { return q.Message == p.Message }
		if slices.IndexFunc(problems, same) < i {
			continue
		}
		line := ui.Toned(theme.Bad, "✗ ").Add(theme.Plain, p.Message)
		if p.Subject != "" {
			line = line.Add(theme.Muted, " (reading "+p.Subject+")")
		}
		f.add(ui.Fact{Value: line})
	}
	return f
}
