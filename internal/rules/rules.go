// Package rules decides what becomes of an agent's spend. It reads and writes nothing, so the relay and
// the replay of history get the same answer from the same facts.
package rules

import (
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"bursar/internal/domain"
)

// Rule limits each of the agents that it matches. An unknown amount or a zero is no limit.
type Rule struct {
	Name     string
	Agents   []string // patterns
	Accounts []string // none means every account

	AskAbove  domain.Amount
	DenyAbove domain.Amount
	DailyCap  domain.Amount

	BurstSpends  int
	BurstCredits domain.Amount
	BurstWindow  time.Duration

	RejectAfter time.Duration
}

// Title is what the journal and the agent are told. It starts with "rule", to stand apart from people.
func (r Rule) Title() string { return "rule " + strings.TrimPrefix(r.Name, "rule ") }

// Set is the config's rules, in order, and the zone whose days they count in.
type Set struct {
	Rules []Rule
	Zone  *time.Location
}

// For returns the first rule that matches an agent, or else one that limits nothing.
func (s Set) For(account, agent string) (rule Rule, found bool) {
	for _, r := range s.Rules {
		if r.InAccount(account) && r.matchesAgent(agent) {
			return r, true
		}
	}
	return Rule{}, false
}

// InAccount reports whether the rule applies in an account.
func (r Rule) InAccount(name string) bool {
	return len(r.Accounts) == 0 || slices.Contains(r.Accounts, name)
}

func (r Rule) matchesAgent(id string) bool {
	return slices.ContainsFunc(r.Agents, func(pattern string) bool { return matches(pattern, id) })
}

// matches is path.Match for ids, in which a slash is a character like any other.
func matches(pattern, id string) bool {
	ok, _ := path.Match(strings.ReplaceAll(pattern, "/", "\x00"), strings.ReplaceAll(id, "/", "\x00"))
	return ok
}

// ValidPattern reports whether a pattern for agents is well formed.
func ValidPattern(pattern string) bool {
	_, err := path.Match(pattern, "")
	return err == nil
}

// Shadows reports whether r surely takes every agent that a pattern of a later rule could match. "scout*" shadows
// "scout-1" and "scout-*", but not "*-1". Where that is hard to tell, the answer is no.
func (r Rule) Shadows(later Rule, pattern string) bool {
	if !r.inAllAccountsOf(later) {
		return false
	}
	return slices.ContainsFunc(r.Agents, func(own string) bool {
		if own == "*" || own == pattern {
			return true
		}
		// Matching one pattern against another as if it were an id is sound only in these two cases.
		isLiteral := !strings.ContainsAny(pattern, `*?[\`)
		onlyStars := !strings.ContainsAny(own+pattern, `?[\`)
		return (isLiteral || onlyStars) && matches(own, pattern)
	})
}

// inAllAccountsOf reports whether r applies in every account that another rule does.
func (r Rule) inAllAccountsOf(other Rule) bool {
	if len(other.Accounts) == 0 {
		return len(r.Accounts) == 0
	}
	return !slices.ContainsFunc(other.Accounts, func(name string) bool { return !r.InAccount(name) })
}

// DayStart returns the first instant of the day that t is in.
func (s Set) DayStart(t time.Time) time.Time {
	year, month, day := t.In(s.Zone).Date()
	start := time.Date(year, month, day, 0, 0, 0, 0, s.Zone)
	if start.Day() != day { // the clocks skipped midnight, and Date gave the evening before
		_, start = start.ZoneBounds()
	} else if before := start.Add(-time.Second); before.Day() == day { // midnight came twice: take the first
		_, offset := before.Zone()
		start = time.Date(year, month, day, 0, 0, 0, 0, time.FixedZone("", offset))
	}
	return start.UTC()
}

// Limits lists what the rule enforces, in a few words each.
func (r Rule) Limits() (limits []string) {
	add := func(set bool, format string, args ...any) {
		if set {
			limits = append(limits, fmt.Sprintf(format, args...))
		}
	}
	add(r.AskAbove.Known(), "ask above %s", r.AskAbove.Figure(domain.Credits))
	add(r.DenyAbove.Known(), "deny above %s", r.DenyAbove.Figure(domain.Credits))
	add(r.DailyCap.Known(), "%s a day", r.DailyCap.Figure(domain.Credits))
	add(r.BurstSpends > 0, "pause past %d spends in %s", r.BurstSpends, Span(r.BurstWindow))
	add(r.BurstCredits.Known(), "pause past %s in %s", r.BurstCredits.In(domain.Credits), Span(r.BurstWindow))
	add(r.RejectAfter > 0, "reject after %s", Span(r.RejectAfter))
	return limits
}

// Span writes a duration as the config does: 2h rather than 2h0m0s.
func Span(d time.Duration) string {
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(d.String())
}
