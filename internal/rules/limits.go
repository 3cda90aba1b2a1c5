package rules

import (
	"fmt"
	"slices"

	"bursar/internal/domain"
)

func (r *Rule) field(key domain.LimitKey) *domain.Amount {
	switch key {
	case domain.AskAbove:
		return &r.AskAbove
	case domain.DenyAbove:
		return &r.DenyAbove
	case domain.DailyCap:
		return &r.DailyCap
	case domain.WeeklyCap:
		return &r.WeeklyCap
	case domain.MonthlyCap:
		return &r.MonthlyCap
	case burstCredits:
		return &r.BurstCredits
	}
	return new(domain.Amount)
}

// Limit returns one of the rule's limits on an amount. It is unknown if the rule has none.
func (r Rule) Limit(key domain.LimitKey) domain.Amount { return *r.field(key) }

// With returns the rule as it holds for an agent whose stored limits replace some of its own.
func (r Rule) With(stored domain.Limits) Rule {
	for key, amount := range stored.Amounts {
		*r.field(key) = amount
	}
	r.Stored = stored
	return r
}

// IsStored reports whether a limit was set on the agent, or lifted for it, as against coming from the config.
func (r Rule) IsStored(key domain.LimitKey) bool {
	_, stored := r.Stored.Amounts[key]
	return stored
}

// SourceOf names where a limit comes from, as the journal and the agent are told: "rule scouts" or "limit on scout".
func (r Rule) SourceOf(key domain.LimitKey) string {
	if r.IsStored(key) {
		return "limit on " + r.Stored.ID
	}
	return r.Title()
}

// firstAmountLimit returns the first limit that depends on a spend's price, or "" if the rule has none.
func (r Rule) firstAmountLimit() domain.LimitKey {
	keys := append(domain.LimitKeys(), burstCredits)
	if at := slices.IndexFunc(keys, func(key domain.LimitKey) bool { return r.Limit(key).Known() }); at >= 0 {
		return keys[at]
	}
	return ""
}

// Guards reports whether the rule could ever stop a spend, or put one to a person.
func (r Rule) Guards() bool { return r.firstAmountLimit() != "" || r.BurstSpends > 0 }

// Limits lists what the rule enforces, in a few words each.
func (r Rule) Limits() []string { return r.LimitsIn(domain.Credits) }

// LimitsIn is Limits with the amounts in credits or in dollars.
func (r Rule) LimitsIn(unit domain.Unit) (limits []string) {
	add := func(set bool, format string, args ...any) {
		if set {
			limits = append(limits, fmt.Sprintf(format, args...))
		}
	}
	add(r.AskAbove.Known(), "ask above %s", r.AskAbove.CreditsAs(unit).Figure(unit))
	add(r.DenyAbove.Known(), "deny above %s", r.DenyAbove.CreditsAs(unit).Figure(unit))
	for _, period := range Periods() {
		limit := r.Limit(period.Cap)
		add(limit.Known(), "%s a %s", limit.CreditsAs(unit).Figure(unit), period.Name)
	}
	add(r.BurstSpends > 0, "pause past %d spends in %s", r.BurstSpends, Span(r.BurstWindow))
	add(r.BurstCredits.Known(), "pause past %s in %s", r.BurstCredits.CreditsAs(unit).In(unit), Span(r.BurstWindow))
	add(r.RejectAfter > 0, "reject after %s", Span(r.RejectAfter))
	return limits
}
