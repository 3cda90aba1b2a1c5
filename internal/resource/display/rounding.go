package display

import (
	"strings"

	"bursar/internal/domain"
	"bursar/theme"
	"bursar/ui"
)

// Tables and the header round, because a sum of model calls has six places or more, and an agent that computes with
// floats spends 0.30000000000000004. Every rounded figure is made by rounded, and so is marked.

const roundedMark = "≈"

// The decimal places that are kept.
const (
	sumPlaces    = 2 // of dollars that are added up
	callPlaces   = 4 // of the dollars of one model call
	dollarPlaces = 6 // of any other dollars
	creditPlaces = 4 // which is as fine as dollarPlaces
)

// rounded keeps more places where it takes those to show two digits, so no amount becomes zero: 0.00314 gives ≈0.0031.
func rounded(amount domain.Amount, unit domain.Unit, places int32) string {
	if amount.Decimal().Exponent() >= -places {
		return amount.Figure(unit)
	}
	for size := amount.Decimal().Abs(); size.Sign() > 0 && size.Shift(places-1).IntPart() == 0; {
		places++
	}
	short := amount.Div(domain.Whole(1), places)
	if short.Equal(amount) {
		return amount.Figure(unit)
	}
	return roundedMark + short.Figure(unit)
}

// InTable returns an amount as a table shows it, to a millionth of a dollar.
func InTable(amount domain.Amount, unit domain.Unit) string {
	if unit == domain.USD {
		return rounded(amount, unit, dollarPlaces)
	}
	return rounded(amount, unit, creditPlaces)
}

// CreditsCell is InTable for credits, as a line.
func CreditsCell(credits domain.Amount) ui.Line { return ui.Text(InTable(credits, domain.Credits)) }

// CellOr is InTable, or a word for there being no amount.
func CellOr(amount domain.Amount, unit domain.Unit, none string) ui.Line {
	if !amount.Known() {
		return ui.Toned(theme.Muted, none)
	}
	return ui.Text(InTable(amount, unit))
}

// Short is InTable for a sum, whose dollars are rounded to the cent.
func Short(amount domain.Amount, unit domain.Unit) string {
	if unit == domain.USD {
		return rounded(amount, unit, sumPlaces)
	}
	return InTable(amount, unit)
}

// ShortCredits is Short for credits, which it converts if the unit is dollars.
func ShortCredits(credits domain.Amount, unit domain.Unit) string {
	return Short(credits.CreditsAs(unit), unit)
}

// CreditsInDetail is ShortCredits that keeps every digit unless the unit is dollars.
func CreditsInDetail(credits domain.Amount, unit domain.Unit) string {
	if unit == domain.USD {
		return ShortCredits(credits, unit)
	}
	return credits.Figure(unit)
}

// ShortCall returns the dollars of one model call, to a hundredth of a cent.
func ShortCall(dollars domain.Amount) string { return rounded(dollars, domain.USD, callPlaces) }

// WithPlus puts a plus sign before a figure's digits.
func WithPlus(figure string) string {
	if digits, isRounded := strings.CutPrefix(figure, roundedMark); isRounded {
		return roundedMark + "+" + digits
	}
	return "+" + figure
}

// Estimate marks a figure as estimated, wholly or in part. That mark stands for rounding too.
func Estimate(figure string) ui.Line {
	return ui.Toned(theme.Warn, "~"+strings.TrimPrefix(figure, roundedMark))
}
