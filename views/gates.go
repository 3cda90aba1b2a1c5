package views

import (
	"context"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/insight"
	"bursar/internal/provider"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

type gatesScreen struct{ *resource.Session }

func (s gatesScreen) resource() *resource.Resource {
	type gate = domain.Gate
	return resource.New(s.Session, resource.Screen[gate]{
		Name:  resource.Gates,
		Title: "Gates",
		Help:  "the warnings and blocks at budgets and caps",
		Table: store.Gates,
		Columns: []resource.Column[gate]{
			resource.NameColumn[gate]("WHO"),
			{
				Title: "GATE",
				Sort:  store.Status,
				Cell:  gateLine,
				Key:   "blocked",
				Value: func(g gate) export.Value { return export.Bool(g.Blocked) },
			},
			{
				Title: "LIMIT ON",
				Flex:  true,
				Sort:  store.Kind,
				Cell:  gateReason,
				Key:   "reason",
				Value: func(g gate) export.Value { return export.Text(g.Kind) },
			},
			{Title: "REACHED", Align: ui.Right, Cell: s.reached},
			{
				Title: "LIMIT",
				Align: ui.Right,
				Drop:  2,
				Cell:  func(g gate) ui.Line { return gateFigure(g.Limit, g.Unit) },
				Key:   "limit",
				Value: func(g gate) export.Value { return export.Number(g.Limit) },
			},
			{
				Title: "USE",
				Align: ui.Right,
				Drop:  1,
				Sort:  store.Size,
				Cell:  func(g gate) ui.Line { return ui.Toned(display.ToneOf(g.Status), display.Percent(g.Usage)) },
				Key:   "usage",
				Value: func(g gate) export.Value { return export.Number(g.Usage) },
			},
			resource.AccountColumn[gate](3),
			resource.AgeColumn[gate](s.Session),
			resource.Field("model", func(g gate) export.Value { return export.Text(g.Model) }),
			resource.Field("session", func(g gate) export.Value { return export.Text(g.Session) }),
		},
		Detail: s.detail,
		Options: resource.Options{
			Feeds:    []domain.Feed{domain.FeedGates},
			Tail:     true,
			Statuses: []domain.Status{domain.SoftGate, domain.HardGate},
			Presets: []string{
				"blocked:yes",
				"status:hard",
				"status:soft",
				"reason:period",
				"reason:session",
				"reason:model",
			},
			Empty: s.empty,
		},
	})
}

func (s gatesScreen) empty(ctx context.Context) (display.Facts, error) {
	const headline = "No gate events."
	if len(s.AccountsThat(provider.SellsModelCalls)) == 0 {
		return s.NothingRelayedYet(headline, s.AddedAdvice(resource.Gates), domain.FeedGates)(ctx)
	}
	const advice = "They appear when an agent's model calls reach 80% of a cap, and again at 100%."
	return s.NothingYet(headline, advice, provider.Supplies(domain.FeedGates))(ctx)
}

func (s gatesScreen) reached(g domain.Gate) ui.Line {
	if insight.IsAboutCap(g) && !s.Printing {
		return ui.Text(display.Short(g.Amount, g.Unit))
	}
	return gateFigure(g.Amount, g.Unit)
}

func gateKind(g domain.Gate) ui.Line {
	return ui.Toned(display.ToneOf(g.Status), strings.TrimSuffix(string(g.Status), "_gate"))
}

func gateLine(g domain.Gate) ui.Line {
	line := gateKind(g)
	if g.Blocked {
		return line.Add(theme.Bad, ", blocked")
	}
	return line
}

func gateReason(g domain.Gate) ui.Line {
	switch {
	case insight.IsAboutCap(g) && g.Blocked:
		return ui.Text(capName(domain.LimitKey(g.Kind)) + ", all spent")
	case insight.IsAboutCap(g):
		return ui.Text(capName(domain.LimitKey(g.Kind)) + ", 80% spent")
	case g.Unit == domain.Tokens:
		return ui.Text(g.Model)
	case g.Kind == domain.KindPeriodSpend:
		return ui.Text("period spend")
	case g.Kind == domain.KindSessionSpend:
		return ui.Text("session spend")
	}
	return ui.Text(string(g.Kind))
}

func gateFigure(amount domain.Amount, unit domain.Unit) ui.Line {
	if unit == domain.Tokens {
		return ui.Text(amount.Figure(unit)).Add(theme.Muted, " tok")
	}
	return ui.Text(display.InTable(amount, unit))
}

func (s gatesScreen) detail(_ context.Context, g domain.Gate) (ui.Detail, error) {
	if insight.IsAboutCap(g) {
		return s.capDetail(g)
	}
	var f display.Facts
	outcome := ui.Toned(theme.Muted, " · the call went ahead")
	if g.Blocked {
		outcome = ui.Toned(theme.Bad, " · the call was blocked")
	}
	f.Line("Gate", slices.Concat(gateKind(g), outcome))
	f.Line("Reached", ui.Toned(theme.Strong, g.Amount.In(g.Unit)).Add(theme.Muted, " of "+g.Limit.In(g.Unit)))
	f.Line("Use", display.Gauge(g.Usage, 16, display.ToneOf(g.Status)))
	f.Text("Limit on", gateReason(g).String())
	f.Text("Message", g.Description)
	if g.Unit != domain.Tokens {
		f.Text("Model", g.Model)
	}
	f.Text("Plan now", s.Snapshot().Wallet(g.Account, g.Agent).Plan)
	f.Line("At", s.Moment(g.At))
	f.Text("Session", g.Session)
	f.Add(s.AccountFact(g.Account))
	return f.Titled("Gate for " + g.DisplayName)
}

// capDetail is about an event of an agent's model calls, and says how its caps stand by now.
func (s gatesScreen) capDetail(g domain.Gate) (ui.Detail, error) {
	var f display.Facts
	name := capName(domain.LimitKey(g.Kind))
	if g.Blocked {
		f.Say(theme.Bad, "✗ %s reached its %s, which stopped its model calls.", g.DisplayName, name)
	} else {
		f.Warn("%s passed 80%% of its %s. This is only a warning.", g.DisplayName, name)
	}
	f.Line("Spent", ui.Toned(theme.Strong, g.Amount.In(g.Unit)).Add(theme.Muted, " of "+g.Limit.In(g.Unit)))
	f.Line("At", s.Moment(g.At))
	f.Text("Model", g.Model)
	f.Add(s.AccountFact(g.Account))
	for _, use := range s.Snapshot().ModelWallet(g.Account, g.Agent).Caps {
		f.Line("Now", capGauge(use))
	}
	return f.Titled("Gate for " + g.DisplayName)
}
