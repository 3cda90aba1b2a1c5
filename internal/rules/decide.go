package rules

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"bursar/internal/domain"
)

// Spend is what an agent wants to pay.
type Spend struct {
	Amount      domain.Amount // in credits; unknown if the price cannot be known beforehand
	Unit        domain.Unit   // that it is shown in
	Seller      string
	Item        string
	Description string
	URL         string
	Asks        bool // the agent itself asks for approval
	At          time.Time
}

// SpendOf returns the spend that a request stands for.
func SpendOf(request domain.Request, at time.Time) Spend {
	return Spend{
		Amount:      request.Credits(),
		Unit:        request.Unit,
		Item:        request.Item,
		Description: request.Description,
		URL:         request.URL,
		Seller:      sellerOf(request.Kind, request.Purchase),
		Asks:        true,
		At:          at,
	}
}

// SpendOfAttempt returns the spend that an attempt stands for.
func SpendOfAttempt(attempt domain.Attempt) Spend {
	return Spend{
		Amount:      attempt.Credits(),
		Unit:        attempt.Unit,
		Item:        attempt.Item,
		Description: attempt.Description,
		URL:         attempt.URL,
		Seller:      sellerOf(attempt.Kind, attempt.Purchase),
		Asks:        attempt.Asks,
		At:          attempt.At,
	}
}

func sellerOf(kind domain.Kind, purchase domain.Purchase) string {
	if kind == domain.KindHire || kind == domain.KindEscrow {
		return purchase.Vendor
	}
	return ""
}

// Likeness returns the spend's item or its host, as allowances compare them; "" if it has none. A hire has no URL,
// and its seller stands for the host.
func (s Spend) Likeness(kind domain.Kind) string {
	if kind == domain.KindSameItem {
		return strings.TrimSpace(cmp.Or(s.Item, s.Description))
	}
	if s.URL == "" {
		return s.Seller
	}
	link, err := url.Parse(strings.TrimSpace(s.URL))
	if err != nil {
		return ""
	}
	return strings.ToLower(link.Hostname())
}

// isAbove says that the spend passes a limit.
func (s Spend) isAbove(key domain.LimitKey, limit domain.Amount) string {
	if s.Unit == domain.USD {
		return fmt.Sprintf("an estimated %s is above %s = %s", dollars(s.Amount), key, dollars(limit))
	}
	return fmt.Sprintf("%s is above %s = %s", s.Amount.In(domain.Credits), key, limit)
}

func dollars(credits domain.Amount) string { return credits.Dollars().In(domain.USD) }

// State is what the agent has done before the spend. Only what its rule limits need be filled in.
type State struct {
	Spent        map[domain.LimitKey]domain.Amount // in the period of each cap
	Raised       map[domain.LimitKey]domain.Amount // what the owner has added to each for that period
	BurstSpends  int                               // within the rule's window
	BurstCredits domain.Amount
	Held         bool               // it spent too fast, and has not been resumed since
	HeldFor      string             // the Why of the decision that paused it
	Allowances   []domain.Allowance // its own, whose granters could still grant them
}

// WithCaps returns the state with Spent and Raised filled in. Model calls in flight count as spent.
func (s State) WithCaps(caps []CapUse) State {
	s.Spent = map[domain.LimitKey]domain.Amount{}
	s.Raised = map[domain.LimitKey]domain.Amount{}
	for _, use := range caps {
		s.Spent[use.Cap] = use.Spent.Add(use.InFlight)
		s.Raised[use.Cap] = use.Raised
	}
	return s
}

// Verdict is what becomes of a spend.
type Verdict string

// The verdicts.
const (
	Pass   Verdict = "pass"   // it goes on as it came
	Ask    Verdict = "ask"    // it becomes a request
	Cover  Verdict = "cover"  // it would wait for a person, but an allowance pays for it
	Deny   Verdict = "deny"   // it is refused
	Pause  Verdict = "pause"  // it is refused, and the agent is to be paused
	Hold   Verdict = "hold"   // it is refused because of an earlier burst
	Expire Verdict = "expire" // a request that is rejected for waiting too long

	AtCap Verdict = "at cap" // a model call that waits for the owner to raise a cap
	Wait  Verdict = "wait"   // a model call that waits for others to end, since those may use a cap up
)

// Refuses reports whether nothing is to be sent.
func (v Verdict) Refuses() bool { return v == Deny || v == Pause || v == Hold }

// The keys of the limits that only a rule in the config can have.
const (
	burstSpends  domain.LimitKey = "burst_spends"
	burstCredits domain.LimitKey = "burst_credits"
	rejectAfter  domain.LimitKey = "reject_after"
)

// Decision is a verdict and its grounds.
type Decision struct {
	Verdict   Verdict
	Rule      string // as in Rule.SourceOf
	Key       domain.LimitKey
	Limit     domain.Amount
	Why       string
	Allowance domain.Allowance // for Cover
	Cap       CapUse           // for AtCap and Wait
}

// Decide says what becomes of a spend. An allowance stands in for a person's approval and for nothing
// else, so it lifts neither deny_above nor a burst.
func Decide(r Rule, s Spend, state State) Decision {
	if s.Amount.Above(r.DenyAbove) {
		why := s.isAbove(domain.DenyAbove, r.DenyAbove)
		return r.decision(Deny, domain.DenyAbove, r.DenyAbove, why)
	}
	if state.Held {
		return r.hold(state.HeldFor)
	}

	decision := r.checkAskLimits(s, state)
	if s.Asks || decision.Verdict == Ask {
		covering := slices.IndexFunc(state.Allowances, func(a domain.Allowance) bool { return Covers(a, s) })
		if covering >= 0 {
			decision.Verdict = Cover
			decision.Allowance = state.Allowances[covering]
		}
	}
	if s.Asks || decision.Verdict == Ask { // a request moves no credits, so it is no part of a burst
		return decision
	}
	if burst := r.checkBurstLimits(s, state); burst.Verdict == Pause {
		return burst
	}
	return decision
}

// checkAskLimits gives Ask for a spend that the rule turns into a request, and otherwise Pass.
func (r Rule) checkAskLimits(s Spend, state State) Decision {
	if s.Asks { // it is a request already
		return Decision{Verdict: Pass}
	}
	if key := r.firstAmountLimit(); key != "" && !s.Amount.Known() {
		why := fmt.Sprintf("its price is not known beforehand, and %s = %s applies", key, r.Limit(key))
		return r.decision(Ask, key, r.Limit(key), why)
	}
	if s.Amount.Above(r.AskAbove) {
		why := s.isAbove(domain.AskAbove, r.AskAbove)
		return r.decision(Ask, domain.AskAbove, r.AskAbove, why)
	}
	for _, period := range Periods() {
		limit := r.Limit(period.Cap).Add(state.Raised[period.Cap].Or(domain.Zero))
		if total := state.Spent[period.Cap].Or(domain.Zero).Add(s.Amount); total.Above(limit) {
			why := fmt.Sprintf("the %s's %s would pass %s = %s",
				period.Name, total.In(domain.Credits), period.Cap, limit)
			return r.decision(Ask, period.Cap, limit, why)
		}
	}
	return Decision{Verdict: Pass}
}

// checkBurstLimits gives Pause for a spend that is too much for the rule's window, and otherwise Pass.
func (r Rule) checkBurstLimits(s Spend, state State) Decision {
	if spends := state.BurstSpends + 1; r.BurstSpends > 0 && spends > r.BurstSpends {
		why := fmt.Sprintf("%d spends within %s would pass burst_spends = %d",
			spends, Span(r.BurstWindow), r.BurstSpends)
		return r.decision(Pause, burstSpends, domain.Whole(int64(r.BurstSpends)), why)
	}
	if sum := state.BurstCredits.Or(domain.Zero).Add(s.Amount); sum.Above(r.BurstCredits) {
		why := fmt.Sprintf("%s within %s would pass burst_credits = %s",
			sum.In(domain.Credits), Span(r.BurstWindow), r.BurstCredits)
		return r.decision(Pause, burstCredits, r.BurstCredits, why)
	}
	return Decision{Verdict: Pass}
}

// hold refuses a spend because of an earlier burst. It names the limit that the burst passed, or the other burst
// limit if the rule no longer has that one. A burst is stored with its Why and not its Key, so the limit is read
// from that text.
func (r Rule) hold(burstWhy string) Decision {
	key, limit := burstSpends, domain.Whole(int64(r.BurstSpends))
	if r.BurstCredits.Known() && (r.BurstSpends == 0 || strings.Contains(burstWhy, string(burstCredits))) {
		key, limit = burstCredits, r.BurstCredits
	}
	why := fmt.Sprintf("the agent passed %s = %s within %s", key, limit, Span(r.BurstWindow))
	return r.decision(Hold, key, limit, why)
}

// Overdue decides about a request that has waited so long. The verdict is Expire or Pass, never an approval.
func Overdue(r Rule, waited time.Duration) Decision {
	if r.RejectAfter == 0 || waited < r.RejectAfter {
		return Decision{Verdict: Pass}
	}
	why := "nobody decided within reject_after = " + Span(r.RejectAfter)
	return r.decision(Expire, rejectAfter, domain.Amount{}, why)
}

func (r Rule) decision(verdict Verdict, key domain.LimitKey, limit domain.Amount, why string) Decision {
	return Decision{Verdict: verdict, Rule: r.SourceOf(key), Key: key, Limit: limit, Why: why}
}

// Covers reports whether a spend of the allowance's agent is within its terms.
func Covers(a domain.Allowance, s Spend) bool {
	inForce := a.Status == domain.Active && s.At.Before(a.Until)
	affordable := s.Amount.Sign() > 0 && !s.Amount.Above(a.Left())
	if !inForce || !affordable {
		return false
	}
	return a.Description != "" && strings.EqualFold(s.Likeness(a.Kind), a.Description)
}
