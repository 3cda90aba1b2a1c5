package views

import (
	"strings"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/insight"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/rules"
	"bursar/internal/rules/enforce"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
)

// These put an agent's model calls and its caps into words, for all the screens that show them.

// capFigure shows an amount of a cap, which is in credits, in dollars.
func capFigure(credits domain.Amount) string { return display.ShortCredits(credits, domain.USD) }

// capName turns daily_cap into "daily cap".
func capName(key domain.LimitKey) string { return strings.ReplaceAll(string(key), "_", " ") }

// capShare returns how much of a cap is spent. A cap of zero is all spent.
func capShare(use rules.CapUse) domain.Amount {
	if use.Total().Sign() == 0 {
		return domain.Whole(1)
	}
	share, _ := use.Spent.Decimal().QuoRem(use.Total().Decimal(), 6) // rounded down, so 100% means reached
	return domain.Exact(share)
}

func capTone(use rules.CapUse) theme.Tone {
	switch {
	case use.IsReached():
		return theme.Bad
	case enforce.IsNearCap(use):
		return theme.Warn
	}
	return theme.Good
}

// capGauge is as in "███░░░  52% of $5.00 today".
func capGauge(use rules.CapUse) ui.Line {
	const cells = 6
	gauge := display.Gauge(capShare(use), cells, capTone(use))
	return gauge.Add(theme.Muted, ofCap(use))
}

// ofCap follows a share or a sum, as in " of $5.00 today".
func ofCap(use rules.CapUse) string { return " of " + capFigure(use.Total()) + " " + use.Current() }

// capFacts shows each cap, with any raise and what is left of it.
func capFacts(caps []rules.CapUse) (f display.Facts) {
	for _, use := range caps {
		f.Line(wording.Capital(capName(use.Cap)), capGauge(use))
		if use.Raised.Sign() > 0 {
			f.Line("Raised", ui.Text("by "+capFigure(use.Raised)+" "+use.Current()+", from "+capFigure(use.Limit)))
		}
		f.Line("Left", ui.Text(capFigure(use.Left())))
	}
	return f
}

// monthFact says what model calls have cost this month, with every digit.
func monthFact(label string, total domain.Part, builtin bool) ui.Fact {
	line := display.Cost(total.Amount, total.InDoubt()).Add(theme.Muted, " this month")
	if !total.InDoubt() {
		line[0].Tone = theme.Strong
	}
	if builtin {
		line = line.Add(theme.Muted, " · not real")
	}
	return ui.Fact{Label: label, Value: line}
}

// modelFacts lists what each model has cost, and says how much of that is in doubt.
func modelFacts(models []domain.Part) (f display.Facts) {
	if len(models) == 0 {
		return nil
	}
	f.Gap()
	f.Say(theme.Strong, "By model, this month")
	width := 0
	for _, model := range models {
		width = max(width, display.ShortCost(model).Width())
	}
	for _, model := range models {
		line := display.RightAligned(display.ShortCost(model), width).Add(theme.Plain, "  "+model.Name)
		if model.Tokens.Sign() > 0 {
			line = line.Add(theme.Muted, " · "+model.Tokens.Figure(domain.Tokens)+" tok")
		}
		f.Add(ui.Fact{Value: line})
	}
	total := insight.SumParts(models...)
	if total.Estimated.Sign() > 0 {
		f.Say(theme.Warn, "~ %s of it is estimated.", total.Estimated.Figure(domain.USD))
	}
	if total.Unpriced > 0 {
		f.Say(theme.Warn, "~ It leaves out %s.", wording.Plural(total.Unpriced, "unpriced call"))
	}
	return f
}

// modelFields returns what a listing exports of a row's model calls of this month. They are null if it has made none.
func modelFields[T domain.Row](modelsOf func(T) (models []domain.Part, found bool)) []resource.Column[T] {
	field := func(key string, value func(models []domain.Part) export.Value) resource.Column[T] {
		return resource.Field(key, func(row T) export.Value {
			if models, found := modelsOf(row); found {
				return value(models)
			}
			return export.Value{}
		})
	}
	return []resource.Column[T]{
		field("models_usd", func(models []domain.Part) export.Value {
			return export.Number(insight.SumParts(models...).Amount)
		}),
		field("usd_by_model", func(models []domain.Part) export.Value {
			var members []export.Member
			for _, model := range models {
				member := export.Member{Key: model.Name}
				if model.Amount.Sign() > 0 || !model.InDoubt() { // null, if all its calls are unpriced
					member.Value = export.Number(model.Amount)
				}
				members = append(members, member)
			}
			return export.Nested(members...)
		}),
		field("estimated_usd", func(models []domain.Part) export.Value {
			return export.Number(insight.SumParts(models...).Estimated)
		}),
		field("unpriced_calls", func(models []domain.Part) export.Value {
			return export.Number(domain.Whole(int64(insight.SumParts(models...).Unpriced)))
		}),
	}
}

// costCell is rounded on screen, and has every digit in a listing.
func costCell(s *resource.Session, total domain.Part) ui.Line {
	if s.Printing {
		return display.Cost(total.Amount, total.InDoubt())
	}
	return display.ShortCost(total)
}
