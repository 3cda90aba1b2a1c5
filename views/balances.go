package views

import (
	"cmp"
	"context"
	"time"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) balances() resource[domain.Wallet] {
	type wallet = domain.Wallet
	account := accountColumn[wallet](4)
	account.sort = store.Account
	read := ageColumn[wallet](s)
	read.title, read.sort, read.drop = "READ", "", 5
	return resource[wallet]{
		session: s, name: "balances", title: "Balances", help: "credits that can be spent, and metered spend against its limit",
		rows: pacedWallets{store.Wallets, s}, presets: []string{"kind:available", "kind:metered"},
		statuses: []domain.Status{domain.Active, domain.Paused, domain.Revoked, domain.Missing, domain.SoftGate, domain.HardGate},
		columns: []column[wallet]{
			{title: "WALLET", max: 22, sort: store.DisplayName, cell: func(w wallet) ui.Line { return ui.Text(s.walletName(w)) }},
			account,
			{title: "STATUS", drop: 3, sort: store.Status, cell: func(w wallet) ui.Line { return statusLine(w.Status) }},
			{title: "CREDITS", align: ui.Point, sort: store.Size, cell: ifKind(string(domain.KindAvailable))},
			dollarsColumn[wallet](s, 6),
			{title: "METERED", align: ui.Point, cell: ifKind(string(domain.KindMetered))},
			{title: "BURN/DAY", align: ui.Right, drop: 2, cell: s.burnCell},
			{title: "OUTLOOK", max: 26, cell: s.forecast},
			{title: "TREND", flex: true, drop: 1, cell: s.trend},
			read,
			field("plan", func(w wallet) value { return words(w.Plan) }),
			field("limit", func(w wallet) value { return number(w.Limit) }),
			field("expires_at", func(w wallet) value { return s.instant(untilIf(w, string(domain.KindAvailable))) }),
			field("period_start", func(w wallet) value { return s.instant(w.Since) }),
			field("period_end", func(w wallet) value { return s.instant(untilIf(w, string(domain.KindMetered))) }),
			field("spent_today", s.spentToday),
			field("burn_per_day", func(w wallet) value { return number(s.burn(w).PerDay) }),
			field("burn_window_seconds", func(w wallet) value { return secondsIf(s.burn(w).PerDay.Known(), s.burn(w).Window) }),
			field("empty_in_seconds", func(w wallet) value { return secondsIf(s.burn(w).Empties, s.burn(w).Left) }),
			field("runaway", func(w wallet) value { return flag(s.burn(w).Runaway.Known()) }),
			field("projected", func(w wallet) value { return number(insight.Projection(w)) }),
		},
		detail:  s.walletDetail,
		actions: []action[wallet]{pauseAction[wallet](s)},
		empty:   s.nothingYet("No balances yet.", "Create or watch an agent with n on Agents (9), or name agents and users under watch in the config."),
	}
}

func (s *session) walletName(w domain.Wallet) string {
	account, _ := s.Store.Account(w.Account)
	return cmp.Or(w.DisplayName, titleOf(account.Service)+" "+w.ID)
}

func ifKind(kind string) func(domain.Wallet) ui.Line {
	return func(w domain.Wallet) ui.Line {
		if string(w.Kind) != kind {
			return nil
		}
		return ui.Text(w.Amount.Figure(w.Unit))
	}
}

func untilIf(w domain.Wallet, kind string) time.Time {
	if string(w.Kind) != kind {
		return time.Time{}
	}
	return w.Until
}

func (s *session) outlook(w domain.Wallet) ui.Line {
	switch left := w.Until.Sub(s.Store.Now()); {
	case w.Kind == domain.KindMetered && w.Used().Known():
		return gauge(w.Used(), 8, toneOf(w.Status)).Add(theme.Muted, " of "+w.Limit.Figure(domain.USD))
	case w.Kind == domain.KindMetered && w.Limit.Known():
		return ui.Toned(theme.Muted, "limit "+w.Limit.Figure(domain.USD))
	case w.Kind == domain.KindMetered:
		return ui.Toned(theme.Muted, "no limit")
	case w.Until.IsZero():
		return ui.Text(" ")
	case left < insight.ExpiresWithin:
		return ui.Toned(theme.Warn, "▲ next expiry in "+insight.Span(left))
	default:
		return ui.Toned(theme.Muted, "next expiry in "+insight.Span(left))
	}
}

func (s *session) walletDetail(_ context.Context, w domain.Wallet) (ui.Detail, error) {
	var f facts
	if w.Kind == domain.KindMetered {
		f.line("Spent", ui.Toned(theme.Strong, w.Amount.In(w.Unit)).Add(theme.Muted, " this period"))
		f.line("Limit", s.outlook(w))
		f.add(projectionFacts(w)...)
		f.line("Period ends", s.moment(w.Until))
	} else {
		f.line("Available", ui.Toned(theme.Strong, s.worth(w.Account, w.Amount, w.Unit)))
		f.add(s.burnFacts(w)...)
		f.line("Next expiry", s.moment(w.Until))
	}
	f.line("Status", statusLine(w.Status))
	f.text("Name", w.Description)
	f.text("Plan", w.Plan)
	f.add(s.accountFact(w.Account))
	f.line("Read", s.moment(w.At))
	if len(w.Parts) > 0 {
		f.gap()
	}
	for _, part := range w.Parts {
		line := ui.Text(part.Amount.In(w.Unit))
		switch {
		case part.TokenLimit.Known():
			line = line.Add(theme.Muted, " · "+part.Tokens.Figure(domain.Tokens)+" of "+part.TokenLimit.In(domain.Tokens))
		case part.Tokens.Known():
			line = line.Add(theme.Muted, " · "+part.Tokens.In(domain.Tokens))
		case !part.Until.IsZero():
			line = line.Add(theme.Muted, " · expires in "+insight.Span(part.Until.Sub(s.Store.Now())))
		}
		f.line(part.Name, line)
	}
	return f.titled(s.walletName(w))
}
