package views

import (
	"cmp"
	"context"
	"time"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/insight"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

type balancesScreen struct{ *resource.Session }

func (s balancesScreen) resource() *resource.Resource {
	type wallet = domain.Wallet
	account := resource.AccountColumn[wallet](4)
	account.Sort = store.Account
	read := resource.AgeColumn[wallet](s.Session)
	read.Title = "READ"
	read.Sort = ""
	read.Drop = 5
	read.Cell = s.readAt
	return resource.New(s.Session, resource.Screen[wallet]{
		Name:  resource.Balances,
		Title: "Balances",
		Help:  "credits that can be spent, and metered spend and model calls against their limits",
		Table: store.Wallets,
		Columns: append([]resource.Column[wallet]{
			{
				Title: "WALLET",
				Max:   22,
				Sort:  store.DisplayName,
				Cell:  func(w wallet) ui.Line { return ui.Text(walletName(s.Session, w)) },
			},
			account,
			{
				Title: "STATUS",
				Drop:  3,
				Sort:  store.Status,
				Cell:  func(w wallet) ui.Line { return display.Status(s.statusOf(w)) },
			},
			{Title: "CREDITS", Align: ui.Point, Sort: store.Size, Cell: amountIf(domain.KindAvailable)},
			resource.DollarsColumn[wallet](s.Session, 6),
			{Title: "METERED", Align: ui.Point, Cell: s.metered},
			{Title: "BURN/DAY", Align: ui.Right, Drop: 2, Cell: s.burnCell},
			{Title: "OUTLOOK", Max: 36, Cell: s.forecast},
			{Title: "TREND", Flex: true, Drop: 1, Cell: s.trend},
			read,
			resource.Field("plan", func(w wallet) export.Value { return export.Text(w.Plan) }),
			resource.Field("limit", func(w wallet) export.Value { return export.Number(w.Limit) }),
			resource.Field("expires_at", func(w wallet) export.Value {
				return s.Time(untilIf(w, domain.KindAvailable))
			}),
			resource.Field("period_start", func(w wallet) export.Value { return s.Time(w.Since) }),
			resource.Field("period_end", func(w wallet) export.Value { return s.Time(untilIf(w, domain.KindMetered)) }),
			resource.Field("spent_today", s.spentToday),
			resource.Field("burn_per_day", func(w wallet) export.Value {
				return export.Number(burn(s.Session, w).PerDay)
			}),
			resource.Field("burn_window_seconds", func(w wallet) export.Value {
				rate := burn(s.Session, w)
				return secondsIf(rate.PerDay.Known(), rate.Window)
			}),
			resource.Field("empty_in_seconds", func(w wallet) export.Value {
				rate := burn(s.Session, w)
				return secondsIf(rate.Empties, rate.Left)
			}),
			resource.Field("runaway", func(w wallet) export.Value {
				return export.Bool(burn(s.Session, w).Runaway.Known())
			}),
			resource.Field("projected", func(w wallet) export.Value {
				return export.Number(s.Monitor.Last().Projection(w))
			}),
		}, modelFields(s.modelsOf)...),
		Detail:  s.detail,
		Actions: []resource.AnyAction{agentsScreen(s).pauseRowsAgent()},
		Options: resource.Options{
			BeforeLoad: func(ctx context.Context) error { return readSpending(ctx, s.Session) },
			Presets:    []string{"kind:available", "kind:metered"},
			Statuses: []domain.Status{
				domain.Active,
				domain.Paused,
				domain.Revoked,
				domain.Missing,
				domain.SoftGate,
				domain.HardGate,
			},
			Empty: s.NothingYet(
				"No balances yet.",
				"Create or watch an agent with "+s.Key("agents watch")+" on "+s.Tab(resource.Agents)+
					", or name agents and users under watch in the config.",
				nil,
			),
		},
	})
}

func walletName(s *resource.Session, w domain.Wallet) string {
	spender, _ := s.Snapshot().ModelSpender(w.ID, s.IsBuiltin(w.Account))
	if s.SellsModelCalls(w.Account) && len(spender.Wallets) > 1 {
		return w.ID + " on " + w.Account
	}
	return cmp.Or(w.DisplayName, s.ProviderOf(w.Account).Title+" "+w.ID)
}

func amountIf(kind domain.Kind) func(domain.Wallet) ui.Line {
	return func(w domain.Wallet) ui.Line {
		if w.Kind != kind {
			return nil
		}
		return ui.Text(w.Amount.Figure(w.Unit))
	}
}

func untilIf(w domain.Wallet, kind domain.Kind) time.Time {
	if w.Kind != kind {
		return time.Time{}
	}
	return w.Until
}

// outlook shows how much of a metered limit is used, or when credits next expire.
func outlook(s *resource.Session, w domain.Wallet) ui.Line {
	left := w.Until.Sub(s.Store.Now())
	model, limitedByTokens := w.TightestModel()
	switch {
	case limitedByTokens:
		gauge := display.Gauge(model.TokensUsed(), 8, display.ToneOf(w.Status))
		return gauge.Add(theme.Muted, " of "+model.TokenLimit.In(domain.Tokens))
	case w.Kind == domain.KindMetered && w.Used().Known():
		gauge := display.Gauge(w.Used(), 8, display.ToneOf(w.Status))
		return gauge.Add(theme.Muted, " of "+w.Limit.Figure(domain.USD))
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

func (s balancesScreen) detail(_ context.Context, w domain.Wallet) (ui.Detail, error) {
	if s.SellsModelCalls(w.Account) {
		return s.modelDetail(w)
	}
	var f display.Facts
	if w.Kind == domain.KindMetered {
		f.Line("Spent", ui.Toned(theme.Strong, w.Amount.In(w.Unit)).Add(theme.Muted, " this period"))
		f.Line("Limit", outlook(s.Session, w))
		f.Add(s.projectionFacts(w)...)
		f.Line("Period ends", s.Moment(w.Until))
	} else {
		f.Line("Available", ui.Toned(theme.Strong, s.Worth(w.Account, w.Amount, w.Unit)))
		f.Add(runawayFacts(burn(s.Session, w))...)
		f.Add(s.burnFacts(w)...)
		f.Line("Next expiry", s.Moment(w.Until))
	}
	f.Line("Status", display.Status(w.Status))
	f.Text("Name", w.Description)
	f.Text("Plan", w.Plan)
	f.Add(s.AccountFact(w.Account))
	f.Line("Read", s.Moment(w.At))
	if len(w.Parts) > 0 {
		f.Gap()
	}
	for _, part := range w.Parts {
		line := ui.Text(part.Amount.In(w.Unit))
		switch {
		case part.TokenLimit.Known():
			used := part.Tokens.Figure(domain.Tokens)
			line = line.Add(theme.Muted, " · "+used+" of "+part.TokenLimit.In(domain.Tokens))
		case part.Tokens.Known():
			line = line.Add(theme.Muted, " · "+part.Tokens.In(domain.Tokens))
		case !part.Until.IsZero():
			line = line.Add(theme.Muted, " · expires in "+insight.Span(part.Until.Sub(s.Store.Now())))
		}
		f.Line(part.Name, line)
	}
	return f.Titled(walletName(s.Session, w))
}
