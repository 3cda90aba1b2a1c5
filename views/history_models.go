package views

import (
	"fmt"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
)

// modelUseFields returns what a listing exports of a model call. The counts are null on any other row.
func modelUseFields() []resource.Column[domain.Transaction] {
	tokens := func(key string, count func(domain.TokenCounts) int64) resource.Column[domain.Transaction] {
		return resource.Field(key, func(t domain.Transaction) export.Value {
			if t.Kind != domain.KindModelCall || t.Priced == domain.Unpriced {
				return export.Value{}
			}
			return export.Number(domain.Whole(count(t.Tokens)))
		})
	}
	return []resource.Column[domain.Transaction]{
		resource.Field("model", func(t domain.Transaction) export.Value { return export.Text(t.Model) }),
		tokens("input_tokens", func(t domain.TokenCounts) int64 { return t.Input }),
		tokens("cache_read_tokens", func(t domain.TokenCounts) int64 { return t.CacheRead }),
		tokens("cache_write_tokens", func(t domain.TokenCounts) int64 { return t.CacheWrite }),
		tokens("output_tokens", func(t domain.TokenCounts) int64 { return t.Output }),
		tokens("reasoning_tokens", func(t domain.TokenCounts) int64 { return t.Reasoning }),
		resource.Field("priced", func(t domain.Transaction) export.Value { return export.Text(t.Priced) }),
	}
}

func tokenCount(count int64) string { return domain.Whole(count).Figure(domain.Tokens) }

// modelCallLine names the model, and the tokens that went in and came out.
func modelCallLine(t domain.Transaction) ui.Line {
	line := ui.Text(t.Description)
	if t.Priced == domain.Estimated {
		line = line.Add(theme.Warn, " · estimated")
	}
	if t.Tokens.Total() == 0 {
		return line
	}
	in := t.Tokens.Total() - t.Tokens.Output
	return line.Add(theme.Muted, fmt.Sprintf(" · %s in, %s out", tokenCount(in), tokenCount(t.Tokens.Output)))
}

// pricedLine says how a call's cost is known.
func pricedLine(use domain.ModelUse) ui.Line {
	switch use.Priced {
	case domain.Reported:
		return ui.Text("reported by the provider")
	case domain.Computed:
		return ui.Text("computed").Add(theme.Muted, " from its tokens and the model's price")
	}
	return ui.Toned(theme.Warn, string(use.Priced)).Add(theme.Plain, ": "+use.Doubt)
}

func tokenFacts(tokens domain.TokenCounts) (f display.Facts) {
	add := func(label string, count int64, note string) {
		if count > 0 {
			f.Line(label, ui.Text(domain.Whole(count).In(domain.Tokens)).Add(theme.Muted, note))
		}
	}
	reasoning := ""
	if tokens.Reasoning > 0 {
		reasoning = " · " + tokenCount(tokens.Reasoning) + " of them reasoning"
	}
	add("Input", tokens.Input, "")
	add("Cache read", tokens.CacheRead, "")
	add("Cache write", tokens.CacheWrite, "")
	add("Output", tokens.Output, reasoning)
	return f
}

func (s historyScreen) modelCallDetail(t domain.Transaction) (ui.Detail, error) {
	var f display.Facts
	cost := ui.Toned(theme.Strong, t.Amount.Abs().In(t.Unit))
	if t.Priced == domain.Estimated {
		cost = display.Estimate(cost.String())
	}
	if s.IsBuiltin(t.Account) {
		cost = cost.Add(theme.Muted, " · not real")
	}
	f.Line("Cost", cost)
	f.Line("Priced", pricedLine(t.ModelUse))
	f.Text("Model", t.Model)
	if t.Item != t.Model {
		f.Text("Call", t.Item)
	}
	f.Add(tokenFacts(t.Tokens)...)
	f.Text("Agent", t.DisplayName)
	f.Text("Request", t.RequestID)
	f.Text("Approved by", t.ApprovedBy)
	f.Line("At", s.Moment(t.At))
	f.Add(s.AccountFact(t.Account))
	f.Text("Id", t.ID)
	return f.Titled("History: model call")
}
