package resource

import (
	"context"
	"errors"
	"slices"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/resource/display"
	"bursar/ui"
)

// Action declares one thing that can be done to a row of type T, and the command that does the same. Its key is
// in the key map, under its name.
type Action[T domain.Row] struct {
	Name string // the command's words, such as "approve" or "agents watch"
	Help string
	// Verb decides who may take it. It is nil for an action that changes nothing.
	Verb *provider.Verb
	// Needs says which accounts it works on. It is nil for one that is about no account, and is filled in for
	// the actions of an Extension.
	Needs provider.Capability
	// Target is the command's word for the row's id. It is empty for an action that needs no row.
	Target  string
	Bulk    bool   // it takes the marked rows
	Example string // the command's arguments

	Fields     []ui.Field
	Positional int                       // how many of the first fields the command takes as arguments, not flags
	Suggest    ui.Values                 // filled into the form, but not assumed by the command
	Prefill    func(row T) ui.Values     // the fields' defaults for a row
	Guide      func(row T) display.Facts // shown above the form

	TakesReason   bool // its dialog takes a note, and its command --reason
	TypeToConfirm bool // its dialog wants the id typed, and its command --confirm
	ScreenOnly    bool // it has no command
	CommandOnly   bool // it is not on the dashboard
	PrintsJSON    bool // its last dialog has JSON, and its command --json
	StoreOnly     bool // it is about domain.AllAccounts, so no service is read for it
	WholeAgent    bool // it acts on all the rows of an agent with a Bursar key, from any one of them
	Local         bool // it touches this machine's files or programs, so it is not offered over SSH

	// DisabledReason says why it cannot be done to a row, or returns "".
	DisabledReason func(row T) string
	// AlreadyDone reports whether a row is as the action would leave it, which a command counts as success.
	AlreadyDone func(row T) bool
	// Plan returns the first step. Nothing is sent until a dialog among the steps is confirmed.
	Plan func(ctx context.Context, in Input[T]) (ui.Step, error)
}

// AnyAction is an Action that takes its rows as domain.Row.
type AnyAction = Action[domain.Row]

// Actions prepares actions for a Screen whose rows are of type T.
func Actions[T domain.Row](actions ...Action[T]) []AnyAction {
	erased := make([]AnyAction, len(actions))
	for i, a := range actions {
		erased[i] = AnyAction{
			Name:           a.Name,
			Help:           a.Help,
			Verb:           a.Verb,
			Needs:          a.Needs,
			Target:         a.Target,
			Bulk:           a.Bulk,
			Example:        a.Example,
			Fields:         a.Fields,
			Positional:     a.Positional,
			Suggest:        a.Suggest,
			Prefill:        onAnyRow(a.Prefill),
			Guide:          onAnyRow(a.Guide),
			TakesReason:    a.TakesReason,
			TypeToConfirm:  a.TypeToConfirm,
			ScreenOnly:     a.ScreenOnly,
			CommandOnly:    a.CommandOnly,
			PrintsJSON:     a.PrintsJSON,
			StoreOnly:      a.StoreOnly,
			WholeAgent:     a.WholeAgent,
			Local:          a.Local,
			DisabledReason: onAnyRow(a.DisabledReason),
			AlreadyDone:    onAnyRow(a.AlreadyDone),
			Plan:           planOnAnyRows(a.Plan),
		}
	}
	return erased
}

// onAnyRow adapts a function of a T to take a domain.Row that is one. It keeps nil as nil.
func onAnyRow[T domain.Row, R any](f func(T) R) func(domain.Row) R {
	if f == nil {
		return nil
	}
	return func(row domain.Row) R { return f(row.(T)) }
}

func planOnAnyRows[T domain.Row](
	plan func(context.Context, Input[T]) (ui.Step, error),
) func(context.Context, AnyInput) (ui.Step, error) {
	return func(ctx context.Context, in AnyInput) (ui.Step, error) {
		typed := Input[T]{Account: in.Account, Values: in.Values, Given: in.Given, Warn: in.Warn}
		for _, row := range in.Rows {
			typed.Rows = append(typed.Rows, row.(T))
		}
		return plan(ctx, typed)
	}
}

// authorize returns why this user may never take an action. Asking for a local one over SSH is wrong usage.
func (s *Session) authorize(a AnyAction) error {
	if a.Local && !s.Actor.Actor.IsLocal() {
		return Usage("%s is not available over SSH, since it uses the server's own files", a.Name)
	}
	if a.Verb == nil {
		return nil
	}
	return s.Actor.Authorize(a.Verb)
}

// checkRow returns why an action cannot be done to a row. An open journal entry on the row comes first, with the
// executor's own error, so that nobody confirms what it would refuse.
func (s *Session) checkRow(a AnyAction, row domain.Row) error {
	if a.Verb != nil {
		if err := actions.Blocked(s.openEntries(a.Verb.Group(), row.Base())); err != nil {
			return err
		}
	}
	if a.DisabledReason != nil {
		if reason := a.DisabledReason(row); reason != "" {
			return errors.New(reason)
		}
	}
	if account := row.Base().Account; a.Needs != nil && !a.Needs(s.ProviderOf(account)) {
		return s.wrongService(a, account)
	}
	return nil
}

func (s *Session) wrongService(a AnyAction, account string) error {
	services := s.Providers(a.Needs).Titles()
	return Usage("%s works on %s accounts, and %s is not one", a.Name, services, account)
}

// fieldsFor returns an action's fields, with the row's own values as their defaults.
func fieldsFor(a AnyAction, rows []domain.Row) []ui.Field {
	fields := slices.Clone(a.Fields)
	if a.Prefill == nil || len(rows) == 0 {
		return fields
	}
	values := a.Prefill(rows[0])
	for i, field := range fields {
		if value, given := values[field.Name]; given {
			fields[i].Default = value
		}
	}
	return fields
}

// ToastDetail reports an action in the words that its journal entry has for how it ended.
func ToastDetail(entry domain.JournalEntry, err error) (ui.Step, error) {
	return ui.Toast(entry.Detail), err
}

// JumpAction returns an action that only goes to another screen.
func JumpAction(name, help, screen string) AnyAction {
	return AnyAction{
		Name:       name,
		Help:       help,
		ScreenOnly: true,
		Plan:       func(context.Context, AnyInput) (ui.Step, error) { return ui.Jump{Screen: screen}, nil },
	}
}
