package rules

import (
	"slices"
	"time"

	"bursar/internal/domain"
)

// Past is a spend that an agent tried, and what became of it.
type Past struct {
	Spend
	Account string
	ID      string
	Was     Verdict   // Pass, Ask, Cover or Deny; Pass too for a request of the agent's own
	Outside bool      // it did not come through the relay
	Own     bool      // the owner made it, so it counts towards the limits but no rule applies to it
	EndedAt time.Time // when its request was decided, or now if that is still open
	Paid    bool      // its request was approved
	Expired bool      // its request was rejected for waiting too long

	// Raise is set if this is no spend, but the owner's approval of more at a cap.
	Raise *domain.CapRaise
}

// Change is a past spend that the rule would have treated otherwise.
type Change struct {
	Past
	Would Decision
}

// Replay runs one agent's past through a rule, oldest first, and returns the spends that would have gone otherwise.
// It sorts past.
//
// One changed verdict changes those after it: a spend that would have been stopped no longer counts towards a
// cap or a burst. So Replay keeps totals of its own, on three assumptions. People decide as they did, a request
// that they never saw stays unpaid, and an agent that bursts is resumed after one window. The example goes through
// one day.
func (s Set) Replay(rule Rule, past []Past) []Change {
	slices.SortStableFunc(past, func(a, b Past) int { return a.At.Compare(b.At) })
	r := replay{set: s, rule: rule, paid: map[periodKey]domain.Amount{}, windowSum: domain.Zero}
	var changes []Change
	for _, spend := range past {
		if spend.Raise != nil {
			r.approved.Raises = append(r.approved.Raises, *spend.Raise)
			continue
		}
		r.advanceTo(spend.At)
		decision := r.apply(spend, r.decide(spend))
		if differs(spend.Was, decision.Verdict) {
			changes = append(changes, Change{Past: spend, Would: decision})
		}
	}
	return changes
}

// replay is what the agent would have done so far, had the rule been in force.
type replay struct {
	set  Set
	rule Rule

	paid      map[periodKey]domain.Amount
	approved  domain.Limits // has the raises so far
	toBePaid  []Past        // requests that are waiting now, and will be approved
	window    []Past        // the direct spends within the rule's BurstWindow, oldest first
	windowSum domain.Amount
	heldUntil time.Time // the end of the last burst's pause
	heldFor   string    // why that pause began
}

// periodKey is one day, one week or one month.
type periodKey struct {
	cap   domain.LimitKey
	start time.Time
}

func (r *replay) keyOf(period Period, at time.Time) periodKey {
	return periodKey{cap: period.Cap, start: r.set.Start(period, at)}
}

// advanceTo pays the requests that were approved by a time, and drops the spends that have left the burst window.
func (r *replay) advanceTo(now time.Time) {
	stillWaiting := r.toBePaid[:0]
	for _, request := range r.toBePaid {
		if request.EndedAt.After(now) {
			stillWaiting = append(stillWaiting, request)
		} else {
			r.pay(request.EndedAt, request.Amount)
		}
	}
	r.toBePaid = stillWaiting

	windowStart := now.Add(-r.rule.BurstWindow)
	for len(r.window) > 0 && !r.window[0].At.After(windowStart) {
		r.windowSum = r.windowSum.Sub(r.window[0].Amount.Or(domain.Zero))
		r.window = r.window[1:]
	}
}

func (r *replay) pay(at time.Time, amount domain.Amount) {
	for _, period := range Periods() {
		key := r.keyOf(period, at)
		r.paid[key] = r.paid[key].Or(domain.Zero).Add(amount.Or(domain.Zero))
	}
}

func (r *replay) decide(spend Past) Decision {
	if spend.Own {
		return Decision{Verdict: Pass}
	}
	var caps []CapUse
	for _, period := range Periods() {
		if limit := r.rule.Limit(period.Cap); limit.Known() {
			caps = append(caps, CapUse{
				Period:   period,
				Limit:    limit,
				Raised:   r.approved.RaisedBy(period.Cap, limit, spend.Account, spend.At),
				Spent:    r.paid[r.keyOf(period, spend.At)].Or(domain.Zero),
				InFlight: domain.Zero,
			})
		}
	}
	state := State{
		BurstSpends:  len(r.window),
		BurstCredits: r.windowSum,
		Held:         spend.At.Before(r.heldUntil),
		HeldFor:      r.heldFor,
	}
	if spend.Unit == domain.USD {
		return DecideModelCall(r.rule, spend.Spend, state, caps)
	}
	return Decide(r.rule, spend.Spend, state.WithCaps(caps))
}

// apply gives a decision its effect on the totals. It returns that decision or, for a request that would have been
// rejected for waiting too long, the rejection.
func (r *replay) apply(spend Past, decision Decision) Decision {
	needsApproval := decision.Verdict == Ask || spend.Asks
	switch {
	case decision.Verdict == Pause:
		r.heldUntil = spend.At.Add(r.rule.BurstWindow)
		r.heldFor = decision.Why
	case decision.Verdict.Refuses(), decision.Verdict == AtCap: // nothing is paid
	case !needsApproval || spend.Was == Cover: // it is paid at once
		r.pay(spend.At, spend.Amount)
		r.window = append(r.window, spend)
		r.windowSum = r.windowSum.Add(spend.Amount.Or(domain.Zero))
	case spend.EndedAt.IsZero(): // it never was a request, so nobody approved it
	default:
		late := Overdue(r.rule, spend.EndedAt.Sub(spend.At))
		if late.Verdict == Expire && !spend.Expired {
			return late
		}
		if spend.Paid {
			r.toBePaid = append(r.toBePaid, spend)
		}
	}
	return decision
}

// differs reports whether a replayed verdict is a change from what happened.
func differs(was, would Verdict) bool {
	switch was {
	case Deny: // the journal has every kind of refusal as a denial
		return !would.Refuses()
	case Cover: // the allowance would have paid again, unless the spend were refused
		return would.Refuses()
	}
	return would != was
}
