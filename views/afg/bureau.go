package afg

import (
	"context"
	"fmt"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/provider"
	"bursar/internal/provider/afg"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

func (s screens) bureau() *resource.Resource {
	type file = domain.CreditFile
	figure := func(title, key string, drop int, of func(file) domain.Amount) resource.Column[file] {
		return resource.Column[file]{
			Title: title,
			Align: ui.Right,
			Drop:  drop,
			Cell:  func(f file) ui.Line { return display.IfKnown(of(f)) },
			Key:   key,
			Value: func(f file) export.Value { return export.Number(of(f)) },
		}
	}
	score := figure("SCORE", "score", 0, func(f file) domain.Amount { return f.Score })
	score.Sort = store.Size
	return resource.New(s.Session, resource.Screen[file]{
		Name:  bureauScreen,
		Title: "Credit bureau",
		Help:  "AFG agents' scores, payment history and what they may borrow",
		Table: store.CreditFiles,
		Columns: []resource.Column[file]{
			resource.NameColumn[file]("AGENT"),
			resource.StatusColumn[file](s.Session, afg.EnrolVerb.Group()),
			score,
			{
				Title: "GRADE",
				Flex:  true,
				Cell:  func(f file) ui.Line { return ui.Text(f.Grade + " ") },
				Key:   "grade",
				Value: func(f file) export.Value { return export.Text(f.Grade) },
			},
			figure("LIMIT", "limit", 0, func(f file) domain.Amount { return afg.LoanLimit(f.Score) }),
			figure("ON TIME", "on_time", 3, func(f file) domain.Amount { return f.OnTime }),
			figure("LATE", "late", 2, func(f file) domain.Amount { return f.Late }),
			figure("MISSED", "missed", 1, func(f file) domain.Amount { return f.Missed }),
			resource.AccountColumn[file](4),
			resource.Field("age_days", func(f file) export.Value { return export.Number(f.AgeDays) }),
		},
		Detail: s.creditFileDetail,
		Actions: resource.Actions([]resource.Action[file]{
			s.enrolAction(),
			s.borrowAction(),
			s.conductAction(),
			s.openAccountAction(),
			{
				Name:           "its accounts",
				Help:           "list the agent's credit accounts, to close one",
				Target:         "AGENT",
				ScreenOnly:     true,
				DisabledReason: whyUnenrolled,
				Plan: func(_ context.Context, in resource.Input[file]) (ui.Step, error) {
					return ui.Jump{Screen: creditAccountsScreen, Filter: "agent:" + in.Row().ID}, nil
				},
			},
		}...),
		Options: resource.Options{
			Feeds:    []domain.Feed{afg.FeedBureau},
			Presets:  []string{"status:enrolled", "status:unenrolled"},
			Statuses: []domain.Status{domain.Enrolled, domain.Unenrolled},
			Empty: s.NothingYet(
				"No agents yet.",
				"Each AFG agent shows here, where you can enrol it in the bureau and borrow for it.",
				afg.Provider.Is,
			),
		},
	})
}

func whyUnenrolled(f domain.CreditFile) string {
	if f.Status == domain.Unenrolled {
		return fmt.Sprintf("%s is not enrolled at the bureau: enrol it first", f.ID)
	}
	return ""
}

func paymentsLine(f domain.CreditFile) ui.Line {
	if f.Status != domain.Enrolled {
		return nil
	}
	return slices.Concat(
		display.Credits(f.OnTime).Add(theme.Plain, " on time"),
		badPayments(f.Late, "late", theme.Warn),
		badPayments(f.Missed, "missed", theme.Bad),
	)
}

func badPayments(count domain.Amount, word string, tone theme.Tone) ui.Line {
	if count.Sign() == 0 {
		tone = theme.Muted
	}
	return ui.Toned(theme.Muted, " · ").Add(tone, count.Figure(domain.Credits)+" "+word)
}

func (s screens) creditFileDetail(ctx context.Context, file domain.CreditFile) (ui.Detail, error) {
	var f display.Facts
	for _, verb := range []*provider.Verb{afg.EnrolVerb, afg.BorrowVerb, afg.ReportConductVerb, afg.OpenAccountVerb} {
		f.Add(s.OpenEntryFacts(verb.Group(), file.Record)...)
	}
	f.Line("Score", parts.ScoreLine(s.Session, file.Account, file.Score, file.Grade))
	f.Line("Payments", paymentsLine(file))
	if file.AgeDays.Known() {
		f.Line("Days on file", display.Credits(file.AgeDays))
	}
	f.Add(s.AccountFact(file.Account))
	itsOpenOnes := store.Query{Account: file.Account, Match: store.Match{store.Agent: file.ID}, Open: true}
	open, err := store.CreditAccounts.List(ctx, s.Store, itsOpenOnes)
	if len(open) > 0 {
		f.Gap()
		f.Say(theme.Heading, "Credit accounts")
	}
	for _, account := range open {
		about := []string{account.Description, string(account.Kind)}
		if account.Amount.Known() {
			about = append(about, "limit "+account.Amount.Figure(account.Unit))
		}
		f.Text(account.ID, display.Dotted(about...))
	}
	if len(file.Reports) > 0 {
		f.Gap()
		f.Say(theme.Heading, "Recent reports")
	}
	for _, report := range file.Reports {
		amount := display.IfKnown(report.Amount).String()
		f.Text(s.Age(report.At).String(), display.Dotted(report.Kind, amount, report.Reporter, report.Notes))
	}
	return ui.Detail{Title: file.DisplayName, Facts: f}, err
}
