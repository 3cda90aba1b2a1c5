package views

import (
	"slices"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/theme"
	"bursar/ui"
)

// shownTotal is a total as the status bar and Overview show it.
type shownTotal struct {
	insight.Total
	label string
	unit  domain.Unit
	minor bool // left out of the status bar while it is zero
}

// shownTotals returns hosted totals in dollars, and built-in ones in the owner's credits.
func shownTotals(t insight.Totals, builtin bool) []shownTotal {
	totals := []shownTotal{
		{Total: t.Available, label: "available", unit: domain.Credits},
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

// exact has every digit.
func (t shownTotal) exact() ui.Line {
	if t.Unsure {
		return ui.Toned(theme.Warn, "▲"+t.Amount.Figure(t.unit))
	}
	return ui.Toned(theme.Strong, t.Amount.Figure(t.unit))
}

// rounded rounds more than a dollar to the cent, and says so.
func (t shownTotal) rounded() ui.Line {
	toCents := t.Amount.Div(domain.Whole(1), 2)
	if t.unit != domain.USD || toCents.Equal(t.Amount) || !toCents.Above(domain.Whole(1)) {
		return t.exact()
	}
	t.Amount = toCents
	return slices.Concat(ui.Toned(theme.Muted, "≈"), t.exact())
}
