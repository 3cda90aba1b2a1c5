package afg

import (
	"context"
	"fmt"

	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s screens) creditAccounts() *resource.Resource {
	type account = domain.CreditAccount
	limit := resource.CreditsColumn[account]()
	limit.Title = "LIMIT"
	return resource.New(s.Session, resource.Screen[account]{
		Name:  creditAccountsScreen,
		Title: "Credit accounts",
		Help:  "the accounts that AFG's bureau has on each agent's file",
		Table: store.CreditAccounts,
		Columns: []resource.Column[account]{
			{Title: "ID", Max: 10, Cell: func(a account) ui.Line { return ui.Toned(theme.Muted, a.ID) }},
			resource.NameColumn[account]("AGENT"),
			resource.DescriptionColumn[account]("PLATFORM"),
			{
				Title: "TYPE",
				Max:   12,
				Drop:  1,
				Sort:  store.Kind,
				Cell:  func(a account) ui.Line { return ui.Text(string(a.Kind)) },
			},
			resource.StatusColumn[account](s.Session, afg.CloseAccountVerb.Group()),
			limit,
			resource.AccountColumn[account](2),
			resource.AgeColumn[account](s.Session),
		},
		Detail: func(_ context.Context, a account) (ui.Detail, error) {
			return s.creditAccountFacts(a).Titled("Credit account " + a.ID)
		},
		Actions: resource.Actions(resource.Action[account]{
			Name:    "bureau close",
			Help:    "record that the credit account was closed",
			Verb:    afg.CloseAccountVerb,
			Target:  "ID",
			Example: "42",
			DisabledReason: func(a account) string {
				if a.Status == domain.Closed {
					return fmt.Sprintf("credit account %s is already closed", a.ID)
				}
				return ""
			},
			Plan: func(_ context.Context, in resource.Input[account]) (ui.Step, error) {
				a := in.Row()
				return ui.Dialog{
					Title: "Close credit account " + a.ID + "?",
					Verb:  "close it",
					Facts: s.creditAccountFacts(a),
					Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
						_, err := afg.CloseAccount(ctx, s.Actor, a)
						return ui.Toast("Closed credit account " + a.ID), err
					},
				}, nil
			},
		}),
		Options: resource.Options{
			Feeds:    []domain.Feed{afg.FeedBureau},
			Presets:  []string{"status:open", "status:closed"},
			Statuses: []domain.Status{domain.Opened, domain.Closed},
			Empty: s.NothingYet(
				"No credit accounts.",
				"To record one, go to "+s.Goto(bureauScreen)+" and press "+s.Key("bureau open")+
					" on an agent. Open accounts raise its score.",
				afg.Provider.Is,
			),
		},
	})
}

func (s screens) creditAccountFacts(a domain.CreditAccount) display.Facts {
	f := s.OpenEntryFacts(afg.CloseAccountVerb.Group(), a.Record)
	f.Line("Status", display.Status(a.Status))
	f.Text("Agent", a.DisplayName)
	f.Text("Platform", a.Description)
	f.Text("Type", string(a.Kind))
	f.Line("Limit", display.IfKnown(a.Amount))
	f.Line("Opened", s.Moment(a.At))
	f.Add(s.AccountFact(a.Account))
	return f
}

func (s screens) openAccountAction() resource.Action[domain.CreditFile] {
	return resource.Action[domain.CreditFile]{
		Name:           "bureau open",
		Help:           "record a credit account that the agent opened",
		Verb:           afg.OpenAccountVerb,
		Target:         "AGENT",
		Example:        "scout my-platform --type credit --limit 500",
		Positional:     1,
		DisabledReason: whyUnenrolled,
		Fields: []ui.Field{
			{Name: "platform", Label: "Platform", Help: "where the account is"},
			{Name: "type", Label: "Type", Help: "such as general, credit or loan", Default: "general"},
			{Name: "limit", Label: "Limit", Help: "its credit limit, in credits", Optional: true},
		},
		Plan: func(_ context.Context, in resource.Input[domain.CreditFile]) (ui.Step, error) {
			limit, err := in.Amount("limit")
			if err != nil {
				return nil, err
			}
			var f display.Facts
			f.Text("Platform", in.Values["platform"])
			f.Text("Type", in.Values["type"])
			f.Line("Limit", display.IfKnown(limit))
			f.Add(s.AccountFact(in.Account))
			f.Gap()
			f.Say(theme.Plain, "This is a record in the agent's file, and no credits move.")
			return ui.Dialog{
				Title: "Open a credit account for " + in.Row().DisplayName + "?",
				Verb:  "open it",
				Facts: f,
				Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
					platform, kind := in.Values["platform"], in.Values["type"]
					return resource.ToastDetail(afg.OpenAccount(ctx, s.Actor, in.Row(), platform, kind, limit))
				},
			}, nil
		},
	}
}
