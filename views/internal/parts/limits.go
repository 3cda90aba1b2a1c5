package parts

import (
	"context"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/rules"
	"bursar/internal/rules/enforce"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
)

// AgentLimits is what holds for one agent on the accounts where it can spend.
type AgentLimits struct {
	Stored domain.Limits // its id is the agent's

	session *resource.Session
	callers []rules.Caller // one for each account
}

// ReadLimits returns the limits of the agent that the rows stand for. The rows need not be stored.
func ReadLimits(ctx context.Context, s *resource.Session, rows ...domain.Agent) (AgentLimits, error) {
	stored, err := enforce.StoredLimits(ctx, s.Store, rows[0].ID)
	return LimitsOf(s, stored, rows...), err
}

// LimitsOf is ReadLimits for stored limits that are at hand.
func LimitsOf(s *resource.Session, stored domain.Limits, rows ...domain.Agent) AgentLimits {
	limits := AgentLimits{Stored: stored, session: s}
	limits.Stored.ID = rows[0].ID
	for _, row := range rows {
		for _, account := range spendingAccounts(s, row) {
			caller := s.Enforcer.Caller(account, row.ID, row.Account == domain.AllAccounts)
			if !slices.Contains(limits.callers, caller) {
				limits.callers = append(limits.callers, caller)
			}
		}
	}
	return limits
}

// AgentRow returns the row that an agent has, or would have, on an account.
func AgentRow(account, name string) domain.Agent {
	return domain.Agent{Record: domain.Record{Account: account, ID: name, Agent: name, DisplayName: name}}
}

// CanBeLimited reports whether the spends of an agent's row pass the relay.
func CanBeLimited(s *resource.Session, row domain.Record) bool {
	return row.Account == domain.AllAccounts || provider.GatesSpends(s.ProviderOf(row.Account))
}

// spendingAccounts returns where the agent of a row can spend through the relay. A Bursar key spends on every
// account, except one that would need a wallet which the agent does not have.
func spendingAccounts(s *resource.Session, row domain.Agent) []string {
	if !CanBeLimited(s, row.Record) {
		return nil
	}
	if row.Account != domain.AllAccounts {
		return []string{row.Account}
	}
	gated := s.AccountsThat(provider.GatesSpends)
	usable := slices.DeleteFunc(slices.Clone(gated), func(account string) bool {
		return provider.HasAgentWallets(s.ProviderOf(account)) && s.Snapshot().Wallet(account, row.ID).ID == ""
	})
	switch {
	case len(usable) > 0:
		return usable
	case len(gated) > 0:
		return gated
	}
	return []string{domain.AllAccounts}
}

// After returns the limits as they would be with the changes.
func (l AgentLimits) After(changes enforce.LimitChanges) AgentLimits {
	l.Stored = changes.Applied(l.Stored)
	return l
}

// ruleGroup is the accounts on which one rule of the config, or none, matches the agent.
type ruleGroup struct {
	rule    rules.Rule // with the stored limits in it
	callers []rules.Caller
}

func (g ruleGroup) accounts() (names []string) {
	for _, caller := range g.callers {
		names = append(names, caller.Account)
	}
	return names
}

func (l AgentLimits) groups() (groups []ruleGroup) {
	set := l.session.Enforcer.Rules()
	for _, caller := range l.callers {
		rule, _ := set.For(caller)
		at := slices.IndexFunc(groups, func(g ruleGroup) bool { return g.rule.Name == rule.Name })
		if at < 0 {
			at = len(groups)
			groups = append(groups, ruleGroup{rule: rule.With(l.Stored)})
		}
		groups[at].callers = append(groups[at].callers, caller)
	}
	return groups
}

// Unguarded returns the accounts on which nothing limits the agent.
func (l AgentLimits) Unguarded() (accounts []string) {
	for _, group := range l.groups() {
		if !group.rule.Guards() {
			accounts = append(accounts, group.accounts()...)
		}
	}
	return accounts
}

// Limit returns one limit. It is unknown if there is none, or if it differs from account to account.
func (l AgentLimits) Limit(key domain.LimitKey) (amount domain.Amount) {
	for i, group := range l.groups() {
		if i > 0 && !group.rule.Limit(key).Equal(amount) {
			return domain.Amount{}
		}
		amount = group.rule.Limit(key)
	}
	return amount
}

// unit returns what the limits are shown in: dollars for an agent that calls models, and otherwise credits.
func (l AgentLimits) unit() domain.Unit {
	if slices.ContainsFunc(l.callers, l.callsModels) {
		return domain.USD
	}
	return domain.Credits
}

// callsModels reports whether a caller's account is a model provider's, and the agent has made calls there.
func (l AgentLimits) callsModels(caller rules.Caller) bool {
	return l.session.Snapshot().ModelWallet(caller.Account, caller.Agent).ID != ""
}

// AsTyped returns Limit as it would be typed into a form.
func (l AgentLimits) AsTyped(key domain.LimitKey) string {
	amount := l.Limit(key)
	if amount.Known() && l.unit() == domain.USD {
		return "$" + amount.Dollars().String()
	}
	return amount.String()
}

// has reports whether a limit holds on any account.
func (l AgentLimits) has(key domain.LimitKey) bool {
	return slices.ContainsFunc(l.groups(), func(g ruleGroup) bool { return g.rule.Limit(key).Known() })
}

// Summary puts the limits on one line.
func (l AgentLimits) Summary() ui.Line {
	unguarded := l.Unguarded()
	switch {
	case len(l.callers) == 0:
		return nil
	case len(unguarded) == len(l.callers):
		return ui.Toned(theme.Warn, "unguarded")
	case len(unguarded) > 0:
		return ui.Toned(theme.Warn, "unguarded on "+wording.Series(unguarded, "and"))
	}
	var texts []string
	for _, group := range l.groups() {
		texts = append(texts, display.Dotted(group.rule.LimitsIn(l.unit())...))
	}
	return ui.Text(strings.Join(slices.Compact(texts), "; elsewhere "))
}

// Warnings says, if it is so, that the agent is unguarded or would never be asked about.
func (l AgentLimits) Warnings() (f display.Facts) {
	if unguarded := l.Unguarded(); len(unguarded) > 0 {
		f.Warn("%s is unguarded: no limit holds for it on %s. "+
			"To set some: bursar limit %s --ask-above %s --daily-cap %s",
			l.Stored.ID, wording.Series(unguarded, "or"), display.ShellWord(l.Stored.ID), proposedAsk, proposedCap)
	}
	for _, group := range l.groups() {
		ask, deny := group.rule.AskAbove, group.rule.DenyAbove
		if ask.Known() && deny.Known() && !deny.Above(ask) {
			f.Warn("ask_above = %s is not below deny_above = %s, so a large spend is refused and never asked about.",
				ask, deny)
		}
	}
	return f
}
