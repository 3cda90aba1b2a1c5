package views

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

type historyScreen struct{ *resource.Session }

func (s historyScreen) resource() *resource.Resource {
	type transaction = domain.Transaction
	return resource.New(s.Session, resource.Screen[transaction]{
		Name:  resource.History,
		Title: "History",
		Help:  "every movement of credits and every model call, kept after the services forget it",
		Table: store.Transactions,
		Columns: append([]resource.Column[transaction]{
			resource.NameColumn[transaction]("AGENT"),
			{Title: "KIND", Max: 12, Drop: 1, Sort: store.Kind, Cell: transactionKind},
			{Title: "DESCRIPTION", Flex: true, Cell: transactionDescription},
			resource.AmountColumn(s.movement),
			resource.DollarsColumn[transaction](s.Session, 2),
			{
				Title: "BALANCE",
				Align: ui.Point,
				Drop:  3,
				Cell:  balanceAfter,
				Key:   "balance",
				Value: func(t transaction) export.Value { return export.Number(t.Balance) },
			},
			{Title: "VENDOR", Max: 20, Drop: 5, Cell: s.vendor},
			resource.AccountColumn[transaction](4),
			resource.AgeColumn[transaction](s.Session),
			resource.Field("wallet", func(t transaction) export.Value { return export.Text(t.Wallet) }),
			resource.Field("item", func(t transaction) export.Value { return export.Text(t.Item) }),
			resource.Field("url", func(t transaction) export.Value { return export.Text(t.URL) }),
			resource.Field("vendor", func(t transaction) export.Value { return export.Text(t.Vendor) }),
			resource.Field("request", func(t transaction) export.Value { return export.Text(t.RequestID) }),
			resource.Field("approved_by", func(t transaction) export.Value { return export.Text(t.ApprovedBy) }),
		}, modelUseFields()...),
		Detail:  s.detail,
		Actions: []resource.AnyAction{agentsScreen(s).pauseRowsAgent()},
		Options: resource.Options{
			Tail:     true,
			Presets:  []string{"kind:spend", "kind:hold", "kind:purchase", "status:inferred", "kind:model"},
			Statuses: []domain.Status{domain.Posted, domain.Inferred},
			Empty: s.NothingYet(
				"No history yet.",
				"Model calls, top-ups, spends, loans, escrow movements and tool purchases gather here as they happen.",
				nil,
			),
		},
	})
}

// vendor leaves out one that is only the account's service.
func (s historyScreen) vendor(t domain.Transaction) ui.Line {
	if t.Vendor == string(s.ProviderOf(t.Account).Service) {
		return nil
	}
	return ui.Toned(theme.Muted, t.Vendor)
}

func transactionKind(t domain.Transaction) ui.Line {
	if t.Status == domain.Inferred {
		return ui.Toned(theme.Warn, "~"+string(t.Kind))
	}
	return ui.Toned(theme.Muted, string(t.Kind))
}

func transactionDescription(t domain.Transaction) ui.Line {
	if t.Kind == domain.KindModelCall {
		return modelCallLine(t)
	}
	return ui.Text(t.Description + " ") // the column stays even if all are empty
}

// movement is a row's amount in a table. A listing has every digit of a model call's cost.
func (s historyScreen) movement(t domain.Transaction) ui.Line {
	var figure string
	switch {
	case t.Kind != domain.KindModelCall:
		figure = display.InTable(t.Amount, t.Unit)
	case s.Printing:
		figure = t.Amount.Figure(t.Unit)
	default:
		figure = display.ShortCall(t.Amount)
	}
	switch {
	case t.Priced == domain.Unpriced:
		return ui.Toned(theme.Warn, string(t.Priced))
	case t.Priced == domain.Estimated:
		return display.Estimate(figure)
	case t.Amount.Sign() > 0:
		return ui.Toned(theme.Good, display.WithPlus(figure))
	}
	return ui.Text(figure)
}

func balanceAfter(t domain.Transaction) ui.Line {
	if !t.Balance.Known() {
		return nil
	}
	return ui.Toned(theme.Muted, display.InTable(t.Balance, t.Unit))
}

// transactionSource says how Bursar knows of a row. One from before it kept that has no vendor.
func transactionSource(t domain.Transaction) ui.Line {
	switch {
	case t.Status == domain.Inferred:
		return ui.Toned(theme.Warn, "inferred")
	case t.Known:
		return ui.Text("passed the relay, or was ordered in Bursar")
	case t.Vendor != "":
		return ui.Text("listed by the service").Add(theme.Muted, " · not seen at the relay")
	}
	return ui.Text("listed by the service").Add(theme.Muted, " · whether it passed the relay was not recorded")
}

func (s historyScreen) detail(_ context.Context, t domain.Transaction) (ui.Detail, error) {
	if t.Kind == domain.KindModelCall {
		return s.modelCallDetail(t)
	}
	var f display.Facts
	direction := "Out"
	if t.Amount.Sign() > 0 {
		direction = "In"
	}
	f.Line(direction, ui.Toned(theme.Strong, s.Worth(t.Account, t.Amount.Abs(), t.Unit)))
	f.Text("Item", t.Item)
	if t.Description != t.Item {
		f.Text("For", t.Description)
	}
	f.Text("Agent", t.DisplayName)
	if t.Balance.Known() {
		f.Line("Balance", display.Change(t.Balance.Sub(t.Amount), t.Balance))
	}
	f.Text("Vendor", t.Vendor)
	f.Text("URL", t.URL)
	f.Text("Request", t.RequestID)
	f.Text("Approved by", t.ApprovedBy)
	f.Line("At", s.Moment(t.At))
	f.Line("Source", transactionSource(t))
	f.Add(s.AccountFact(t.Account))
	f.Text("Id", t.ID)
	if t.Kind.IsGap() {
		f.Warn("Inferred: the service lists no such transaction. " +
			"This is the difference that makes the history add up to the balance.")
	}
	return f.Titled("History: " + string(t.Kind))
}
