package rules

import (
	"fmt"
	"time"

	"bursar/internal/domain"
)

// CapUse is how far an agent has come towards one of its caps. Its amounts are credits.
type CapUse struct {
	Period
	Start    time.Time
	End      time.Time
	Accounts []string // whose spends count together

	Limit    domain.Amount // as it was set
	Raised   domain.Amount // what the owner has added for this period
	Spent    domain.Amount
	InFlight domain.Amount // reserved by model calls
}

// Total returns the cap with its raises.
func (c CapUse) Total() domain.Amount { return c.Limit.Add(c.Raised) }

// Left returns what may still be spent. It is never below zero, although a cap can be passed.
func (c CapUse) Left() domain.Amount {
	if c.IsReached() {
		return domain.Zero
	}
	return c.Total().Sub(c.Spent)
}

// IsReached reports whether nothing is left.
func (c CapUse) IsReached() bool { return !c.Total().Above(c.Spent) }

// NextRaise returns what to ask for at a cap that is reached: as much again, or as many times that as it takes to
// leave something. A cap of zero is raised by the dollar.
func (c CapUse) NextRaise() domain.CapRaise {
	step := c.Limit
	if step.Sign() == 0 {
		step = domain.Whole(1).Credits()
	}
	stepsOver, _ := c.Spent.Sub(c.Total()).Decimal().QuoRem(step.Decimal(), 0)
	steps := domain.Exact(stepsOver).Add(domain.Whole(1))
	return domain.CapRaise{Key: c.Cap, Cap: c.Limit, By: step.Mul(steps), Until: c.End, Accounts: c.Accounts}
}

// DecideModelCall says what becomes of a call to a model, whose amount is an estimate.
//
// A call is let through while anything is left of each cap, with the calls in flight counted at the most that they may
// cost. So the last one to be let through is the only one that can pass a cap. With a cap of $5:
//
//	spent  in flight  verdict
//	$4.20      $0.50  Pass, even for a call that costs $2
//	$4.20      $0.90  Wait, since those calls will most likely cost less
//	$5.10         $0  AtCap
func DecideModelCall(r Rule, s Spend, state State, caps []CapUse) Decision {
	if key := r.firstAmountLimit(); key != "" && !s.Amount.Known() {
		why := fmt.Sprintf("Bursar cannot price %s, and %s = %s applies", s.Item, key, dollars(r.Limit(key)))
		return r.decision(Deny, key, r.Limit(key), why)
	}
	uncapped := r
	for _, period := range Periods() {
		*uncapped.field(period.Cap) = domain.Amount{}
	}
	decision := Decide(uncapped, s, state)
	if decision.Verdict == Deny || decision.Verdict == Hold {
		return decision
	}
	// A call that has to wait is not sent, so it is no part of a burst yet.
	for _, use := range caps {
		if use.IsReached() {
			return r.capDecision(AtCap, use)
		}
	}
	for _, use := range caps {
		if !use.Left().Above(use.InFlight) {
			return r.capDecision(Wait, use)
		}
	}
	return decision
}

func (r Rule) capDecision(verdict Verdict, use CapUse) Decision {
	why := fmt.Sprintf("%s is spent %s, and %s = %s", dollars(use.Spent), use.Current(), use.Cap, dollars(use.Limit))
	if use.Raised.Sign() > 0 {
		why += " was raised by " + dollars(use.Raised)
	}
	decision := r.decision(verdict, use.Cap, use.Total(), why)
	decision.Cap = use
	return decision
}
