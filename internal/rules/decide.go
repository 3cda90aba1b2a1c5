package rules

import (
	"cmp"
	"fmt"
	"net/url"
	"strings"
	"time"

	"bursar/internal/domain"
)

// Spend is what an agent wants to pay.
type Spend struct {
	Amount                 domain.Amount
	Item, Description, URL string
	Asks                   bool // the agent itself asks for approval
	At                     time.Time
}

// SpendOf returns the spend that a request stands for.
func SpendOf(request domain.Request, at time.Time) Spend {
	return Spend{Amount: request.Amount, Item: request.Item, Description: request.Description, URL: request.URL, Asks: true, At: at}
}

// Likeness returns the spend's item or its host, as allowances compare them; "" if it has none.
func (s Spend) Likeness(kind domain.Kind) string {
	if kind == domain.KindSameItem {
		return strings.TrimSpace(cmp.Or(s.Item, s.Description))
	}
	link, err := url.Parse(strings.TrimSpace(s.URL))
	if err != nil {
		return ""
	}
	return strings.ToLower(link.Hostname())
}

// State is what the agent has done before the spend. Only what its rule limits need be filled in.
type State struct {
	Today        domain.Amount
	BurstSpends  int // within the rule's window
	BurstCredits domain.Amount
	Held         bool               // it has burst, and has not been let go since
	HeldFor      string             // the Why of the decision that paused it
	Allowances   []domain.Allowance // its own, whose granters still stand behind them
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
)

// Refuses reports whether nothing is to be sent.
func (v Verdict) Refuses() bool { return v == Deny || v == Pause || v == Hold }

// Decision is a verdict and its grounds.
type Decision struct {
	Verdict   Verdict
	Rule      string // its title
	Key       string // of the config, as in "deny_above"
	Limit     domain.Amount
	Why       string
	Allowance domain.Allowance // for Cover
}

// Decide says what becomes of a spend. An allowance stands in for a person's approval and for nothing
// else, so it lifts neither deny_above nor a burst.
func Decide(r Rule, s Spend, state State) Decision {
	if s.Amount.Above(r.DenyAbove) {
		return r.decision(Deny, "deny_above", r.DenyAbove, "%s is above deny_above = %s", s.Amount.In(domain.Credits), r.DenyAbove)
	}
	if state.Held {
		return r.hold(state.HeldFor)
	}
	d := r.asks(s, state)
	if s.Asks || d.Verdict == Ask {
		for _, allowance := range state.Allowances {
			if Covers(allowance, s) {
				d.Verdict, d.Allowance = Cover, allowance
				break
			}
		}
	}
	if s.Asks || d.Verdict == Ask { // a request moves no credits, so it is no part of a burst
		return d
	}
	if spends := state.BurstSpends + 1; r.BurstSpends > 0 && spends > r.BurstSpends {
		return r.decision(Pause, "burst_spends", domain.Whole(int64(r.BurstSpends)), "%d spends within %s would pass burst_spends = %d", spends, Span(r.BurstWindow), r.BurstSpends)
	}
	if sum := state.BurstCredits.Or(domain.Zero).Add(s.Amount); sum.Above(r.BurstCredits) {
		return r.decision(Pause, "burst_credits", r.BurstCredits, "%s within %s would pass burst_credits = %s", sum.In(domain.Credits), Span(r.BurstWindow), r.BurstCredits)
	}
	return d
}

func (r Rule) asks(s Spend, state State) Decision {
	switch day := state.Today.Or(domain.Zero).Add(s.Amount); {
	case s.Asks:
	case s.Amount.Above(r.AskAbove):
		return r.decision(Ask, "ask_above", r.AskAbove, "%s is above ask_above = %s", s.Amount.In(domain.Credits), r.AskAbove)
	case day.Above(r.DailyCap):
		return r.decision(Ask, "daily_cap", r.DailyCap, "the day's %s would pass daily_cap = %s", day.In(domain.Credits), r.DailyCap)
	}
	return Decision{Verdict: Pass}
}

// Overdue decides about a request that has waited so long. The verdict is Expire or Pass, never an approval.
func Overdue(r Rule, waited time.Duration) Decision {
	if r.RejectAfter == 0 || waited < r.RejectAfter {
		return Decision{Verdict: Pass}
	}
	return r.decision(Expire, "reject_after", domain.Amount{}, "nobody decided within reject_after = %s", Span(r.RejectAfter))
}

func (r Rule) decision(v Verdict, key string, limit domain.Amount, why string, args ...any) Decision {
	return Decision{Verdict: v, Rule: r.Title(), Key: key, Limit: limit, Why: fmt.Sprintf(why, args...)}
}

// hold names the limit that the burst passed, or the other one if the rule no longer has it. A burst is
// stored with its words and not its key, but those name it.
func (r Rule) hold(why string) Decision {
	key, limit := "burst_spends", domain.Whole(int64(r.BurstSpends))
	if r.BurstCredits.Known() && (r.BurstSpends == 0 || strings.Contains(why, "burst_credits")) {
		key, limit = "burst_credits", r.BurstCredits
	}
	return r.decision(Hold, key, limit, "the agent passed %s = %s within %s", key, limit, Span(r.BurstWindow))
}

// Covers reports whether a spend of the allowance's agent is within its terms.
func Covers(a domain.Allowance, s Spend) bool {
	return a.Status == domain.Active && s.At.Before(a.Until) && s.Amount.Sign() > 0 && !s.Amount.Above(a.Left()) &&
		a.Description != "" && strings.EqualFold(s.Likeness(a.Kind), a.Description)
}
