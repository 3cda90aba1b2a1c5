package views

import (
	"context"
	"fmt"
	"slices"
	"time"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/insight"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
)

// trendDays is the length of a sparkline.
const trendDays = 14

// readSpending brings up to date what burn and todayFacts go by.
func readSpending(ctx context.Context, s *resource.Session) error {
	if _, err := s.Monitor.ReadSnapshot(ctx); err != nil {
		return err
	}
	_, err := s.Monitor.Spending(ctx)
	return err
}

func burn(s *resource.Session, w domain.Wallet) insight.Burn { return s.Monitor.Last().Burn(w) }

func (s balancesScreen) spentToday(w domain.Wallet) export.Value {
	if w.Kind != domain.KindAvailable && !s.SellsModelCalls(w.Account) {
		return export.Value{}
	}
	return export.Number(s.Monitor.Last().Habit(w.Account, w.ID).Today().CreditsAs(w.Unit))
}

func secondsIf(known bool, d time.Duration) export.Value {
	if !known {
		return export.Value{}
	}
	return export.Number(domain.Whole(int64(d / time.Second)))
}

// windowText is exact enough to check a rate by: part of a week is given in hours.
func windowText(d time.Duration) string {
	if d < insight.BurnWindow {
		return fmt.Sprintf("%dh", d.Round(time.Hour)/time.Hour)
	}
	return insight.Span(d)
}

// burnCell states the window beside each rate, since it differs from wallet to wallet.
func (s balancesScreen) burnCell(w domain.Wallet) ui.Line {
	b := burn(s.Session, w)
	if !b.PerDay.Known() {
		return nil
	}
	window := ui.Toned(theme.Muted, " ("+windowText(b.Window)+")")
	if b.PerDay.Sign() == 0 {
		window = nil
	}
	return append(burnRate(b), window.Fit(7)...)
}

func burnRate(b insight.Burn) ui.Line {
	if b.Unit == domain.USD {
		return ui.Text(display.Short(b.PerDay, b.Unit))
	}
	return display.CreditsCell(insight.Rough(b.PerDay))
}

// trend is what there is room for on a wide screen: a projection, an expiry, or the spend day by day.
func (s balancesScreen) trend(w domain.Wallet) ui.Line {
	switch {
	case s.SellsModelCalls(w.Account):
	case w.Kind == domain.KindMetered:
		return s.projection(w)
	case !w.Until.IsZero():
		return outlook(s.Session, w)
	}
	daily := s.Monitor.Last().Habit(w.Account, w.ID).Daily[insight.Days-trendDays:]
	if highest(daily).Sign() == 0 {
		return nil
	}
	return sparkline(daily)
}

// forecast says how near a wallet is to its end: when it is empty, or how much of its limit is used.
func (s balancesScreen) forecast(w domain.Wallet) ui.Line {
	if s.SellsModelCalls(w.Account) {
		return s.modelOutlook(w)
	}
	if w.Kind == domain.KindMetered {
		return outlook(s.Session, w)
	}
	b := burn(s.Session, w)
	switch {
	case w.Status != domain.Active:
		return ui.Toned(theme.Muted, string(w.Status))
	case b.Runaway.Known():
		return ui.Toned(theme.Bad, "▲ runaway, "+lasting(b)+" left")
	case b.EmptiedEarly(w):
		return ui.Toned(theme.Warn, "▲ empty")
	case !b.PerDay.Known():
		return ui.Toned(theme.Muted, "too little data")
	case b.PerDay.Sign() == 0:
		return ui.Toned(theme.Muted, "not spending")
	case !b.Empties:
		return ui.Toned(theme.Muted, "balance not known")
	case w.Amount.Sign() <= 0:
		return ui.Toned(theme.Warn, "▲ empty")
	case b.Left < insight.DryWithin:
		return ui.Toned(theme.Warn, "▲ empty in "+lasting(b))
	default:
		return ui.Text("empty in " + lasting(b))
	}
}

func lasting(b insight.Burn) string {
	switch {
	case !b.Empties:
		return "?"
	case b.Left > 365*display.Day:
		return "over a year"
	}
	return insight.Span(b.Left)
}

func (s balancesScreen) projection(w domain.Wallet) ui.Line {
	projected := s.Monitor.Last().Projection(w)
	switch {
	case w.Status == domain.HardGate:
		return ui.Toned(theme.Bad, "✗ at its limit")
	case w.Since.IsZero() || w.Until.IsZero():
		return ui.Toned(theme.Muted, "no billing period")
	case w.At.After(w.Until):
		return ui.Toned(theme.Muted, "period is over")
	case !projected.Known():
		return ui.Toned(theme.Muted, "too little data")
	case projected.Above(w.Limit):
		return ui.Toned(theme.Warn, "▲ heading for "+display.InTable(projected, w.Unit))
	default:
		return ui.Text("heading for " + display.InTable(projected, w.Unit))
	}
}

func (s balancesScreen) projectionFacts(w domain.Wallet) (f display.Facts) {
	line := s.projection(w)
	if projected := s.Monitor.Last().Projection(w); projected.Known() {
		elapsed := insight.Span(w.At.Sub(w.Since))
		line = ui.Text(projected.Figure(w.Unit)).Add(theme.Muted, " at the pace of its first "+elapsed)
		if projected.Above(w.Limit) {
			line = line.Add(theme.Warn, " ▲ over the limit")
		}
	}
	f.Line("Projected", line)
	return f
}

func (s balancesScreen) burnFacts(w domain.Wallet) (f display.Facts) {
	b := burn(s.Session, w)
	if b.PerDay.Known() {
		f.Line("Burn", burnRate(b).Add(theme.Muted, " a day, over the last "+windowText(b.Window)))
	} else {
		least := insight.Span(insight.MinHistory)
		f.Line("Burn", ui.Toned(theme.Muted, "too little data: it takes "+least+" of history"))
	}
	if b.Empties {
		f.Line("Lasts", ui.Text(lasting(b)).Add(theme.Muted, " at that rate"))
	}
	f.Add(todayFacts(s.Session, w.Account, w.ID)...)
	return f
}

func runawayFacts(b insight.Burn) (f display.Facts) {
	if b.Runaway.Known() {
		spent := b.Runaway.In(domain.Credits) + " spent without approval"
		if b.Unit == domain.USD { // an approved raise of a cap does not excuse it
			spent = display.Short(b.Runaway, b.Unit) + " spent"
		}
		f.Say(theme.Bad, "▲ Runaway: %s in 24h, %s× its normal day.", spent, b.Times().Figure(""))
	}
	return f
}

func todayFacts(s *resource.Session, account, wallet string) (f display.Facts) {
	spending := s.Monitor.Last()
	habit := spending.Habit(account, wallet)
	stored := s.Snapshot().Wallet(account, wallet)
	unit := stored.Unit
	today := ui.Text(display.CreditsInDetail(habit.Today(), unit))
	if month := insight.SumParts(stored.Parts...); month.InDoubt() {
		inDoubt := insight.InDoubtSince(month, spending.Midnights[insight.Days-1])
		today = display.RoundedCost(habit.Today().Dollars(), inDoubt)
	}
	f.Line("Today", slices.Concat(
		today.Add(theme.Muted, " spent  "),
		sparkline(habit.Daily[insight.Days-trendDays:]),
		ui.Toned(theme.Muted, " "+insight.Span(trendDays*display.Day)),
	))
	if habit.Normal.Known() {
		days := insight.Span(insight.NormalDays * display.Day)
		normal := ui.Text(display.CreditsInDetail(habit.Normal, unit))
		f.Line("Normal day", normal.Add(theme.Muted, " · median of "+days))
	} else {
		f.Line("Normal day", ui.Toned(theme.Muted, "too little data"))
	}
	return f
}
