package insight

import (
	"slices"
	"time"

	"bursar/internal/domain"
)

const (
	// BurnWindow is how far back a burn rate looks.
	BurnWindow = 7 * day
	// MinHistory is how much of that window a wallet's history must cover to give a rate.
	MinHistory = 6 * time.Hour

	// maxTimeLeft keeps the time until a wallet is empty within what a Duration can hold.
	maxTimeLeft = 3650 * day
)

// Burn is how fast a wallet of credits is being spent, or how fast model calls add up.
type Burn struct {
	Unit   domain.Unit   // of its amounts, which is the wallet's
	PerDay domain.Amount // unknown when there is too little history
	Window time.Duration // what PerDay is the average over
	// Empties is set if the balance is known and falling. Left is then how long it lasts.
	Empties bool
	Left    time.Duration
	// Runaway is what was spent without approval in the last 24 hours, if that is far above Normal.
	Runaway domain.Amount
	Normal  domain.Amount
}

// Times returns how many times its normal a runaway has spent, rounded down.
func (b Burn) Times() domain.Amount {
	return domain.Exact(b.Runaway.Div(b.Normal, 6).Decimal().Floor())
}

// EmptiedEarly reports whether a wallet ran out before it had a burn rate, as a new agent in a loop does.
func (b Burn) EmptiedEarly(w domain.Wallet) bool {
	return !b.PerDay.Known() && b.Window > 0 && w.Amount.Known() && w.Amount.Sign() <= 0
}

// Burn returns a wallet's burn rate: what it spent in the last BurnWindow, divided by as much of that as it has
// history for. A runaway's is taken over the last 24 hours, since a week's average would hide it.
//
// For example, these wallets each hold 250:
//
//	history   spent                                   window    per day  lasts
//	20 days   100 every day                           7 days        100  60 hours
//	12 hours  50                                      12 hours      100  60 hours
//	1 hour    50                                      1 hour    unknown  unknown
//	20 days   100 a day, but 1,000 in the last day    24 hours    1,000  6 hours
//
// The last is a runaway, because 1,000 is above both 5 × 100 and 100 + 250. Had a person approved 600 of it, the
// other 400 would be no runaway, and the rate would be the week's: 1,600 / 7 = 228.57 a day.
func (s *Spending) Burn(w domain.Wallet) Burn {
	if w.Kind != domain.KindAvailable && !s.isForModelCalls(w) || s.end.IsZero() {
		return Burn{}
	}
	burn := s.burnInCredits(w)
	burn.Unit = w.Unit
	burn.PerDay = burn.PerDay.CreditsAs(w.Unit)
	burn.Runaway = burn.Runaway.CreditsAs(w.Unit)
	burn.Normal = burn.Normal.CreditsAs(w.Unit)
	return burn
}

func (s *Spending) isForModelCalls(w domain.Wallet) bool {
	return slices.ContainsFunc(s.accounts, func(account domain.Account) bool {
		return account.Name == w.Account && account.Supplies(domain.FeedModelCalls)
	})
}

func (s *Spending) burnInCredits(w domain.Wallet) Burn {
	habit := s.Habit(w.Account, w.ID)
	burn := Burn{Window: habit.window, Normal: habit.Normal, Runaway: s.runaway(w, habit)}
	spent := habit.spentInWindow
	if burn.Runaway.Known() {
		burn.Window = day
		spent = habit.last24Hours
	}

	if spent.Known() && spent.Sign() == 0 {
		burn.PerDay = domain.Zero
		burn.Window = BurnWindow
		return burn
	}
	if burn.Window < MinHistory {
		return burn
	}
	burn.PerDay = quotient(spent.Mul(seconds(day)), seconds(burn.Window))
	secondsLeft := w.Amount.Mul(seconds(burn.Window)).Div(spent, 0)
	if secondsLeft.Known() && w.Status == domain.Active && w.Kind == domain.KindAvailable {
		burn.Empties = true
		burn.Left = timeLeft(secondsLeft)
	}
	return burn
}

// runaway returns Burn.Runaway, which is unknown for a wallet that is not one.
func (s *Spending) runaway(w domain.Wallet, habit *Habit) domain.Amount {
	// An operator's wallet pays for a few large hires, so it has no normal day to run away from.
	isOperator := w.Agent == "" && w.ID == domain.OperatorWallet
	if !s.anyFarAboveNormal || isOperator {
		return domain.Amount{}
	}
	approved := s.approved[walletKey{w.Account, w.ID}].Or(domain.Zero)
	unapproved := habit.last24Hours.Sub(approved)
	if !habit.isFarAboveNormal(unapproved) {
		return domain.Amount{}
	}
	return unapproved
}

// timeLeft turns seconds into a duration from 0 to maxTimeLeft.
func timeLeft(secondsLeft domain.Amount) time.Duration {
	if !seconds(maxTimeLeft).Above(secondsLeft) {
		return maxTimeLeft
	}
	return time.Duration(max(secondsLeft.Decimal().IntPart(), 0)) * time.Second
}

// Projection returns what a metered wallet will have spent by the end of its period. Model calls go on at their burn
// rate, since an agent may have begun late in the month: $8 at $2 a day with 10 days to go gives $28.
func (s *Spending) Projection(w domain.Wallet) domain.Amount {
	if !s.isForModelCalls(w) {
		return projectPeriod(w)
	}
	toCome := s.Burn(w).PerDay.Mul(seconds(max(w.Until.Sub(s.end), 0)))
	return w.Amount.Add(quotient(toCome, seconds(day)))
}

// projectPeriod returns what a metered wallet will have spent by the end of its period, at the pace since the
// period's start: $8.40 after 20 days of 30 gives $12.60. It is unknown until a day or a tenth of the period has
// passed, and once the period is over.
func projectPeriod(w domain.Wallet) domain.Amount {
	period := w.Until.Sub(w.Since)
	if w.Kind != domain.KindMetered || w.Since.IsZero() || period <= 0 {
		return domain.Amount{}
	}
	passed := w.At.Sub(w.Since)
	if passed < min(day, period/10) || passed > period {
		return domain.Amount{}
	}
	projected := quotient(w.Amount.Mul(seconds(period)), seconds(passed))
	if w.Amount.Above(projected) { // by rounding
		return w.Amount
	}
	return projected
}
