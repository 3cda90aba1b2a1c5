package insight

import (
	"maps"
	"slices"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

const (
	// BurnWindow is how far back a burn rate looks, and LeastHistory how much of that it needs.
	BurnWindow   = 7 * day
	LeastHistory = 6 * time.Hour

	// NormalDays is how many days before the last 24 hours make a wallet's normal.
	NormalDays  = 14
	leastNormal = 3 // of them must have had spending

	// A runaway is this many times its normal, and also this many credits over it.
	runawayTimes  = 5
	runawayMargin = 250

	longest = 3650 * day // keeps a time until empty within a Duration
)

// book is one wallet's part of the rollup.
type book struct {
	start time.Time // of its history, or any time after that which is BurnWindow ago
	days  map[int64]store.SpendingDay
}

// between is never negative, though a refund may fall in a span without its purchase.
func (b *book) between(from, to time.Time) domain.Amount {
	total := domain.Zero
	for at := from.Truncate(day); at.Before(to); at = at.Add(day) {
		if d, ok := b.days[at.Unix()]; ok {
			total = total.Add(d.Between(from, to))
		}
	}
	if total.Sign() < 0 {
		return domain.Zero
	}
	return total
}

func (b *book) forget(before time.Time) {
	maps.DeleteFunc(b.days, func(_ int64, d store.SpendingDay) bool { return d.Start.Add(day).Before(before) })
}

// Habit is how one wallet spends, in credits.
type Habit struct {
	Account, Wallet string
	Daily           []domain.Amount // for each of the Days
	Week            domain.Amount   // the sum of the last TopDays of them
	// Normal is the median day, among the NormalDays that had spending. It is unknown if too few did.
	Normal domain.Amount

	lastDay domain.Amount // spent in the last 24 hours
	burnt   domain.Amount // spent in the window
	window  time.Duration // BurnWindow, or as much of it as there is history for
}

func (b *book) habit(key walletKey, midnights []time.Time, end time.Time) *Habit {
	h := &Habit{Account: key.account, Wallet: key.id, Daily: make([]domain.Amount, Days), lastDay: b.between(end.Add(-day), end)}
	for i := range h.Daily {
		h.Daily[i] = b.between(midnights[i], midnights[i+1])
	}
	h.Week = Sum(h.Daily[Days-TopDays:]...)
	h.window = max(min(end.Sub(b.start.Truncate(store.Quarter)), BurnWindow), store.Quarter)
	h.burnt = b.between(end.Add(-h.window), end)

	var active []domain.Amount
	for back := day; back <= NormalDays*day; back += day {
		if spent := b.between(end.Add(-back-day), end.Add(-back)); spent.Sign() > 0 {
			active = append(active, spent)
		}
	}
	if len(active) >= leastNormal {
		h.Normal = median(active)
	}
	return h
}

// Today returns what was spent since midnight.
func (h *Habit) Today() domain.Amount { return h.Daily[Days-1] }

func (h *Habit) farAbove(spent domain.Amount) bool {
	return spent.Above(h.Normal.Mul(domain.Whole(runawayTimes))) && spent.Above(h.Normal.Add(domain.Whole(runawayMargin)))
}

// median takes the lower of two middles, so that it is always an amount that occurred. It sorts amounts.
func median(amounts []domain.Amount) domain.Amount {
	slices.SortFunc(amounts, func(a, b domain.Amount) int { return a.Decimal().Cmp(b.Decimal()) })
	return amounts[(len(amounts)-1)/2]
}

// Burn is how fast a wallet of credits is being spent.
type Burn struct {
	PerDay domain.Amount // unknown when there is too little history
	Window time.Duration
	// Empties is set if the balance is known and falling. Left is then how long it lasts.
	Empties bool
	Left    time.Duration
	// Runaway is what was spent without approval in the last 24 hours, if that is far above Normal.
	Runaway, Normal domain.Amount
}

// Times returns how many times its normal a runaway has spent, rounded down.
func (b Burn) Times() domain.Amount {
	return domain.Exact(b.Runaway.Div(b.Normal, 6).Decimal().Floor())
}

// Burn returns a wallet's burn rate. A runaway's is taken over the last 24 hours, since a week's
// average would hide it.
func (s *Spending) Burn(w domain.Wallet) (b Burn) {
	if w.Kind != domain.KindAvailable || s.end.IsZero() {
		return b
	}
	h := s.Habit(w.Account, w.ID)
	spent := h.burnt
	b.Window, b.Normal = h.window, h.Normal
	// An Agentsor operator's wallet pays for a few large hires, so it has no normal day to run away from.
	hires := w.Agent == "" && w.ID == domain.OperatorWallet
	if unasked := h.lastDay.Sub(s.approved[walletKey{w.Account, w.ID}].Or(domain.Zero)); s.surging && !hires && h.farAbove(unasked) {
		b.Runaway, b.Window, spent = unasked, day, h.lastDay
	}
	switch {
	case spent.Known() && spent.Sign() == 0:
		b.PerDay, b.Window = domain.Zero, BurnWindow
		return b
	case b.Window < LeastHistory:
		return b
	}
	b.PerDay = quotient(spent.Mul(seconds(day)), seconds(b.Window))
	if left := w.Amount.Mul(seconds(b.Window)).Div(spent, 0); left.Known() && w.Status == domain.Active {
		b.Empties, b.Left = true, longest
		if seconds(longest).Above(left) {
			b.Left = time.Duration(max(left.Decimal().IntPart(), 0)) * time.Second
		}
	}
	return b
}

// Projection returns what a Paygent user will have spent by the end of the period, at the pace since
// its start. It is unknown until a day or a tenth of the period has passed, and once the period is over.
func Projection(w domain.Wallet) domain.Amount {
	period, passed := w.Until.Sub(w.Since), w.At.Sub(w.Since)
	if w.Kind != domain.KindMetered || w.Since.IsZero() || period <= 0 || passed < min(day, period/10) || passed > period {
		return domain.Amount{}
	}
	projected := quotient(w.Amount.Mul(seconds(period)), seconds(passed))
	if w.Amount.Above(projected) { // by rounding
		return w.Amount
	}
	return projected
}

func seconds(d time.Duration) domain.Amount { return domain.Whole(int64(d / time.Second)) }

// quotient has two decimal places, or as many more as keep it from showing as zero.
func quotient(a, b domain.Amount) domain.Amount {
	q := a.Div(b, 2)
	for places := int32(4); q.Known() && q.Sign() == 0 && a.Sign() != 0; places += 2 {
		q = a.Div(b, places)
	}
	return q
}
