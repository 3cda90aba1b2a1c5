package rules

import (
	"slices"
	"time"

	"bursar/internal/domain"
)

// Past is a spend that an agent tried, and what became of it.
type Past struct {
	Spend
	ID      string
	Was     Verdict   // Pass, Ask, Cover or Deny; Pass too for a request of the agent's own
	Outside bool      // it did not come through the relay
	Own     bool      // the owner made it, so it counts but is not judged
	EndedAt time.Time // when its request was decided, or now if that is still open
	Paid    bool      // its request was approved
	Expired bool      // its request was rejected for waiting too long
}

// Change is a past spend that the rule would have treated otherwise.
type Change struct {
	Past
	Would Decision
}

// Replay runs one agent's past through a rule. People are taken to decide as they did, a request that
// they never saw stays unpaid, and an agent that bursts is resumed after one window.
func (s Set) Replay(r Rule, past []Past) (changes []Change) {
	slices.SortStableFunc(past, func(a, b Past) int { return a.At.Compare(b.At) })
	var (
		days      = map[time.Time]domain.Amount{}
		approved  []Past // and not yet paid, as of the spend at hand
		window    []Past
		windowSum = domain.Zero
		heldUntil time.Time
		heldFor   string
	)
	pay := func(at time.Time, amount domain.Amount) {
		day := s.DayStart(at)
		days[day] = days[day].Or(domain.Zero).Add(amount)
	}
	for _, p := range past {
		approved = slices.DeleteFunc(approved, func(a Past) bool {
			due := !a.EndedAt.After(p.At)
			if due {
				pay(a.EndedAt, a.Amount)
			}
			return due
		})
		for len(window) > 0 && !window[0].At.After(p.At.Add(-r.BurstWindow)) {
			window, windowSum = window[1:], windowSum.Sub(window[0].Amount)
		}
		state := State{Today: days[s.DayStart(p.At)], BurstSpends: len(window), BurstCredits: windowSum, Held: p.At.Before(heldUntil), HeldFor: heldFor}
		d := Decision{Verdict: Pass}
		if !p.Own {
			d = Decide(r, p.Spend, state)
		}
		waits := d.Verdict == Ask || d.Verdict == Pass && p.Asks
		switch {
		case d.Verdict == Pause:
			heldUntil, heldFor = p.At.Add(r.BurstWindow), d.Why
		case d.Verdict.Refuses():
		case !waits || p.Was == Cover:
			pay(p.At, p.Amount)
			window, windowSum = append(window, p), windowSum.Add(p.Amount)
			if p.Was == Cover {
				continue
			}
		case !p.EndedAt.IsZero():
			if late := Overdue(r, p.EndedAt.Sub(p.At)); late.Verdict == Expire && !p.Expired {
				d = late
			} else if p.Paid {
				approved = append(approved, p)
			}
		}
		if d.Verdict != p.Was && (p.Was != Deny || !d.Verdict.Refuses()) {
			changes = append(changes, Change{p, d})
		}
	}
	return changes
}
