package views

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/resource"
	"bursar/internal/rules"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
	"bursar/internal/wording"
)

// limitRow is a rule in one account, an agent's stored limits, or an allowance. Amount is the daily cap or the
// allowance's sum.
type limitRow struct {
	domain.Record
	enforced bool // by a relay that is running now

	rule      rules.Rule // of stored limits: those alone
	spenders  []capUsage // the one with least left first
	replaced  []string   // of stored limits: which of the config's they replace
	needsKey  bool       // of a rule: in this account it covers only calls with a Bursar key
	allowance domain.Allowance
}

// capUsage is what an agent, or one agent on one group of accounts, has spent towards a row's caps.
type capUsage struct {
	name   string
	spent  map[domain.LimitKey]domain.Amount // only for the row's caps that hold for it
	stored []domain.LimitKey                 // the rule's limits that the agent's own replace
}

// capLeft is what is left of a cap or an allowance.
type capLeft struct {
	left   domain.Amount
	of     domain.Amount
	period string
}

// leftOf returns the least that any of the row's spenders has left of a cap. It is unknown if there is no such cap.
func (r limitRow) leftOf(key domain.LimitKey) domain.Amount {
	if r.Kind == allowanceKind && key == domain.DailyCap && r.Status == domain.Active {
		return r.allowance.Left()
	}
	limit := r.rule.Limit(key)
	least := limit
	for _, spender := range r.spenders {
		if left := leftOf(limit, spender.spent[key]); least.Above(left) {
			least = left
		}
	}
	return least
}

func leftOf(limit, spent domain.Amount) domain.Amount {
	if spent.Above(limit) {
		return domain.Zero
	}
	return limit.Sub(spent)
}

// tightest returns the cap of which least is left, since that is the one that an agent meets first.
func (r limitRow) tightest() capLeft {
	if r.Kind == allowanceKind {
		return capLeft{left: r.leftOf(domain.DailyCap), of: r.Amount}
	}
	var least capLeft
	for _, period := range rules.Periods() {
		left := r.leftOf(period.Cap)
		if left.Known() && (!least.left.Known() || least.left.Above(left)) {
			least = capLeft{left: left, of: r.rule.Limit(period.Cap), period: period.Name}
		}
	}
	return least
}

// gatedAccount is an account that rules can apply in.
type gatedAccount struct {
	store.RelayAccount
	knowsSpenders bool
	callers       []rules.Caller // none if only the running relay has the account
}

// gatedAccounts returns this process's gated accounts, and then those that only the relay has.
func (s rulesScreen) gatedAccounts(ctx context.Context, inForce *enforce.InForce) ([]gatedAccount, error) {
	var accounts []gatedAccount
	for _, account := range slices.Concat(inForce.Own.Accounts, inForce.Shown.Accounts) {
		service := s.Providers(provider.GatesSpends).Find(account.Service)
		isListed := slices.ContainsFunc(accounts, func(a gatedAccount) bool { return a.Name == account.Name })
		if service == nil || isListed {
			continue
		}
		gated := gatedAccount{RelayAccount: account, knowsSpenders: provider.KnowsSpenders(service)}
		if slices.Contains(inForce.Own.Accounts, account) {
			var err error
			gated.callers, err = s.Enforcer.LiveCallers(ctx, account.Name)
			if err != nil {
				return nil, err
			}
		}
		accounts = append(accounts, gated)
	}
	return accounts, nil
}

// ruleAndLimitRows returns the rules in force, account by account, and then the stored limits.
func (s rulesScreen) ruleAndLimitRows(ctx context.Context) ([]limitRow, error) {
	inForce := s.Tracker.InForce()
	accounts, err := s.gatedAccounts(ctx, inForce)
	if err != nil {
		return nil, err
	}
	stored, err := s.Enforcer.LimitsByAgent(ctx)
	if err != nil {
		return nil, err
	}
	keys, err := store.Keys.Count(ctx, s.Store, store.Query{Account: domain.AllAccounts, Open: true}, 1)
	if err != nil {
		return nil, err
	}
	// Without a key, a rule that names no account does nothing where it needs one. It is shown there only if it
	// would otherwise have no row at all.
	showKeyed := keys > 0 || !slices.ContainsFunc(accounts, func(a gatedAccount) bool { return a.knowsSpenders })

	var rows []limitRow
	for _, account := range accounts {
		for _, rule := range inForce.Shown.Rules {
			row := ruleRow(rule, account.RelayAccount, inForce)
			row.needsKey = len(rule.Accounts) == 0 && !account.knowsSpenders
			if !rule.InAccount(account.Name) || row.needsKey && !showKeyed {
				continue
			}
			row.spenders, err = s.spendersUnder(ctx, rule, account.callers, stored)
			if err != nil {
				return nil, err
			}
			rows = append(rows, row)
		}
	}
	rows = append(rows, rowsAwaitingRestart(inForce)...)
	for _, agent := range slices.Sorted(maps.Keys(stored)) {
		row, err := s.storedLimitsRow(ctx, stored[agent], accounts)
		if err != nil {
			return nil, err
		}
		row.enforced = inForce.IsRunning()
		rows = append(rows, row)
	}
	return rows, nil
}

func ruleRow(rule rules.Rule, account store.RelayAccount, inForce *enforce.InForce) limitRow {
	row := limitRow{
		Record: domain.Record{
			Seq:         resource.SeqFor(account.Name, rule.Title()),
			Account:     account.Name,
			ID:          rule.Title(),
			DisplayName: strings.Join(rule.Agents, ", "),
			Kind:        ruleKind,
			Status:      domain.Active,
			Description: cmp.Or(strings.Join(rule.Limits(), ", "), "no limits"),
			Amount:      rule.DailyCap,
			Unit:        domain.Credits,
		},
		rule:     rule,
		enforced: inForce.Serves(account),
	}
	if inForce.AwaitsRestart(account) {
		row.Status = domain.Pending
	}
	return row
}

// rowsAwaitingRestart returns the rules on accounts that were added to the config after this process started.
func rowsAwaitingRestart(inForce *enforce.InForce) (rows []limitRow) {
	known := slices.Concat(inForce.Own.Accounts, inForce.Shown.Accounts)
	for _, rule := range inForce.Shown.Rules {
		for _, name := range rule.Accounts {
			if !slices.ContainsFunc(known, func(a store.RelayAccount) bool { return a.Name == name }) {
				row := ruleRow(rule, store.RelayAccount{Name: name}, inForce)
				row.Status = domain.Pending
				rows = append(rows, row)
			}
		}
	}
	return rows
}

// spendersUnder returns those of the callers that a rule governs, led by the one that has spent most.
func (s rulesScreen) spendersUnder(
	ctx context.Context,
	rule rules.Rule,
	callers []rules.Caller,
	stored enforce.StoredByAgent,
) ([]capUsage, error) {
	var spenders []capUsage
	set := s.Enforcer.Rules()
	for _, caller := range callers {
		if own, _ := set.For(caller); own.Name != rule.Name {
			continue
		}
		spent, err := s.Enforcer.Spent(ctx, s.Store, caller, rule)
		if err != nil {
			return nil, err
		}
		spender := capUsage{name: caller.Agent, spent: spent, stored: replacedKeys(rule, stored[caller.Agent])}
		for _, key := range spender.stored {
			delete(spender.spent, key)
		}
		spenders = append(spenders, spender)
	}
	slices.SortStableFunc(spenders, mostSpentFirst)
	return spenders, nil
}

func mostSpentFirst(a, b capUsage) int {
	for _, period := range rules.Periods() {
		if order := cmp.Compare(b.spent[period.Cap].Rank(), a.spent[period.Cap].Rank()); order != 0 {
			return order
		}
	}
	return 0
}

// replacedKeys returns the limits of a rule that stored limits replace or lift.
func replacedKeys(rule rules.Rule, stored domain.Limits) (keys []domain.LimitKey) {
	for _, key := range domain.LimitKeys() {
		if _, isStored := stored.Amounts[key]; isStored && rule.Limit(key).Known() {
			keys = append(keys, key)
		}
	}
	return keys
}

func (s rulesScreen) storedLimitsRow(
	ctx context.Context,
	stored domain.Limits,
	accounts []gatedAccount,
) (limitRow, error) {
	row := limitRow{Record: stored.Record, rule: rules.Rule{}.With(stored)}
	row.Seq = resource.SeqFor(string(storedLimitKind), stored.ID)
	row.ID = "limit on " + stored.ID
	row.DisplayName = stored.ID
	row.Kind = storedLimitKind
	row.Amount = row.rule.DailyCap
	row.Description = strings.Join(storedTerms(row.rule), ", ")

	for _, account := range accounts {
		at := slices.IndexFunc(account.callers, func(c rules.Caller) bool { return c.Agent == stored.ID })
		if at < 0 {
			continue
		}
		caller := account.callers[at]
		rule, _ := s.Enforcer.Rules().For(caller)
		for _, key := range replacedKeys(rule, stored) {
			text := fmt.Sprintf("%s = %s of %s", key, rule.Limit(key), rule.Title())
			if !slices.Contains(row.replaced, text) {
				row.replaced = append(row.replaced, text)
			}
		}
		// A stored cap counts the hosted accounts together, and the built-in ones together.
		group := wording.Capital(hostedOrBuiltin(account.Builtin)) + " accounts"
		if slices.ContainsFunc(row.spenders, func(u capUsage) bool { return u.name == group }) {
			continue
		}
		spent, err := s.Enforcer.Spent(ctx, s.Store, caller, row.rule)
		if err != nil {
			return row, err
		}
		row.spenders = append(row.spenders, capUsage{name: group, spent: spent})
	}
	return row, nil
}

// storedTerms lists the limits that were set on an agent, and then those that were lifted for it.
func storedTerms(rule rules.Rule) []string {
	terms := rule.Limits()
	for _, key := range domain.LimitKeys() {
		if rule.IsStored(key) && !rule.Limit(key).Known() {
			terms = append(terms, "no "+string(key))
		}
	}
	return terms
}
