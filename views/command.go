package views

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
	"bursar/ui"
)

// Command is an action as the command line offers it.
type Command struct {
	Name, Help string
	Example    string
	Target     string // the word for the id that comes first; "" if there is none
	Fields     []ui.Field
	Positional int  // how many of the first fields are arguments, not flags
	Reason     bool // it takes --reason
	Typed      bool // it takes --confirm
	Local      bool // it is not offered over SSH
	// Plan finds the target and returns the first step. Nothing is sent until a Dialog is confirmed.
	Plan func(ctx context.Context, call Call) (ui.Step, error)
}

// Call is what a command was given.
type Call struct {
	Account, Target string
	Values          ui.Values // only those that were given
	// Read brings the store up to date on one source, or on whole accounts. It is nil where the store
	// is kept up to date by a poller.
	Read func(ctx context.Context, source *domain.Source, accounts ...string) error
}

// Commands returns the actions of every screen.
func (s *session) Commands() (all []Command) {
	for _, r := range s.resources() {
		all = append(all, r.commands()...)
	}
	return all
}

func (r resource[T]) commands() (all []Command) {
	for _, a := range r.actions {
		if !a.screenOnly {
			all = append(all, Command{
				Name: a.name, Help: a.help, Example: a.example, Target: a.target, Fields: a.fields, Positional: a.positional, Reason: a.reason, Typed: a.typed, Local: a.local,
				Plan: func(ctx context.Context, call Call) (ui.Step, error) { return r.plan(ctx, a, call) },
			})
		}
	}
	return all
}

func (r resource[T]) plan(ctx context.Context, a action[T], call Call) (ui.Step, error) {
	if err := r.barred(a); err != nil {
		return nil, err
	}
	accounts, err := r.candidates(a, call.Account)
	if err != nil {
		return nil, err
	}
	var asked request[T]
	switch {
	case a.target != "":
		row, err := r.target(ctx, accounts, call)
		if err != nil {
			return nil, err
		}
		// A stale row may only look as if it were there already, so then the action is sent all the same.
		switch reached, why := a.reached != nil && a.reached(row), r.whyNot(a, row); {
		case reached && !r.seen().stale(row.Base()):
			return ui.Toast(fmt.Sprintf("%s is already %s", call.Target, row.Base().Status)), nil
		case !reached && why != nil:
			return nil, why
		}
		asked.rows, asked.account = []T{row}, row.Base().Account
	case len(a.services) > 0 && len(accounts) > 1:
		return nil, usage("say which account with --account: %s", strings.Join(accounts, ", "))
	case len(a.services) > 0:
		asked.account = accounts[0]
	}
	if _, err := r.look(ctx); err != nil {
		return nil, err
	}
	if asked.Values, err = fill(a.fieldsFor(asked.rows), a.positional, call.Values); err != nil {
		return nil, err
	}
	return a.plan(ctx, asked)
}

// fill gives each field its value or default, and checks it as a form would.
func fill(fields []ui.Field, positional int, given ui.Values) (ui.Values, error) {
	values := ui.Values{}
	for i, f := range fields {
		name := "--" + f.Name
		if i < positional {
			name = strings.ToUpper(f.Name)
		}
		value, ok := given[f.Name]
		if value = strings.TrimSpace(value); !ok {
			value = f.Default
		}
		switch choice := slices.IndexFunc(f.Choices, func(c string) bool { return strings.EqualFold(c, value) }); {
		case value == "" && !f.Optional:
			return nil, usage("%s is needed: %s", name, f.Help)
		case choice >= 0:
			value = f.Choices[choice]
		case value != "" && len(f.Choices) > 0:
			return nil, usage("%s is one of %s, not %q", name, strings.Join(f.Choices, ", "), value)
		}
		values[f.Name] = value
	}
	return values, nil
}

// candidates returns the accounts that an action could be meant for.
func (r resource[T]) candidates(a action[T], named string) (accounts []string, err error) {
	if err := r.CheckAccount(named); err != nil {
		return nil, err
	}
	for _, account := range r.Store.Accounts() {
		if (named == "" || named == account.Name) && (len(a.services) == 0 || slices.Contains(a.services, account.Service)) {
			accounts = append(accounts, account.Name)
		}
	}
	switch {
	case len(accounts) > 0:
		return accounts, nil
	case named != "":
		return nil, usage("%s works on %s accounts, and %s is not one", a.name, titleOf(a.services[0]), named)
	}
	return nil, usage("%s works on %s accounts, and the config has none", a.name, titleOf(a.services[0]))
}

// CheckAccount refuses a name, other than "", that no account has.
func (s *session) CheckAccount(name string) error {
	if _, ok := s.Store.Account(name); ok || name == "" {
		return nil
	}
	var names []string
	for _, account := range s.Store.Accounts() {
		names = append(names, account.Name)
	}
	return usage("no account is called %q; the config has %s", name, strings.Join(names, ", "))
}

// target finds the one row with the id, as fresh as can be had.
func (r resource[T]) target(ctx context.Context, accounts []string, call Call) (row T, err error) {
	found, err := r.find(ctx, accounts, call.Target)
	if err == nil && call.Read != nil && r.topic != "" {
		// Reading only the row's own source is enough, unless the id could also be in another account.
		var source *domain.Source
		if len(found) == 1 && len(accounts) == 1 {
			source = &domain.Source{Account: found[0].Base().Account, Topic: r.topic}
			if _, topic := topicNamed(r.topic); topic.Scope == provider.PerAgent {
				source.Subject = found[0].Base().Agent
			}
		}
		if err = call.Read(ctx, source, accounts...); err == nil {
			found, err = r.find(ctx, accounts, call.Target)
		}
	}
	if err == nil {
		_, err = r.look(ctx)
	}
	switch {
	case err != nil:
		return row, err
	case len(found) == 1:
		return found[0], nil
	case len(found) == 0:
		return row, r.notFound(accounts, call.Target)
	}
	accounts = nil
	for _, row := range found {
		accounts = append(accounts, row.Base().Account)
	}
	return row, usage("%s is in more than one account; say which with --account: %s", call.Target, strings.Join(accounts, ", "))
}

func (r resource[T]) find(ctx context.Context, accounts []string, id string) (found []T, err error) {
	for _, account := range accounts {
		w, err := r.rows.Window(ctx, r.Store, store.Query{Account: account, Match: store.Match{store.ID: id}}, store.Position{Reach: 1})
		if err != nil {
			return nil, err
		}
		found = append(found, w.Rows...)
	}
	return found, nil
}

func (r resource[T]) notFound(accounts []string, id string) error {
	message := fmt.Sprintf("nothing in %s on %s has the id %q; `bursar %s` lists them", r.name, strings.Join(accounts, " or "), id, r.name)
	for _, name := range accounts {
		if problems := r.seen().account(name).Problems; len(problems) > 0 {
			message += fmt.Sprintf("; %s could not be read: %s", name, problems[0].Message)
		}
	}
	return errors.New(message)
}
