package views

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/provider"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

type loansScreen struct{ *resource.Session }

func (s loansScreen) resource() *resource.Resource {
	type loan = domain.Loan
	lends := provider.Supplies(domain.FeedLoans)
	advice := s.AddedAdvice(resource.Loans)
	return resource.New(s.Session, resource.Screen[loan]{
		Name:  resource.Loans,
		Title: "Loans",
		Help:  "what agents have borrowed from " + s.Providers(lends).Titles() + " and still owe",
		Table: store.Loans,
		Columns: []resource.Column[loan]{
			{Title: "ID", Max: 10, Drop: 4, Cell: func(l loan) ui.Line { return ui.Toned(theme.Muted, l.ID) }},
			resource.NameColumn[loan]("AGENT"),
			resource.StatusColumn[loan](s.Session, domain.NounLoan),
			{
				Title: "OWED",
				Align: ui.Point,
				Sort:  store.Size,
				Cell:  func(l loan) ui.Line { return display.CreditsCell(l.Outstanding()) },
				Key:   "outstanding",
				Value: func(l loan) export.Value { return export.Number(l.Outstanding()) },
			},
			{Title: "LENT", Align: ui.Point, Cell: func(l loan) ui.Line { return display.CreditsCell(l.Amount) }},
			{
				Title: "REPAID",
				Flex:  true,
				Drop:  3,
				Cell:  repaidGauge,
				Key:   "repaid",
				Value: func(l loan) export.Value { return export.Number(l.Repaid) },
			},
			{
				Title: "SCORE",
				Align: ui.Right,
				Drop:  1,
				Cell:  func(l loan) ui.Line { return display.Credits(l.Score) },
				Key:   "score",
				Value: func(l loan) export.Value { return export.Number(l.Score) },
			},
			{
				Title: "LIMIT",
				Align: ui.Right,
				Drop:  2,
				Cell:  func(l loan) ui.Line { return display.Credits(s.limit(l)) },
				Key:   "limit",
				Value: func(l loan) export.Value { return export.Number(s.limit(l)) },
			},
			resource.AccountColumn[loan](5),
			resource.AgeColumn[loan](s.Session),
			resource.Field("repaid_at", func(l loan) export.Value { return s.Time(l.RepaidAt) }),
		},
		Detail: s.detail,
		Options: resource.Options{
			Feeds:    []domain.Feed{domain.FeedLoans},
			Presets:  []string{"status:active", "status:defaulted", "status:repaid"},
			Statuses: []domain.Status{domain.Active, domain.Repaid, domain.Defaulted},
			Empty:    s.NothingYet("No loans.", advice, lends),
		},
	})
}

func (s loansScreen) limit(l domain.Loan) domain.Amount {
	return parts.LoanLimit(s.Session, l.Account, l.Score)
}

func repaidGauge(l domain.Loan) ui.Line {
	tone := theme.Accent
	if !l.Open() {
		tone = theme.Muted
	}
	return display.Gauge(l.Amount.Sub(l.Outstanding()).Div(l.Amount, 6), 10, tone)
}

func (s loansScreen) detail(_ context.Context, l domain.Loan) (ui.Detail, error) {
	f := s.OpenEntryFacts(domain.NounLoan, l.Record)
	owed := ui.Toned(theme.Strong, s.Worth(l.Account, l.Outstanding(), l.Unit))
	f.Line("Owed", owed.Add(theme.Muted, " of "+l.Amount.Figure(l.Unit)))
	f.Line("Status", display.Status(l.Status))
	f.Text("Agent", l.DisplayName)
	f.Text("Purpose", l.Description)
	f.Line("Balance", display.Credits(s.Snapshot().Wallet(l.Account, l.Agent).Amount))
	f.Line("Score", parts.ScoreLine(s.Session, l.Account, l.Score, ""))
	f.Line("Taken", s.Moment(l.At))
	f.Line("Repaid", s.Moment(l.RepaidAt))
	f.Add(s.AccountFact(l.Account))
	return f.Titled("Loan " + l.ID)
}
