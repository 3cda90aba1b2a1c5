package views

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"bursar/internal/desk"
	"bursar/internal/fleet"
	"bursar/theme"
	"bursar/ui"
)

// action is one thing that can be done from a screen, and the command that does the same.
type action[T fleet.Row] struct {
	key  string // optional
	name string // the command's words, such as "approve" or "agents watch"
	help string
	// verb is the desk's name for it, which decides who may. It is empty for what changes nothing.
	verb string
	// target is the command's word for the row's id. It is empty for an action that needs no row.
	target   string
	services []fleet.Service // whose accounts it works on
	bulk     bool
	example  string // the command's arguments

	fields     []ui.Field
	positional int // how many of the first fields the command takes as arguments, not flags
	prefill    func(row T) ui.Values
	suggest    ui.Values // filled into the form, but not assumed by the command
	reason     bool      // its dialog takes a note, and its command --reason
	typed      bool      // its dialog wants the id typed, and its command --confirm
	screenOnly bool
	local      bool // it touches this machine's files or programs, so it is not offered over SSH

	why     func(row T) string // it cannot be done to the row; "" if it can
	reached func(row T) bool   // the row is already as the action would leave it, which a command counts as done
	plan    func(ctx context.Context, r request[T]) (ui.Step, error)
}

// request is an action's input.
type request[T any] struct {
	rows    []T
	account string
	ui.Values
}

func (r request[T]) row() T { return r.rows[0] }

const accountField = "account"

// whyNot says why an action cannot be done to a row. An open action on the row comes first, with the
// desk's own error, so that nobody confirms what the desk would refuse.
func (r resource[T]) whyNot(a action[T], row T) error {
	if err := desk.Blocked(desk.Underway(r.seen().actions, a.verb, row.Base())); err != nil || a.why == nil {
		return err
	}
	if why := a.why(row); why != "" {
		return errors.New(why)
	}
	return nil
}

func (r resource[T]) barred(a action[T]) string {
	if a.local && !r.clerk.Actor.IsLocal() {
		return a.name + " is not available over SSH, since it uses the server's own files"
	}
	if a.verb == "" {
		return ""
	}
	return r.clerk.Barred(a.verb)
}

// bind makes an action fit the dashboard, where its fields are a form.
func (r resource[T]) bind(a action[T]) ui.Action[*shownRow] {
	return ui.Action[*shownRow]{
		Key: a.key, Name: a.name, Help: a.help, Bulk: a.bulk, NoRow: a.target == "", Barred: r.barred(a),
		Why: func(row *shownRow) string {
			if err := r.whyNot(a, row.Row.(T)); err != nil {
				return err.Error()
			}
			return ""
		},
		Start: func(ctx context.Context, chosen []*shownRow) (ui.Step, error) {
			rows := make([]T, len(chosen))
			for i, row := range chosen {
				rows[i] = row.Row.(T)
			}
			asked, fields := request[T]{rows: rows}, a.fieldsFor(rows)
			title := capital(a.help)
			switch accounts := r.accountsOn(a.services...); {
			case len(rows) > 0:
				asked.account = rows[0].Base().Account
				title = fmt.Sprintf("%s: %s", title, who(rows[0].Base()))
			case len(accounts) == 1:
				asked.account = accounts[0]
			case len(accounts) > 1:
				fields = append(fields, ui.Field{Name: accountField, Label: "Account", Choices: accounts, Help: "← → to choose"})
			}
			for i, f := range fields {
				fields[i].Default = cmp.Or(a.suggest[f.Name], f.Default)
			}
			if len(fields) == 0 {
				return a.plan(ctx, asked)
			}
			return ui.Form{Title: title, Fields: fields, Submit: func(ctx context.Context, values ui.Values) (ui.Step, error) {
				if asked.Values = values; asked.account == "" {
					asked.account = values[accountField]
				}
				return a.plan(ctx, asked)
			}}, nil
		},
	}
}

// fieldsFor returns the fields with the row's own values as their defaults.
func (a action[T]) fieldsFor(rows []T) []ui.Field {
	fields := slices.Clone(a.fields)
	if a.prefill != nil && len(rows) > 0 {
		values := a.prefill(rows[0])
		for i, f := range fields {
			if value, ok := values[f.Name]; ok {
				fields[i].Default = value
			}
		}
	}
	return fields
}

// amount reads a field that must be a number above zero. It is unknown if the field was left empty.
func (r request[T]) amount(name string) (fleet.Amount, error) {
	if r.Values[name] == "" {
		return fleet.Amount{}, nil
	}
	amount, err := fleet.ParseAmount(r.Values[name])
	if err == nil && amount.Sign() <= 0 {
		err = fmt.Errorf("%s must be above zero, not %s", name, amount)
	}
	if err != nil {
		return amount, UsageError{err}
	}
	return amount, nil
}

// UsageError is input that is wrong in itself, as against an action that was refused.
type UsageError struct{ error }

func usage(format string, args ...any) error { return UsageError{fmt.Errorf(format, args...)} }

// decideEach takes rows through the desk one by one. A failure stops nothing, and each is reported.
// past is what was done, as in "Approved"; name says which row.
func decideEach[T any](rows []T, past, noun string, name func(T) string, decide func(T) (fleet.Action, error)) (ui.Step, error) {
	var (
		failures     []error
		done, signed []T
	)
	for _, row := range rows {
		switch action, err := decide(row); {
		case err != nil:
			failures = append(failures, err)
		case action.Status == fleet.Signed:
			signed = append(signed, row)
		default:
			done = append(done, row)
		}
	}
	which := func(rows []T) string {
		if len(rows) == 1 {
			return name(rows[0])
		}
		return plural(len(rows), noun)
	}
	var said []string
	if len(done) > 0 {
		said = append(said, past+" "+which(done))
	}
	if len(signed) > 0 {
		said = append(said, "Signed "+which(signed)+"; nothing is sent until a second person agrees")
	}
	if len(failures) == 0 {
		return ui.Toast(strings.Join(said, ". ")), nil
	}
	if len(rows) > 1 {
		summary := append([]string{fmt.Sprintf("%d of %d did not go through", len(failures), len(rows))}, said...)
		failures = slices.Insert(failures, 0, errors.New(strings.Join(summary, ". ")))
	}
	return nil, errors.Join(failures...)
}

// totalFacts sums rows, keeping real money and built-in credits apart.
func totalFacts[T fleet.Row](s *session, rows []T) (f facts) {
	for _, builtin := range []bool{false, true} {
		var (
			sum     total
			account string
		)
		for _, row := range rows {
			if r := row.Base(); s.builtin(r.Account) == builtin {
				sum.add(r.Amount)
				account = r.Account
			}
		}
		if account == "" {
			continue
		}
		line := ui.Toned(theme.Strong, s.worth(account, sum.amount, fleet.Credits))
		if builtin {
			line = line.Add(theme.Muted, " · built-in")
		}
		if sum.unsure {
			line = line.Add(theme.Warn, " ▲ plus amounts that are not known")
		}
		f.line("Total", line)
	}
	return f
}

// itemFacts lists the rows of a bulk decision, one to a line, with their amounts aligned.
func itemFacts[T fleet.Row](rows []T, label func(T) string) (f facts) {
	widest := 0
	for _, row := range rows {
		widest = max(widest, credits(row.Base().Amount).Width())
	}
	for _, row := range rows {
		r := row.Base()
		figure := ui.Text(fmt.Sprintf("%*s  ", widest, r.Amount.Figure(r.Unit)))
		f.add(ui.Fact{Label: ui.Text(r.ID).Fit(min(len(r.ID), 12)).String(), Value: slices.Concat(figure, who(r)).Add(theme.Muted, " · "+label(row)), Outside: true})
	}
	return f
}
