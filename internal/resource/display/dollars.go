package display

import (
	"bursar/internal/domain"
	"bursar/theme"
	"bursar/ui"
)

// Cost shows what model calls have cost, in dollars. It is in doubt if any of them is estimated or unpriced.
func Cost(dollars domain.Amount, inDoubt bool) ui.Line {
	return cost(dollars, dollars.Figure(domain.USD), inDoubt)
}

// RoundedCost is Cost to the cent.
func RoundedCost(dollars domain.Amount, inDoubt bool) ui.Line {
	return cost(dollars, Short(dollars, domain.USD), inDoubt)
}

// ShortCost is the RoundedCost of one model or of several.
func ShortCost(part domain.Part) ui.Line { return RoundedCost(part.Amount, part.InDoubt()) }

func cost(dollars domain.Amount, figure string, inDoubt bool) ui.Line {
	switch {
	case !inDoubt:
		return ui.Text(figure)
	case dollars.Sign() == 0:
		return ui.Toned(theme.Warn, "unpriced")
	}
	return Estimate(figure)
}
