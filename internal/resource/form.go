package resource

import (
	"cmp"
	"context"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/resource/display"
	"bursar/internal/wording"
	"bursar/ui"
)

const accountField = "account"

// onDashboard makes an action fit the dashboard, where its fields are a form.
func (s *Session) onDashboard(a AnyAction) ui.Action[domain.Row] {
	return ui.Action[domain.Row]{
		Key:    s.Key(a.Name),
		Name:   a.Name,
		Help:   a.Help,
		Bulk:   a.Bulk,
		NoRow:  a.Target == "",
		Barred: messageOf(s.authorize(a)),
		Why:    func(row domain.Row) string { return messageOf(s.checkRow(a, row)) },
		Start:  func(ctx context.Context, rows []domain.Row) (ui.Step, error) { return s.start(ctx, a, rows) },
	}
}

// messageOf is an error as package ui takes it: "" for none.
func messageOf(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

// start returns an action's form or, if there is nothing to ask for, its first step.
func (s *Session) start(ctx context.Context, a AnyAction, rows []domain.Row) (ui.Step, error) {
	in := AnyInput{Rows: rows}
	form := ui.Form{Title: wording.Capital(a.Help), Fields: fieldsFor(a, rows)}
	if len(rows) > 0 {
		in.Account = rows[0].Base().Account
		form.Title += ": " + display.Name(rows[0].Base()).String()
	} else if a.Needs != nil {
		accounts := s.AccountsThat(a.Needs)
		if len(accounts) == 1 {
			in.Account = accounts[0]
		} else {
			choice := ui.Field{Name: accountField, Label: "Account", Choices: accounts}
			form.Fields = append(form.Fields, choice)
		}
	}
	if len(form.Fields) == 0 {
		return a.Plan(ctx, in)
	}

	for i, field := range form.Fields {
		form.Fields[i].Default = cmp.Or(a.Suggest[field.Name], field.Default)
	}
	if a.Guide != nil {
		form.Facts = a.Guide(rows[0])
	}
	// A form that is refused comes back, and may then be submitted for another account.
	form.Submit = func(ctx context.Context, values ui.Values) (ui.Step, error) {
		account := cmp.Or(in.Account, values[accountField])
		return planWithWarnings(ctx, a, AnyInput{Rows: rows, Account: account, Values: values})
	}
	return form, nil
}

// planWithWarnings adds to an action's dialog how its ambiguous values were read.
func planWithWarnings(ctx context.Context, a AnyAction, in AnyInput) (ui.Step, error) {
	var warnings display.Facts
	in.Warn = func(text string) { warnings.Warn("%s.", wording.Capital(text)) }
	step, err := a.Plan(ctx, in)
	if dialog, isDialog := step.(ui.Dialog); isDialog {
		dialog.Facts = slices.Concat(dialog.Facts, []ui.Fact(warnings))
		return dialog, err
	}
	return step, err
}
