package views

import (
	"context"
	"fmt"
	"iter"
	"time"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

// trendDays is the length of a sparkline.
const trendDays = 14

// pacedWallets reads the spending along with the wallets, since their cells show it.
type pacedWallets struct {
	*store.Table[domain.Wallet]
	session *session
}

func (p pacedWallets) Window(ctx context.Context, r store.Reader, q store.Query, at store.Position) (w store.Window[domain.Wallet], err error) {
	if err := p.session.readSpending(ctx); err != nil {
		return w, err
	}
	return p.Table.Window(ctx, r, q, at)
}

func (p pacedWallets) Stream(ctx context.Context, r store.Reader, q store.Query) iter.Seq2[domain.Wallet, error] {
	if err := p.session.readSpending(ctx); err != nil {
		return func(yield func(domain.Wallet, error) bool) { yield(domain.Wallet{}, err) }
	}
	return p.Table.Stream(ctx, r, q)
}

func (s *session) burn(w domain.Wallet) insight.Burn { return s.spending().Burn(w) }

func (s *session) spentToday(w domain.Wallet) value {
	if w.Kind != domain.KindAvailable {
		return value{}
	}
	return number(s.spending().Habit(w.Account, w.ID).Today())
}

func secondsIf(known bool, d time.Duration) value {
	if !known {
		return value{}
	}
	return number(domain.Whole(int64(d / time.Second)))
}

// windowText is exact enough to check a rate by: part of a week is given in hours.
func windowText(d time.Duration) string {
	if d < insight.BurnWindow {
		return fmt.Sprintf("%dh", d.Round(time.Hour)/time.Hour)
	}
	return insight.Span(d)
}

// burnCell states the window beside each rate, since it differs from wallet to wallet.
func (s *session) burnCell(w domain.Wallet) ui.Line {
	b := s.burn(w)
	if !b.PerDay.Known() {
		return nil
	}
	window := ui.Toned(theme.Muted, " ("+windowText(b.Window)+")")
	if b.PerDay.Sign() == 0 {
		window = nil
	}
	return append(credits(insight.Rough(b.PerDay)), window.Fit(7)...)
}

// trend is what there is room for on a wide screen: a projection, an expiry, or the spend day by day.
func (s *session) trend(w domain.Wallet) ui.Line {
	if w.Kind == domain.KindMetered {
		return projection(w)
	}
	if !w.Until.IsZero() {
		return s.outlook(w)
	}
	daily := s.spending().Habit(w.Account, w.ID).Daily[insight.Days-trendDays:]
	if highest(daily).Sign() == 0 {
		return nil
	}
	return sparkline(daily)
}

// forecast says how near a wallet is to its end: when it is empty, or how much of its limit is used.
func (s *session) forecast(w domain.Wallet) ui.Line {
	if w.Kind == domain.KindMetered {
		return s.outlook(w)
	}
	switch b := s.burn(w); {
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
	case b.Left > 365*day:
		return "over a year"
	}
	return insight.Span(b.Left)
}

func projection(w domain.Wallet) ui.Line {
	switch projected := insight.Projection(w); {
	case w.Status == domain.HardGate:
		return ui.Toned(theme.Bad, "✗ at its limit")
	case w.Since.IsZero() || w.Until.IsZero():
		return ui.Toned(theme.Muted, "no billing period")
	case w.At.After(w.Until):
		return ui.Toned(theme.Muted, "period is over")
	case !projected.Known():
		return ui.Toned(theme.Muted, "too little data")
	case projected.Above(w.Limit):
		return ui.Toned(theme.Warn, "▲ heading for "+projected.Figure(w.Unit))
	default:
		return ui.Text("heading for " + projected.Figure(w.Unit))
	}
}

func projectionFacts(w domain.Wallet) (f facts) {
	line := projection(w)
	if projected := insight.Projection(w); projected.Known() {
		line = ui.Text(projected.Figure(w.Unit)).Add(theme.Muted, " at the pace of its first "+insight.Span(w.At.Sub(w.Since)))
		if projected.Above(w.Limit) {
			line = line.Add(theme.Warn, " ▲ over the limit")
		}
	}
	f.line("Projected", line)
	return f
}

func (s *session) burnFacts(w domain.Wallet) (f facts) {
	b := s.burn(w)
	f.add(runawayFacts(b)...)
	if b.PerDay.Known() {
		f.line("Burn", credits(insight.Rough(b.PerDay)).Add(theme.Muted, " a day, over the last "+windowText(b.Window)))
	} else {
		f.line("Burn", ui.Toned(theme.Muted, "too little data: it takes "+insight.Span(insight.LeastHistory)+" of history"))
	}
	if b.Empties {
		f.line("Lasts", ui.Text(lasting(b)).Add(theme.Muted, " at that rate"))
	}
	f.add(s.todayFacts(w.Account, w.ID)...)
	return f
}

func runawayFacts(b insight.Burn) (f facts) {
	if b.Runaway.Known() {
		f.say(theme.Bad, "▲ Runaway: %s spent without approval in 24h, %s× its normal day.", b.Runaway.In(domain.Credits), b.Times().Figure(""))
	}
	return f
}

func (s *session) todayFacts(account, wallet string) (f facts) {
	h := s.spending().Habit(account, wallet)
	f.line("Today", append(credits(h.Today()).Add(theme.Muted, " spent  "), sparkline(h.Daily[insight.Days-trendDays:])...).
		Add(theme.Muted, " "+insight.Span(trendDays*day)))
	if h.Normal.Known() {
		f.line("Normal day", credits(h.Normal).Add(theme.Muted, " · median of "+insight.Span(insight.NormalDays*day)))
	} else {
		f.line("Normal day", ui.Toned(theme.Muted, "too little data"))
	}
	return f
}
