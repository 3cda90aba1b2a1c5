package views

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) history() resource[domain.Transaction] {
	type entry = domain.Transaction
	return resource[entry]{
		session: s, name: "history", title: "History", help: "every movement of credits, kept after the services forget it",
		rows: store.Transactions, tail: true, presets: []string{"kind:spend", "kind:hold", "kind:purchase", "status:inferred"},
		statuses: []domain.Status{domain.Posted, domain.Inferred},
		columns: []column[entry]{
			whoColumn[entry]("AGENT"),
			{title: "KIND", max: 12, drop: 1, sort: store.Kind, cell: entryKind},
			descriptionColumn[entry]("DESCRIPTION"),
			{title: "CREDITS", align: ui.Point, sort: store.Size, cell: movement},
			dollarsColumn[entry](s, 2),
			{title: "BALANCE", align: ui.Point, drop: 3, cell: balanceAfter, key: "balance", value: func(e entry) value { return number(e.Balance) }},
			accountColumn[entry](4),
			ageColumn[entry](s),
			field("wallet", func(e entry) value { return words(e.Wallet) }),
		},
		detail: s.entryDetail,
		empty:  s.nothingYet("No history yet.", "Top-ups, spends, loans, escrow movements and tool purchases gather here as they happen."),
	}
}

func entryKind(e domain.Transaction) ui.Line {
	if e.Status == domain.Inferred {
		return ui.Toned(theme.Warn, string("~"+e.Kind))
	}
	return ui.Toned(theme.Muted, string(e.Kind))
}

func movement(e domain.Transaction) ui.Line {
	if e.Amount.Sign() > 0 {
		return ui.Toned(theme.Good, "+"+e.Amount.Figure(e.Unit))
	}
	return credits(e.Amount)
}

func balanceAfter(e domain.Transaction) ui.Line {
	if !e.Balance.Known() {
		return nil
	}
	return ui.Toned(theme.Muted, e.Balance.Figure(e.Unit))
}

func (s *session) entryDetail(_ context.Context, e domain.Transaction) (ui.Detail, error) {
	var f facts
	direction := "Out"
	if e.Amount.Sign() > 0 {
		direction = "In"
	}
	f.line(direction, ui.Toned(theme.Strong, s.worth(e.Account, e.Amount.Abs(), e.Unit)))
	f.text("For", e.Description)
	f.text("Agent", e.DisplayName)
	if e.Balance.Known() {
		f.line("Balance", change(e.Balance.Sub(e.Amount), e.Balance))
	}
	f.line("At", s.moment(e.At))
	f.add(s.accountFact(e.Account))
	f.text("Id", e.ID)
	switch {
	case e.Kind == domain.KindOpening || e.Kind == domain.KindUnseen:
		f.warn("Inferred: the service lists no such transaction. This is the difference that makes the history add up to the balance.")
	case e.Status == domain.Inferred:
		f.warn("Inferred: Agentsor did not say who buys and who sells, so this escrow is read as a purchase.")
	}
	return f.titled(string("History: " + e.Kind))
}
