package views

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentlyleads"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/provider/agentsor"
	"bursar/internal/provider/paygent"
	"bursar/internal/store"
	"bursar/internal/wording"
	"bursar/ui"
)

// action is one thing that can be done from a screen, and the command that does the same.
type action[T domain.Row] struct {
	key  string // optional
	name string // the command's words, such as "approve" or "agents watch"
	help string
	// verb is the desk's name for it, which decides who may. It is empty for what changes nothing.
	verb *provider.Verb
	// target is the command's word for the row's id. It is empty for an action that needs no row.
	target   string
	services []domain.Service // whose accounts it works on
	bulk     bool
	example  string // the command's arguments

	fields     []ui.Field
	positional int // how many of the first fields the command takes as arguments, not flags
	prefill    func(row T) ui.Values
	guide      func(row T) facts // shown above the form
	suggest    ui.Values         // filled into the form, but not assumed by the command
	reason     bool              // its dialog takes a note, and its command --reason
	typed      bool              // its dialog wants the id typed, and its command --confirm
	screenOnly bool
	local      bool // it touches this machine's files or programs, so it is not offered over SSH

	why     func(row T) string // it cannot be done to the row; "" if it can
	reached func(row T) bool   // the row is already as the action would leave it, which a command counts as done
	plan    func(ctx context.Context, r request[T]) (ui.Step, error)
}

// The usual values of an action's services.
var (
	afgOnly      = []domain.Service{afg.Provider.Service}
	agentsorOnly = []domain.Service{agentsor.Provider.Service}
	agentpmtOnly = []domain.Service{agentpmt.Provider.Service}
	paygentOnly  = []domain.Service{paygent.Provider.Service}
	leadsOnly    = []domain.Service{agentlyleads.Provider.Service}
)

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
	group := domain.Noun("")
	if a.verb != nil {
		group = a.verb.Group()
	}
	if err := actions.Blocked(actions.OpenOn(r.seen().actions, group, row.Base())); err != nil || a.why == nil {
		return err
	}
	if why := a.why(row); why != "" {
		return errors.New(why)
	}
	return nil
}

// barred says why this user may never take an action. Asking for a local one over SSH is wrong usage.
func (r resource[T]) barred(a action[T]) error {
	if a.local && !r.clerk.Actor.IsLocal() {
		return usage("%s is not available over SSH, since it uses the server's own files", a.name)
	}
	if a.verb == nil {
		return nil
	}
	return r.clerk.Authorize(a.verb)
}

// messageOf is an error as the frame takes it: "" for none.
func messageOf(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

// bind makes an action fit the dashboard, where its fields are a form.
func (r resource[T]) bind(a action[T]) ui.Action[*shownRow] {
	return ui.Action[*shownRow]{
		Key: a.key, Name: a.name, Help: a.help, Bulk: a.bulk, NoRow: a.target == "", Barred: messageOf(r.barred(a)),
		Why: func(row *shownRow) string { return messageOf(r.whyNot(a, row.Row.(T))) },
		Start: func(ctx context.Context, chosen []*shownRow) (ui.Step, error) {
			rows := make([]T, len(chosen))
			for i, row := range chosen {
				rows[i] = row.Row.(T)
			}
			asked, fields := request[T]{rows: rows}, a.fieldsFor(rows)
			title := wording.Capital(a.help)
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
			var guide facts
			if a.guide != nil {
				guide = a.guide(rows[0])
			}
			return ui.Form{Title: title, Facts: guide, Fields: fields, Submit: func(ctx context.Context, values ui.Values) (ui.Step, error) {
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

// told reports an action in the words that the journal has for its end.
func told(action domain.JournalEntry, err error) (ui.Step, error) {
	return ui.Toast(action.Detail), err
}

// jumpToRow goes to a row by its id, or to an empty filter for it if it has not been read.
func jumpToRow[T domain.Row](ctx context.Context, s *session, screen string, table *store.Table[T], account, id string) (ui.Step, error) {
	row, err := table.Find(ctx, s.Store, account, id)
	if row.Base().ID == "" {
		return ui.Jump{Screen: screen, Filter: id}, err
	}
	return ui.Jump{Screen: screen, Key: keyOf(row)}, err
}
