package insight

import (
	"maps"
	"slices"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

const (
	// NormalDays is how many days before the last 24 hours make a wallet's normal.
	NormalDays = 14
	// minActiveDays is how many of those must have had spending.
	minActiveDays = 3

	// A runaway is over runawayFactor times its normal, and also over runawayMargin credits above it. The margin
	// keeps an agent that usually spends 2 from being a runaway at 11.
	runawayFactor = 5
	runawayMargin = 250
)

// Habit is how one wallet spends, in credits.
type Habit struct {
	Account string
	Wallet  string
	Daily   []domain.Amount // for each of the Days
	Week    domain.Amount   // the sum of the last TopDays of them
	// Normal is the median day, among the NormalDays that had spending. It is unknown if too few did.
	Normal domain.Amount

	last24Hours   domain.Amount
	window        time.Duration // BurnWindow, or as much of it as there is history for
	spentInWindow domain.Amount
}

// idleHabit is the habit of every wallet that has spent nothing.
var idleHabit = Habit{Daily: zeroDays(), Week: domain.Zero, last24Hours: domain.Zero, spentInWindow: domain.Zero}

func zeroDays() []domain.Amount { return slices.Repeat([]domain.Amount{domain.Zero}, Days) }

// Today returns what was spent since midnight.
func (h *Habit) Today() domain.Amount { return h.Daily[Days-1] }

// isFarAboveNormal reports whether a day's spending is a runaway's. It never is while Normal is unknown.
func (h *Habit) isFarAboveNormal(spent domain.Amount) bool {
	return spent.Above(h.Normal.Mul(domain.Whole(runawayFactor))) &&
		spent.Above(h.Normal.Add(domain.Whole(runawayMargin)))
}

// walletRollup is one wallet's part of the store's spending rollup.
type walletRollup struct {
	// historyStart is when the wallet's history begins. Once that is a BurnWindow ago, the exact time no longer
	// matters, and this may be any later time that is as long ago.
	historyStart time.Time
	days         map[int64]store.SpendingDay // by the Unix time of the UTC day's start
}

// hasFullWindow reports whether the history is known to cover a whole BurnWindow.
func (r *walletRollup) hasFullWindow(end time.Time) bool {
	return !r.historyStart.IsZero() && end.Sub(r.historyStart) >= BurnWindow
}

// spentBetween is never negative, though a refund may fall in a span without its purchase.
func (r *walletRollup) spentBetween(from, to time.Time) domain.Amount {
	total := domain.Zero
	for start := from.Truncate(day); start.Before(to); start = start.Add(day) {
		if spending, found := r.days[start.Unix()]; found {
			total = total.Add(spending.Between(from, to))
		}
	}
	if total.Sign() < 0 {
		return domain.Zero
	}
	return total
}

func (r *walletRollup) dropDaysBefore(cutoff time.Time) {
	maps.DeleteFunc(r.days, func(_ int64, d store.SpendingDay) bool { return d.Start.Add(day).Before(cutoff) })
}

// habit works out the wallet's figures for the calendar days between midnights, and for the windows before end.
func (r *walletRollup) habit(key walletKey, midnights []time.Time, end time.Time) *Habit {
	daily := make([]domain.Amount, Days)
	for i := range daily {
		daily[i] = r.spentBetween(midnights[i], midnights[i+1])
	}
	historyLength := end.Sub(r.historyStart.Truncate(store.Quarter))
	window := max(min(historyLength, BurnWindow), store.Quarter)
	return &Habit{
		Account:       key.account,
		Wallet:        key.id,
		Daily:         daily,
		Week:          Sum(daily[Days-TopDays:]...),
		Normal:        r.normalDay(end),
		last24Hours:   r.spentBetween(end.Add(-day), end),
		window:        window,
		spentInWindow: r.spentBetween(end.Add(-window), end),
	}
}

// normalDay returns Habit.Normal. Its days are spans of 24 hours, counted back from end.
func (r *walletRollup) normalDay(end time.Time) domain.Amount {
	var activeDays []domain.Amount
	for back := day; back <= NormalDays*day; back += day {
		if spent := r.spentBetween(end.Add(-back-day), end.Add(-back)); spent.Sign() > 0 {
			activeDays = append(activeDays, spent)
		}
	}
	if len(activeDays) < minActiveDays {
		return domain.Amount{}
	}
	slices.SortFunc(activeDays, compareAmounts)
	return median(activeDays)
}
