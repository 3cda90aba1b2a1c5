package parts

import (
	"context"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/resource/display"
	"bursar/internal/rules"
	"bursar/internal/rules/enforce"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
)

// limitLabel turns ask_above into "Ask above".
func limitLabel(key domain.LimitKey) string {
	return wording.Capital(strings.ReplaceAll(string(key), "_", " "))
}

// Facts has a line for each limit, with where it comes from and what is left of a cap.
func (l AgentLimits) Facts(ctx context.Context) (f display.Facts, err error) {
	groups := l.groups()
	for _, group := range groups {
		left, err := l.left(ctx, group)
		if err != nil {
			return nil, err
		}
		var lines display.Facts
		for _, key := range domain.LimitKeys() {
			if group.rule.Limit(key).Known() || group.rule.IsStored(key) {
				lines.Line(limitLabel(key), slices.Concat(l.figure(group, key), left[key], sourceOf(group.rule, key)))
			}
		}
		lines.Line("Also", otherLimits(group.rule, l.unit()))
		f.Add(group.headed(lines, len(groups))...)
	}
	return f, nil
}

// ChangeFacts has a line for each limit that holds before or after the changes.
func (l AgentLimits) ChangeFacts(changes enforce.LimitChanges) (f display.Facts) {
	groups := l.groups()
	for i, after := range l.After(changes).groups() {
		before := groups[i]
		var lines display.Facts
		for _, key := range domain.LimitKeys() {
			was := slices.Concat(l.figure(before, key), sourceOf(before.rule, key))
			now := slices.Concat(l.figure(after, key), sourceOf(after.rule, key))
			switch {
			case was.String() != now.String():
				if before.rule.IsStored(key) && after.rule.IsStored(key) { // the source need not be said twice
					was = l.figure(before, key)
				}
				lines.Line(limitLabel(key), slices.Concat(ui.Toned(theme.Muted, was.String()+" → "), now))
			case after.rule.Limit(key).Known():
				lines.Line(limitLabel(key), now)
			}
		}
		f.Add(after.headed(lines, len(groups))...)
	}
	return f
}

// headed names the group's accounts above its lines, if it is one of several groups.
func (g ruleGroup) headed(lines display.Facts, groups int) (f display.Facts) {
	if groups > 1 && len(lines) > 0 {
		f.Say(theme.Strong, "On %s", wording.Series(g.accounts(), "and"))
	}
	return append(f, lines...)
}

// figure shows a limit, with its dollars if it holds for real money.
func (l AgentLimits) figure(group ruleGroup, key domain.LimitKey) ui.Line {
	amount := group.rule.Limit(key)
	if !amount.Known() {
		return ui.Text("none")
	}
	if l.unit() == domain.USD {
		return ui.Toned(theme.Strong, amount.Dollars().Figure(domain.USD))
	}
	line := ui.Toned(theme.Strong, amount.Figure(domain.Credits))
	if slices.ContainsFunc(group.accounts(), func(name string) bool { return !l.session.IsBuiltin(name) }) {
		return line.Add(theme.Plain, " ("+amount.Dollars().Figure(domain.USD)+")")
	}
	return line
}

func sourceOf(rule rules.Rule, key domain.LimitKey) ui.Line {
	switch {
	case rule.IsStored(key):
		return ui.Toned(theme.Muted, " · set on the agent")
	case rule.Limit(key).Known():
		return ui.Toned(theme.Muted, " · "+rule.Title())
	}
	return nil
}

// otherLimits shows what only a rule can set.
func otherLimits(rule rules.Rule, unit domain.Unit) ui.Line {
	lifted := domain.Limits{Amounts: map[domain.LimitKey]domain.Amount{}}
	for _, key := range domain.LimitKeys() {
		lifted.Amounts[key] = domain.Amount{}
	}
	others := rule.With(lifted).LimitsIn(unit)
	if len(others) == 0 {
		return nil
	}
	return ui.Text(strings.Join(others, ", ")).Add(theme.Muted, " · "+rule.Title())
}

// LeftOfCap says what is left of a cap, in credits or in dollars.
func LeftOfCap(use rules.CapUse, unit domain.Unit) ui.Line {
	switch {
	case use.IsReached() && unit == domain.USD:
		return ui.Toned(theme.Bad, "✗ at its cap")
	case use.IsReached():
		return ui.Toned(theme.Warn, "0 left")
	}
	return ui.Text(display.ShortCredits(use.Left(), unit) + " left")
}

// pool is an agent's caps on the accounts that count together: those of real money, or the built-in ones.
type pool struct {
	name string
	unit domain.Unit
	caps []rules.CapUse
}

// pools leaves out, for an agent that calls models, a pool in which it has spent nothing.
func (l AgentLimits) pools(ctx context.Context, group ruleGroup) (pools []pool, err error) {
	s := l.session
	for _, builtin := range []bool{false, true} {
		callers := slices.DeleteFunc(slices.Clone(group.callers), func(c rules.Caller) bool {
			return s.IsBuiltin(c.Account) != builtin
		})
		if len(callers) == 0 {
			continue
		}
		p := pool{name: "real money", unit: domain.Credits}
		if builtin {
			p.name = "built-in credits"
		}
		caller := callers[0]
		if at := slices.IndexFunc(callers, l.callsModels); at >= 0 {
			caller = callers[at]
			p.unit = domain.USD
		}
		p.caps, err = s.Enforcer.Caps(ctx, s.Store, caller, group.rule)
		if err != nil {
			return nil, err
		}
		hasSpent := slices.ContainsFunc(p.caps, func(use rules.CapUse) bool { return use.Spent.Sign() > 0 })
		if hasSpent || p.unit == l.unit() {
			pools = append(pools, p)
		}
	}
	return pools, nil
}

// left says what is left of each cap. Real money and built-in credits count apart, so there may be two figures.
func (l AgentLimits) left(ctx context.Context, group ruleGroup) (map[domain.LimitKey]ui.Line, error) {
	pools, err := l.pools(ctx, group)
	lines := map[domain.LimitKey]ui.Line{}
	for _, p := range pools {
		for _, use := range p.caps {
			line := lines[use.Cap]
			if use.Raised.Sign() > 0 {
				line = line.Add(theme.Plain, " + "+display.ShortCredits(use.Raised, p.unit)+" "+use.Current())
			}
			line = slices.Concat(line.Add(theme.Muted, " · "), LeftOfCap(use, p.unit))
			if len(pools) > 1 {
				line = line.Add(theme.Plain, " in "+p.name)
			}
			lines[use.Cap] = line
		}
	}
	return lines, err
}
