// Package rules decides what becomes of an agent's spend. It reads and writes nothing, so the relay and
// the replay of history get the same answer from the same facts.
package rules

import (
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
	Accounts []string // none means every account, but only the callers whose name the relay is sure of

	AskAbove   domain.Amount
	DenyAbove  domain.Amount
	DailyCap   domain.Amount
	WeeklyCap  domain.Amount
	MonthlyCap domain.Amount

	BurstSpends  int
	BurstCredits domain.Amount
	BurstWindow  time.Duration

	RejectAfter time.Duration

	// Stored has the limits that were set on one agent, in the rule that With returns for it.
	Stored domain.Limits `json:"-"`
}

// Title is what the journal and the agent are told. It starts with "rule", to stand apart from people.
func (r Rule) Title() string { return "rule " + strings.TrimPrefix(r.Name, "rule ") }

// Set is the config's rules, in order, and the zone whose days they count in.
type Set struct {
	Rules []Rule
	Zone  *time.Location
}

// Caller is whoever spends, as rules tell one from another.
type Caller struct {
	Account string
	Agent   string
	// Unverified is set for a call with a service's own credential that the relay cannot tie to one agent. Only a
	// rule that names the account covers it.
	Unverified bool
}

// For returns the first rule that matches a caller, or else one that limits nothing.
func (s Set) For(caller Caller) (rule Rule, found bool) {
	for _, r := range s.Rules {
		if caller.Unverified && len(r.Accounts) == 0 {
			continue
		}
		if r.InAccount(caller.Account) && r.matchesAgent(caller.Agent) {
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
// "scout-1" and "scout-*", but not "*-1". Where that is hard to tell, the answer is no. verified lists the accounts
// that have no unverified callers.
func (r Rule) Shadows(later Rule, pattern string, verified []string) bool {
	if !r.coversAccountsOf(later, verified) {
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

// coversAccountsOf reports whether r applies to every kind of caller, in every account, that another rule does.
func (r Rule) coversAccountsOf(other Rule, verified []string) bool {
	if len(other.Accounts) == 0 {
		return len(r.Accounts) == 0
	}
	covered := r.Accounts
	if len(covered) == 0 {
		covered = verified
	}
	return !slices.ContainsFunc(other.Accounts, func(name string) bool { return !slices.Contains(covered, name) })
}

// Span writes a duration as the config does: 2h rather than 2h0m0s.
func Span(d time.Duration) string {
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(d.String())
}
