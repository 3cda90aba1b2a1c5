package views

import (
	"slices"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/provider"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

// column is a column of the table, a field of the JSON and CSV output, or both. The fields of
// domain.Record are exported for every resource and need no column.
type column[T any] struct {
	title string
	cell  func(row T) ui.Line
	align ui.Align
	max   int
	flex  bool
	drop  int
	sort  store.Field

	key   string
	value func(row T) value
}

// field is a column that is only exported.
func field[T any](key string, of func(T) value) column[T] { return column[T]{key: key, value: of} }

func whoColumn[T domain.Row](title string) column[T] {
	return column[T]{title: title, max: 22, sort: store.DisplayName, cell: func(row T) ui.Line { return who(row.Base()) }}
}

// who falls back on the account, for what belongs to no one agent.
func who(r domain.Record) ui.Line {
	if r.DisplayName == "" {
		return ui.Toned(theme.Muted, r.Account)
	}
	return ui.Text(r.DisplayName)
}

const accountTitle = "ACCOUNT"

// twinAccounts reports whether some service has several accounts. An id may then be in two of them, and
// only the account tells those rows apart.
func (s *session) twinAccounts() bool {
	return slices.ContainsFunc(s.Store.Accounts(), func(a domain.Account) bool { return len(s.accountsOn(a.Service)) > 1 })
}

func accountColumn[T domain.Row](drop int) column[T] {
	return column[T]{title: accountTitle, max: 16, drop: drop, cell: func(row T) ui.Line { return ui.Toned(theme.Muted, row.Base().Account) }}
}

func descriptionColumn[T domain.Row](title string) column[T] {
	return column[T]{title: title, flex: true, cell: func(row T) ui.Line { return ui.Text(row.Base().Description).Add(theme.Plain, " ") }}
}

func creditsColumn[T domain.Row]() column[T] {
	return column[T]{title: "CREDITS", align: ui.Point, sort: store.Size, cell: func(row T) ui.Line {
		if !row.Base().Amount.Known() {
			return ui.Toned(theme.Muted, "–")
		}
		return credits(row.Base().Amount)
	}}
}

// dollarsColumn is empty for built-in accounts, whose credits are not money.
func dollarsColumn[T domain.Row](s *session, drop int) column[T] {
	return column[T]{title: "USD", align: ui.Point, drop: drop, cell: func(row T) ui.Line {
		if r := row.Base(); r.Unit == domain.Credits && r.Amount.Known() && !s.builtin(r.Account) {
			return ui.Toned(theme.Muted, r.Amount.Dollars().Figure(domain.USD))
		}
		return nil
	}}
}

func ageColumn[T domain.Row](s *session) column[T] {
	c := column[T]{title: "AGE", align: ui.Right, sort: store.At, cell: func(row T) ui.Line { return s.age(row.Base().At) }}
	if s.printed {
		c.title = "AT"
	}
	return c
}

// statusColumn shows a row's status and, after it, any open action of the verb's kind.
func statusColumn[T domain.Row](s *session, verb *provider.Verb) column[T] {
	return column[T]{title: "STATUS", max: 30, sort: store.Status, cell: func(row T) ui.Line { return s.standing(verb, row.Base()) }}
}

func (s *session) standing(verb *provider.Verb, r domain.Record) ui.Line {
	line := statusLine(r.Status)
	for _, a := range actions.OpenOn(s.seen().actions, verb.Group(), r) {
		switch a.Status {
		case domain.Signed:
			line = ui.Toned(theme.Warn, "signed: "+a.Actor)
		case domain.Sending:
			return ui.Toned(theme.Accent, string(a.Kind+": sending"))
		default:
			return ui.Toned(theme.Bad, string(a.Kind+": unknown"))
		}
	}
	return line
}

// underway explains the open actions on a row.
func (s *session) underway(verb *provider.Verb, r domain.Record) (f facts) {
	for _, a := range actions.OpenOn(s.seen().actions, verb.Group(), r) {
		switch a.Status {
		case domain.Signed:
			f.warn("%s signed to %s this %s ago. It needs a second person.", a.Actor, a.Kind, insight.Span(s.Store.Now().Sub(a.At)))
		case domain.Sending:
			f.say(theme.Accent, "The order by %s to %s this is being sent.", a.Actor, a.Kind)
		default:
			f.say(theme.Bad, "✗ %s ordered to %s this, and the outcome is unknown. See entry %s in Audit (0).", a.Actor, a.Kind, a.ID)
		}
	}
	return f
}
