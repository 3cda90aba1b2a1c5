package views

import (
	"cmp"
	"context"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/resource"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

type escrowsScreen struct{ *resource.Session }

func (s escrowsScreen) resource() *resource.Resource {
	type escrow = domain.Escrow
	advice := s.AddedAdvice(resource.Escrows)
	return resource.New(s.Session, resource.Screen[escrow]{
		Name:  resource.Escrows,
		Title: "Escrows",
		Help:  "credits held between a buyer and a seller",
		Table: store.Escrows,
		Columns: []resource.Column[escrow]{
			{
				Title: "SELLER",
				Max:   22,
				Sort:  store.DisplayName,
				Cell:  func(e escrow) ui.Line { return ui.Text(cmp.Or(e.DisplayName, "?")) },
			},
			resource.DescriptionColumn[escrow]("FOR"),
			{
				Title: "SIDE",
				Drop:  1,
				Cell:  func(e escrow) ui.Line { return sideLine(e.Side) },
				Key:   "side",
				Value: func(e escrow) export.Value { return export.Text(e.Side) },
			},
			resource.StatusColumn[escrow](s.Session, domain.NounEscrow),
			resource.CreditsColumn[escrow](),
			resource.DollarsColumn[escrow](s.Session, 2),
			resource.AccountColumn[escrow](3),
			resource.AgeColumn[escrow](s.Session),
			resource.Field("seller", func(e escrow) export.Value { return export.Text(e.DisplayName) }),
			resource.Field("closed_at", func(e escrow) export.Value { return s.Time(e.ClosedAt) }),
			resource.Field("signed_by", func(e escrow) export.Value {
				return export.Text(s.Signers(domain.NounEscrow, e.Record))
			}),
		},
		Detail: s.detail,
		Options: resource.Options{
			Feeds:    []domain.Feed{domain.FeedEscrows},
			Presets:  []string{"status:held", "side:buyer", "side:seller"},
			Statuses: []domain.Status{domain.Held, domain.Disputed, domain.Settled, domain.Refunded, domain.Missing},
			Empty:    s.NothingRelayedYet("No escrows yet.", advice, domain.FeedEscrows),
		},
	})
}

func sideLine(side domain.Side) ui.Line {
	text := "?"
	switch side {
	case domain.Buyer:
		text = "buy"
	case domain.Seller:
		text = "sell"
	case domain.Both:
		text = "both"
	}
	return ui.Toned(theme.Muted, text)
}

func (s escrowsScreen) detail(ctx context.Context, e domain.Escrow) (ui.Detail, error) {
	f, err := parts.EscrowFacts(ctx, s.Session, e)
	if err != nil {
		return ui.Detail{}, err
	}
	f.Line("Opened", s.Moment(e.At))
	f.Line("Closed", s.Moment(e.ClosedAt))
	f.Add(s.AccountFact(e.Account))
	f.Text("Id", e.ID)
	return f.Titled("Escrow, " + string(e.Status))
}
