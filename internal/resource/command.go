package resource

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/typed"
	"bursar/ui"
)

// Command is an action as the command line offers it.
type Command struct {
	Name       string
	Help       string
	Example    string
	Target     string // the word for the id that comes first; "" if there is none
	Fields     []ui.Field
	Positional int  // how many of the first fields are arguments, not flags
	Reason     bool // it takes --reason
	Typed      bool // it takes --confirm
	Local      bool // it is not offered over SSH
	JSON       bool // it takes --json
	StoreOnly  bool // it changes nothing at any service
	// Plan finds the target and returns the first step. Nothing is sent until a Dialog is confirmed.
	Plan func(ctx context.Context, call Call) (ui.Step, error)
}

// Call is what a command was given.
type Call struct {
	Account string
	Target  string
	Values  ui.Values         // only those that were given
	Warn    func(text string) // as in Input
	// Read brings the store up to date on one source, or on whole accounts. It is nil where a poller keeps the
	// store up to date.
	Read func(ctx context.Context, source *domain.Source, accounts ...string) error
}

// Commands returns a command for each of the resources' actions that is not ScreenOnly.
func Commands(resources []*Resource) []Command {
	var commands []Command
	for _, r := range resources {
		for _, a := range r.actions {
			if a.ScreenOnly {
				continue
			}
			commands = append(commands, Command{
				Name:       a.Name,
				Help:       a.Help,
				Example:    a.Example,
				Target:     a.Target,
				Fields:     a.Fields,
				Positional: a.Positional,
				Reason:     a.TakesReason,
				Typed:      a.TypeToConfirm,
				Local:      a.Local,
				JSON:       a.PrintsJSON,
				StoreOnly:  a.StoreOnly,
				Plan:       func(ctx context.Context, call Call) (ui.Step, error) { return r.plan(ctx, a, call) },
			})
		}
	}
	return commands
}

func (r *Resource) plan(ctx context.Context, a AnyAction, call Call) (ui.Step, error) {
	s := r.session
	if err := s.authorize(a); err != nil {
		return nil, err
	}
	if _, err := s.Monitor.ReadSnapshot(ctx); err != nil { // it says which accounts are in use
		return nil, err
	}
	call.Account = typed.Name(call.Account, s.Accounts.Names())
	accounts, err := s.possibleAccounts(a, call.Account)
	if err != nil {
		return nil, err
	}

	in := AnyInput{Given: ui.Values{}, Warn: call.Warn}
	maps.Copy(in.Given, call.Values)
	switch {
	case a.Target != "":
		row, err := r.findTarget(ctx, a, accounts, call)
		if err != nil {
			return nil, err
		}
		// A stale row may only look as if it were there already, so then the action is sent all the same.
		alreadyDone := a.AlreadyDone != nil && a.AlreadyDone(row)
		if alreadyDone && !s.Snapshot().IsStale(row.Base()) {
			return ui.Toast(fmt.Sprintf("%s is already %s", row.Base().ID, row.Base().Status)), nil
		}
		if err := s.checkRow(a, row); err != nil && !alreadyDone {
			return nil, err
		}
		in.Rows = []domain.Row{row}
		in.Account = row.Base().Account
	case a.Needs != nil && len(accounts) > 1:
		return nil, Usage("say which account with --account: %s", strings.Join(accounts, ", "))
	case a.Needs != nil:
		in.Account = accounts[0]
	case a.StoreOnly:
		in.Account = call.Account
	}

	in.Values, err = fillFields(fieldsFor(a, in.Rows), a.Positional, call.Values)
	if err != nil {
		return nil, err
	}
	return a.Plan(ctx, in)
}

// possibleAccounts returns the accounts that an action could be meant for. named is that of --account, or "".
func (s *Session) possibleAccounts(a AnyAction, named string) ([]string, error) {
	if err := s.CheckAccount(named); err != nil {
		return nil, err
	}
	if a.StoreOnly {
		return []string{domain.AllAccounts}, nil
	}
	if a.Needs == nil {
		a.Needs = provider.Always
	}
	accounts := s.AccountsThat(a.Needs)
	if a.WholeAgent {
		accounts = slices.Insert(accounts, 0, domain.AllAccounts)
	}
	switch {
	case named == "" && len(accounts) > 0:
		return accounts, nil
	case slices.Contains(accounts, named), s.IsUnused(named) && a.Needs(s.ProviderOf(named)):
		return []string{named}, nil
	case named != "":
		return nil, s.wrongService(a, named)
	}
	return nil, Usage("%s works on %s accounts, and the config has none", a.Name, s.Providers(a.Needs).Titles())
}

// fillFields gives each field its value or its default, and checks it as a form would.
func fillFields(fields []ui.Field, positional int, given ui.Values) (ui.Values, error) {
	values := ui.Values{}
	for i, field := range fields {
		name := "--" + field.Name
		if i < positional {
			name = strings.ToUpper(field.Name)
		}
		value := field.Default
		if typed, isGiven := given[field.Name]; isGiven {
			value = strings.TrimSpace(typed)
		}
		choice := slices.IndexFunc(field.Choices, func(choice string) bool { return strings.EqualFold(choice, value) })
		switch {
		case value == "" && !field.Optional:
			return nil, Usage("%s is needed: %s", name, field.Help)
		case choice >= 0:
			value = field.Choices[choice]
		case value != "" && len(field.Choices) > 0:
			return nil, Usage("%s is one of %s, not %q", name, strings.Join(field.Choices, ", "), value)
		}
		values[field.Name] = value
	}
	return values, nil
}
