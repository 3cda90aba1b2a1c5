package display

import (
	"bursar/internal/domain"
	"bursar/theme"
	"bursar/ui"
)

// RoundDollars rounds to the cent or, below ten cents, to two digits that are not leading zeros. So no amount
// becomes zero.
func RoundDollars(dollars domain.Amount) domain.Amount {
	places := int32(2)
	for size := dollars.Decimal().Abs(); size.Sign() > 0 && size.Shift(places-1).IntPart() == 0; {
		places++
	}
	return dollars.Div(domain.Whole(1), places)
}

// Short returns a figure in a unit. Dollars are rounded, since a sum of model calls has six places or more.
func Short(amount domain.Amount, unit domain.Unit) string {
	if unit == domain.USD {
		amount = RoundDollars(amount)
	}
	return amount.Figure(unit)
}

// ShortCredits is Short for credits, which it converts if the unit is dollars.
func ShortCredits(credits domain.Amount, unit domain.Unit) string {
	return Short(credits.CreditsAs(unit), unit)
}

// Estimate marks a figure as estimated, wholly or in part.
func Estimate(figure string) ui.Line { return ui.Toned(theme.Warn, "~"+figure) }

// Cost shows what model calls have cost, in dollars. It is in doubt if any of them is estimated or unpriced.
func Cost(dollars domain.Amount, inDoubt bool) ui.Line {
	switch {
	case !inDoubt:
		return ui.Text(dollars.Figure(domain.USD))
	case dollars.Sign() == 0:
		return ui.Toned(theme.Warn, "unpriced")
	}
	return Estimate(dollars.Figure(domain.USD))
}

// ShortCost is the Cost of one model or of several, rounded.
func ShortCost(part domain.Part) ui.Line { return Cost(RoundDollars(part.Amount), part.InDoubt()) }
