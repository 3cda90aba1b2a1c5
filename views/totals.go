package views

import (
	"slices"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
)

const modelsLabel = "on models this month"

// shownTotal is a total as the status bar and Overview show it.
type shownTotal struct {
	insight.Total
	label   string
	heading string // its name in a table, if the label would not do
	unit    domain.Unit
	minor   bool // left out of the status bar while it is zero
}

// shownTotals returns hosted totals in dollars, and built-in ones in the owner's credits.
func shownTotals(t insight.Totals, builtin bool) []shownTotal {
	totals := []shownTotal{
		{Total: t.Available, label: "available", unit: domain.Credits},
		{Total: t.Models, label: modelsLabel, heading: "Models, month", unit: domain.USD},
		{Total: t.Escrowed, label: "in escrow", unit: domain.Credits},
		{Total: t.Owed, label: "owed", unit: domain.Credits},
		{Total: t.Metered, label: "metered", unit: domain.USD, minor: true},
		{Total: t.Incoming, label: "incoming", unit: domain.Credits, minor: true},
	}
	for i, total := range totals {
		if !builtin && total.unit == domain.Credits {
			totals[i].Amount = total.Amount.Dollars()
			totals[i].unit = domain.USD
		}
	}
	return totals
}

// showsBuiltin reports whether the built-in totals are shown. An owner with no config has built-in accounts without
// asking for them, so beside real model calls they are left out while they hold nothing.
func showsBuiltin(snapshot *insight.Snapshot) bool {
	holdsSomething := func(t shownTotal) bool { return t.Amount.Sign() != 0 }
	isUsed := slices.ContainsFunc(shownTotals(snapshot.Builtin, true), holdsSomething)
	return snapshot.Builtin.HasAccounts && (isUsed || !snapshot.Hosted.Models.Present)
}

// inTable rounds dollars to the cent only for model calls.
func (t shownTotal) inTable() ui.Line {
	if t.label == modelsLabel {
		return t.rounded()
	}
	return t.marked(display.InTable(t.Amount, t.unit))
}

// marked adds to the total's figure how sure it is.
func (t shownTotal) marked(figure string) ui.Line {
	switch {
	case !t.DoubtedAt.IsZero():
		return display.RoundedCost(t.Amount, true)
	case t.Unsure:
		return ui.Toned(theme.Warn, "▲"+figure)
	}
	return ui.Toned(theme.Strong, figure)
}

// rounded has dollars to the cent.
func (t shownTotal) rounded() ui.Line { return t.marked(display.Short(t.Amount, t.unit)) }
