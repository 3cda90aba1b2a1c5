package enforce

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// LimitVerb sets an agent's stored limits.
var LimitVerb = &provider.Verb{Name: "limit", Role: domain.Owner, Needs: provider.Always}

// Caller returns an agent as the rules see it on an account, when it calls with a Bursar key or without.
func (e *Enforcer) Caller(account, agent string, hasKey bool) rules.Caller {
	service := e.executor.Accounts.Named(account).Provider
	return rules.Caller{Account: account, Agent: agent, Unverified: !hasKey && !provider.KnowsSpenders(service)}
}

// RequestCaller returns who made a request.
func (e *Enforcer) RequestCaller(request domain.Request) rules.Caller {
	return e.Caller(request.Account, request.Agent, request.KeyID != "")
}

// RuleFor returns what holds for a caller: the first rule that matches it, with its stored limits in the place of
// that rule's own. Stored limits are read at every spend, so they bind at once in every process.
func (e *Enforcer) RuleFor(ctx context.Context, r store.Reader, caller rules.Caller) (rules.Rule, error) {
	rule, _ := e.Rules().For(caller)
	stored, err := store.Limits.Find(ctx, r, domain.AllAccounts, caller.Agent)
	return rule.With(stored), err
}

// spenderOf returns the accounts whose spends count together towards one of a caller's limits. Real money and
// built-in credits never do. Calls without a name may be anyone's, so they count on their own account alone.
func (e *Enforcer) spenderOf(caller rules.Caller, rule rules.Rule, key domain.LimitKey) store.Spender {
	spender := store.Spender{Agent: caller.Agent, Accounts: []string{caller.Account}}
	if caller.Unverified {
		return spender
	}
	builtin := e.executor.Accounts.Named(caller.Account).Builtin
	for _, account := range e.executor.Accounts.That(provider.GatesSpends) {
		underLimit := rule.IsStored(key) || rule.InAccount(account.Name)
		if account.Name != caller.Account && account.Builtin == builtin && underLimit {
			spender.Accounts = append(spender.Accounts, account.Name)
		}
	}
	return spender
}

// LimitChanges says what to do with some of an agent's stored limits. The others stay as they are.
type LimitChanges struct {
	Set   map[domain.LimitKey]domain.Amount // an unknown amount lifts the limit, even if the agent's rule has it
	Unset []domain.LimitKey                 // these go back to what the agent's rule says
}

// Applied returns stored limits with the changes. A cap that is changed loses its raises.
func (c LimitChanges) Applied(stored domain.Limits) domain.Limits {
	amounts := map[domain.LimitKey]domain.Amount{}
	maps.Copy(amounts, stored.Amounts)
	maps.Copy(amounts, c.Set)
	for _, key := range c.Unset {
		delete(amounts, key)
	}
	stored.Raises = slices.DeleteFunc(slices.Clone(stored.Raises), func(raise domain.CapRaise) bool {
		return !amounts[raise.Key].Equal(stored.Amounts[raise.Key])
	})
	stored.Amounts = amounts
	return stored
}

// Check refuses changes that make no sense.
func (c LimitChanges) Check() error {
	if len(c.Set) == 0 && len(c.Unset) == 0 {
		return errors.New("no limit would change")
	}
	for _, key := range domain.LimitKeys() {
		if c.Set[key].Sign() < 0 {
			return fmt.Errorf("%s must be 0 or more, not %s", key, c.Set[key])
		}
	}
	ask, deny := c.Set[domain.AskAbove], c.Set[domain.DenyAbove]
	if ask.Known() && deny.Known() && !deny.Above(ask) {
		return fmt.Errorf("ask_above = %s is not below deny_above = %s, so nothing would ever be asked", ask, deny)
	}
	return nil
}

// describe puts the changes into words for the journal, as in "ask_above 50 → 80, daily_cap unset → none".
func (c LimitChanges) describe(before domain.Limits) string {
	after := c.Applied(before)
	var parts []string
	for _, key := range domain.LimitKeys() {
		if _, isSet := c.Set[key]; isSet || slices.Contains(c.Unset, key) {
			parts = append(parts, fmt.Sprintf("%s %s → %s", key, storedText(before, key), storedText(after, key)))
		}
	}
	return strings.Join(parts, ", ")
}

func storedText(stored domain.Limits, key domain.LimitKey) string {
	amount, isStored := stored.Amounts[key]
	switch {
	case !isStored:
		return "unset"
	case !amount.Known():
		return "none"
	}
	return amount.String()
}

// SetLimits changes an agent's stored limits, if they are still as they were shown. shown has the agent's name as its
// id, even if nothing is stored for it yet.
func SetLimits(
	ctx context.Context,
	s actions.Session,
	shown domain.Limits,
	changes LimitChanges,
) (domain.JournalEntry, error) {
	op := actions.AboutAgent(LimitVerb, domain.AllAccounts, shown.ID)
	if err := errors.Join(actions.CheckAgentName(shown.ID), changes.Check()); err != nil {
		return op.Entry, err
	}
	op.Entry.Description = changes.describe(shown)
	op.Check = func(ctx context.Context, tx *store.Tx) error {
		stored, err := store.Limits.Find(ctx, tx, domain.AllAccounts, shown.ID)
		if err == nil && !maps.EqualFunc(stored.Amounts, shown.Amounts, domain.Amount.Equal) {
			return fmt.Errorf("%s changed the limits of %s after they were shown, so nothing was changed",
				stored.SetBy, shown.ID)
		}
		return err
	}
	op.OnDone = func(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
		stored, err := store.Limits.Find(ctx, tx, domain.AllAccounts, shown.ID)
		if err != nil {
			return err
		}
		limits := changes.Applied(stored)
		limits.Record = domain.Record{
			Account: domain.AllAccounts,
			ID:      shown.ID,
			Agent:   shown.ID,
			Status:  domain.Active,
			Unit:    domain.Credits,
			At:      entry.At,
		}
		limits.SetBy = entry.Actor
		return store.Limits.Save(ctx, tx, limits)
	}
	return s.Do(ctx, op)
}

// StoredLimits returns an agent's stored limits as SetLimits takes them.
func StoredLimits(ctx context.Context, r store.Reader, agent string) (domain.Limits, error) {
	stored, err := store.Limits.Find(ctx, r, domain.AllAccounts, agent)
	stored.ID = agent
	return stored, err
}
