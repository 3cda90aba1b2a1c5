package config

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/rules"
	"bursar/internal/typed"
)

// Rule is one [[rule]].
type Rule = rules.Rule

// longestBurst is the longest burst_window. It bounds how much history the relay reads for each spend.
const longestBurst = time.Hour

var ruleKeys = []string{
	"name", "agents", "accounts",
	"ask_above", "deny_above", "daily_cap", "weekly_cap", "monthly_cap",
	"burst_spends", "burst_credits", "burst_window",
	"reject_after",
}

func readRules(v *value, c *Config) {
	names := uniqueNames{}
	verified := c.accountsThat(provider.KnowsSpenders)
	var earlier rules.ShadowIndex
	for i, t := range v.tables(ruleKeys...) {
		r := Rule{
			Name:       readRuleName(t.get("name"), i+1),
			Agents:     readPatterns(t.get("agents")),
			Accounts:   readRuleAccounts(t.get("accounts"), c),
			AskAbove:   t.get("ask_above").optionalAmount("50"),
			DenyAbove:  t.get("deny_above").optionalAmount("2000"),
			DailyCap:   t.get("daily_cap").optionalAmount("500"),
			WeeklyCap:  t.get("weekly_cap").optionalAmount("2500"),
			MonthlyCap: t.get("monthly_cap").optionalAmount("10000"),
		}
		// Titles are compared, not names as written, because a rule without a name is called "rule 2".
		names.add(&value{doc: t.doc, line: t.get("name").line, data: r.Title()})
		checkAsksBelowDeny(t.get("ask_above"), r)
		readBurst(t, &r)
		if after := t.get("reject_after"); after.present() {
			r.RejectAfter = after.duration("24h", time.Second)
		}
		checkNotShadowed(t.get("agents"), r, &earlier, verified)
		earlier.Add(r)
		c.Rules = append(c.Rules, r)
	}
}

func checkAsksBelowDeny(askAbove *value, r Rule) {
	if r.AskAbove.Known() && r.DenyAbove.Known() && !r.DenyAbove.Above(r.AskAbove) {
		problem := fmt.Sprintf("ask_above = %s is not below deny_above = %s, so nothing would ever be asked",
			r.AskAbove, r.DenyAbove)
		askAbove.fail(problem, "lower ask_above, raise deny_above, or remove one of them")
	}
}

// optionalAmount reads an amount of credits. It is unknown if the key is absent.
func (v *value) optionalAmount(example string) domain.Amount {
	if !v.present() {
		return domain.Amount{}
	}
	return domain.Exact(v.amount(example))
}

func readRuleName(v *value, position int) string {
	name := v.text("scouts")
	switch {
	case !v.present():
		return fmt.Sprintf("rule %d", position)
	case name == "" || len(name) > 64:
		v.fail("a rule's name must have 1 to 64 characters", `write it as in name = "scouts", or remove it`)
	case strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }):
		v.fail("the name holds an invisible character", "type it again")
	}
	return name
}

func readPatterns(v *value) (patterns []string) {
	if !v.present() {
		return []string{"*"}
	}
	for _, item := range v.texts("scout*") {
		if !rules.ValidPattern(item.data) {
			item.fail(fmt.Sprintf("%s is not a pattern", quoteWord(item.data)),
				`use * for any text, ? for one character and [a-z] for one of several`)
		}
		patterns = append(patterns, item.data)
	}
	if len(patterns) == 0 {
		v.fail("agents is empty, so the rule would match nobody", `name some, or write agents = ["*"] for all`)
	}
	return patterns
}

// readRuleAccounts accepts only accounts whose spends the relay checks against rules. A rule that named any
// other account would look like protection and give none.
func readRuleAccounts(v *value, c *Config) (names []string) {
	known := c.accountsThat(provider.GatesSpends)
	for _, item := range v.texts("wallets") {
		name := typed.Name(item.data, known)
		if !slices.Contains(known, name) {
			item.fail("no account that rules apply to is called "+quoteWord(item.data), suggest(item.data, known))
		}
		names = append(names, name)
	}
	if v.present() && len(names) == 0 {
		v.fail("accounts is empty, so the rule would match nobody",
			"name some, or remove it to mean every account")
	}
	return names
}

// accountsThat returns the names of the accounts whose service has a capability.
func (c *Config) accountsThat(can provider.Capability) (names []string) {
	able := c.Providers.That(can)
	for _, a := range c.WithImplicitAccounts() {
		if able.Find(domain.Service(a.Service)) != nil {
			names = append(names, a.Name)
		}
	}
	return names
}

func readBurst(t *value, r *Rule) {
	spends := t.get("burst_spends")
	credits := t.get("burst_credits")
	window := t.get("burst_window")
	if spends.present() {
		r.BurstSpends = spends.count("20")
	}
	r.BurstCredits = credits.optionalAmount("300")
	if credits.present() && r.BurstCredits.Sign() == 0 {
		credits.fail("burst_credits = 0 would pause the agent at its first spend",
			"raise it, or write ask_above = 0 to be asked about every spend")
	}
	switch {
	case window.present() && !spends.present() && !credits.present():
		window.fail("burst_window has no limit to go with", "add burst_spends or burst_credits, or remove it")
	case window.present():
		r.BurstWindow = window.duration("1m", time.Second)
		if r.BurstWindow > longestBurst {
			window.fail("burst_window must be at most "+rules.Span(longestBurst),
				"shorten it, and limit longer stretches with daily_cap")
		}
	case spends.present():
		spends.fail("burst_spends needs a window", `add burst_window = "1m"`)
	case credits.present():
		credits.fail("burst_credits needs a window", `add burst_window = "1m"`)
	}
}

// checkNotShadowed refuses a pattern that an earlier rule always matches first. An agent gets only the first rule
// that matches it, so after a rule for "s*" the limits of a rule for "scout*" would never apply.
func checkNotShadowed(agents *value, r Rule, earlier *rules.ShadowIndex, verified []string) {
	for _, pattern := range r.Agents {
		if first, found := earlier.Shadowing(r, pattern, verified); found {
			problem := fmt.Sprintf("%s would never apply to %s, because %s matches first",
				r.Title(), quoteWord(pattern), first.Title())
			agents.fail(problem, "put the narrower rule first, or merge the two")
		}
	}
}
