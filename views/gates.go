package views

import (
	"context"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider/paygent"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) gates() resource[domain.Gate] {
	type gate = domain.Gate
	return resource[gate]{
		session: s, name: "gates", title: "Gates", help: "Paygent's budget warnings and blocks",
		rows: store.Gates, topic: paygent.TopicUser, tail: true,
		statuses: []domain.Status{domain.SoftGate, domain.HardGate},
		presets:  []string{"blocked:yes", "status:hard", "status:soft", "reason:period", "reason:session", "reason:model"},
		columns: []column[gate]{
			whoColumn[gate]("USER"),
			{title: "GATE", sort: store.Status, cell: gateLine, key: "blocked", value: func(g gate) value { return flag(g.Blocked) }},
			{title: "LIMIT ON", flex: true, sort: store.Kind, cell: gateReason, key: "reason", value: func(g gate) value { return words(string(g.Kind)) }},
			{title: "REACHED", align: ui.Right, cell: func(g gate) ui.Line { return gateFigure(g.Amount, g.Unit) }},
			{title: "LIMIT", align: ui.Right, drop: 2, cell: func(g gate) ui.Line { return gateFigure(g.Limit, g.Unit) },
				key: "limit", value: func(g gate) value { return number(g.Limit) }},
			{title: "USE", align: ui.Right, drop: 1, sort: store.Size, cell: func(g gate) ui.Line { return ui.Toned(toneOf(g.Status), percent(g.Usage)) },
				key: "usage", value: func(g gate) value { return number(g.Usage) }},
			accountColumn[gate](3),
			ageColumn[gate](s),
			field("model", func(g gate) value { return words(g.Model) }),
			field("session", func(g gate) value { return words(g.Session) }),
		},
		detail:  s.gateDetail,
		actions: []action[gate]{s.raiseAction(), changePlanAction[gate](s), s.sendGatesAction()},
		empty: s.viaRelay("No gate events.", "They appear when a Paygent user nears or passes a limit. Paygent does not list its users, "+
			"so Bursar follows those that it sees at the relay and those that you watch (n on Agents).", paygent.Provider.Service),
	}
}

func gateKind(g domain.Gate) ui.Line {
	return ui.Toned(toneOf(g.Status), strings.TrimSuffix(string(g.Status), "_gate"))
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
	return ui.Text(amount.Figure(unit))
}

func (s *session) gateDetail(_ context.Context, g domain.Gate) (ui.Detail, error) {
	var f facts
	outcome := ui.Toned(theme.Muted, " · the call went ahead")
	if g.Blocked {
		outcome = ui.Toned(theme.Bad, " · the call was blocked")
	}
	f.line("Gate", slices.Concat(gateKind(g), outcome))
	f.line("Reached", ui.Toned(theme.Strong, g.Amount.In(g.Unit)).Add(theme.Muted, " of "+g.Limit.In(g.Unit)))
	f.line("Use", gauge(g.Usage, 16, toneOf(g.Status)))
	f.text("Limit on", gateReason(g).String())
	f.text("Message", g.Description)
	if g.Unit != domain.Tokens {
		f.text("Model", g.Model)
	}
	f.text("Plan now", s.seen().wallet(g.Account, g.Agent).Plan)
	f.line("At", s.moment(g.At))
	f.text("Session", g.Session)
	f.add(s.accountFact(g.Account))
	if g.Status == domain.HardGate && s.clerk.Authorize(paygent.EditPlanVerb) == nil {
		f.gap()
		f.key("L", "raise this limit, for everyone on the plan")
		f.key("P", "put this user on another plan")
	}
	return f.titled("Gate for " + g.DisplayName)
}
