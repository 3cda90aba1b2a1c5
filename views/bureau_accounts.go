package views

import (
	"context"
	"fmt"

	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) creditAccounts() resource[domain.CreditAccount] {
	type account = domain.CreditAccount
	limit := creditsColumn[account]()
	limit.title = "LIMIT"
	return resource[account]{
		session: s, name: "credit-accounts", title: "Credit accounts", help: "the accounts that AFG's bureau has on each agent's file",
		rows: store.CreditAccounts, topic: afg.TopicCredit, presets: []string{"status:open", "status:closed"},
		statuses: []domain.Status{domain.Opened, domain.Closed},
		columns: []column[account]{
			{title: "ID", max: 10, cell: func(a account) ui.Line { return ui.Toned(theme.Muted, a.ID) }},
			whoColumn[account]("AGENT"),
			descriptionColumn[account]("PLATFORM"),
			{title: "TYPE", max: 12, drop: 1, sort: store.Kind, cell: func(a account) ui.Line { return ui.Text(string(a.Kind)) }},
			statusColumn[account](s, afg.CloseAccountVerb),
			limit,
			accountColumn[account](2),
			ageColumn[account](s),
		},
		detail: func(_ context.Context, a account) (ui.Detail, error) {
			return s.creditAccountFacts(a).titled("Credit account " + a.ID)
		},
		empty: s.nothingYet("No credit accounts.", "To record one, go to :bureau and press n on an agent. Open accounts raise its score.", afg.Provider.Service),
		actions: []action[account]{{
			key: "x", name: "bureau close", help: "record that the credit account was closed", verb: afg.CloseAccountVerb, target: "ID", services: afgOnly, example: "42",
			why: func(a account) string {
				if a.Status == domain.Closed {
					return fmt.Sprintf("credit account %s is already closed", a.ID)
				}
				return ""
			},
			plan: func(_ context.Context, r request[account]) (ui.Step, error) {
				a := r.row()
				return ui.Dialog{Title: "Close credit account " + a.ID + "?", Verb: "close it", Facts: s.creditAccountFacts(a),
					Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
						_, err := afg.CloseAccount(ctx, s.clerk, a)
						return ui.Toast("Closed credit account " + a.ID), err
					}}, nil
			},
		}},
	}
}

func (s *session) creditAccountFacts(a domain.CreditAccount) facts {
	f := s.underway(afg.CloseAccountVerb, a.Record)
	f.line("Status", statusLine(a.Status))
	f.text("Agent", a.DisplayName)
	f.text("Platform", a.Description)
	f.text("Type", string(a.Kind))
	f.line("Limit", ifKnown(a.Amount))
	f.line("Opened", s.moment(a.At))
	f.add(s.accountFact(a.Account))
	return f
}

func (s *session) openAccountAction() action[domain.CreditFile] {
	return action[domain.CreditFile]{
		key: "n", name: "bureau open", help: "record a credit account that the agent opened", verb: afg.OpenAccountVerb, target: "AGENT", services: afgOnly,
		example: "scout my-platform --type credit --limit 500", positional: 1, why: whyUnenrolled,
		fields: []ui.Field{
			{Name: "platform", Label: "Platform", Help: "where the account is"},
			{Name: "type", Label: "Type", Help: "such as general, credit or loan", Default: "general"},
			{Name: "limit", Label: "Limit", Help: "its credit limit, in credits", Optional: true},
		},
		plan: func(_ context.Context, r request[domain.CreditFile]) (ui.Step, error) {
			limit, err := r.amount("limit")
			var f facts
			f.text("Platform", r.Values["platform"])
			f.text("Type", r.Values["type"])
			f.line("Limit", ifKnown(limit))
			f.add(s.accountFact(r.account))
			f.gap()
			f.say(theme.Plain, "This is a record in the agent's file, and no credits move.")
			return ui.Dialog{Title: "Open a credit account for " + r.row().DisplayName + "?", Verb: "open it", Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
				return told(afg.OpenAccount(ctx, s.clerk, r.row(), r.Values["platform"], r.Values["type"], limit))
			}}, err
		},
	}
}
