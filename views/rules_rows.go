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
	"bursar/internal/resource/display"
	"bursar/internal/rules"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
	"bursar/internal/wording"
	"bursar/ui"
)

// limitRow is a rule in one account, an agent's stored limits, or an allowance. Amount is the daily cap or the
// allowance's sum.
type limitRow struct {
	domain.Record
	enforced bool // by a relay that is running now

	shownIn   domain.Unit // dollars, if it is about model calls; listings have credits all the same
	rule      rules.Rule  // of stored limits: those alone
	spenders  []capUsage  // the one with least left first
	replaced  []string    // of stored limits: which of the config's they replace
	needsKey  bool        // of a rule: in this account it covers only calls with a Bursar key
	allowance domain.Allowance
}

// capUsage is what an agent, or one agent on one group of accounts, has spent towards a row's caps.
type capUsage struct {
	name    string
	shownIn domain.Unit
	caps    []rules.CapUse    // only the row's caps that hold for it
	stored  []domain.LimitKey // the rule's limits that the agent's own replace
}

func (u capUsage) spent(key domain.LimitKey) domain.Amount {
	for _, use := range u.caps {
		if use.Cap == key {
			return use.Spent
		}
	}
	return domain.Amount{}
}

// capLeft is what is left of a cap or an allowance, in credits.
type capLeft struct {
	left    domain.Amount
	of      domain.Amount
	period  string
	shownIn domain.Unit
}

// cell shows left or of.
func (c capLeft) cell(credits domain.Amount) ui.Line {
	if !credits.Known() {
		return nil
	}
	return ui.Text(display.ShortCredits(credits, c.shownIn))
}

// leastLeft returns a cap as it stands for the spender that has least left of it, or untouched if there is none.
func (r limitRow) leastLeft(period rules.Period) capLeft {
	limit := r.rule.Limit(period.Cap)
	least := capLeft{left: limit, of: limit, period: period.Name, shownIn: r.shownIn}
	isFirst := true
	for _, spender := range r.spenders {
		for _, use := range spender.caps {
			if use.Cap == period.Cap && (isFirst || least.left.Above(use.Left())) {
				least = capLeft{left: use.Left(), of: use.Total(), period: period.Name, shownIn: spender.shownIn}
				isFirst = false
			}
		}
	}
	return least
}

// leftOf returns the least that any of the row's spenders has left of a cap. It is unknown if there is no such cap.
func (r limitRow) leftOf(key domain.LimitKey) domain.Amount {
	if r.Kind == allowanceKind && key == domain.DailyCap && r.Status == domain.Active {
		return r.allowance.Left()
	}
	return r.leastLeft(rules.Period{Cap: key}).left
}

// tightest returns the cap of which least is left, since that is the one that an agent meets first.
func (r limitRow) tightest() capLeft {
	if r.Kind == allowanceKind {
		return capLeft{left: r.leftOf(domain.DailyCap), of: r.Amount}
	}
	var least capLeft
	for _, period := range rules.Periods() {
		if each := r.leastLeft(period); each.left.Known() && (!least.left.Known() || least.left.Above(each.left)) {
			least = each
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
			row := s.ruleRow(rule, account.RelayAccount, inForce)
			row.needsKey = len(rule.Accounts) == 0 && !account.knowsSpenders
			isIdle := row.needsKey && !showKeyed
			if s.SellsModelCalls(account.Name) { // `bursar run` needs no stored key
				isIdle = row.needsKey && s.IsUnused(account.Name)
			}
			if !rule.InAccount(account.Name) || isIdle {
				continue
			}
			row.spenders, err = s.spendersUnder(ctx, rule, account.callers, stored)
			if err != nil {
				return nil, err
			}
			rows = append(rows, row)
		}
	}
	rows = append(rows, s.rowsAwaitingRestart(inForce)...)
	for _, agent := range slices.Sorted(maps.Keys(stored)) {
		if len(stored[agent].Amounts) == 0 { // it has only raises, which its rule's row shows
			continue
		}
		row, err := s.storedLimitsRow(ctx, stored[agent], accounts)
		if err != nil {
			return nil, err
		}
		row.enforced = inForce.IsRunning()
		rows = append(rows, row)
	}
	return rows, nil
}

// unitOf returns what limits are shown in on an account.
func (s rulesScreen) unitOf(account string) domain.Unit {
	if s.SellsModelCalls(account) {
		return domain.USD
	}
	return domain.Credits
}

func (s rulesScreen) ruleRow(rule rules.Rule, account store.RelayAccount, inForce *enforce.InForce) limitRow {
	unit := s.unitOf(account.Name)
	row := limitRow{
		Record: domain.Record{
			Seq:         resource.SeqFor(account.Name, rule.Title()),
			Account:     account.Name,
			ID:          rule.Title(),
			DisplayName: strings.Join(rule.Agents, ", "),
			Kind:        ruleKind,
			Status:      domain.Active,
			Description: cmp.Or(strings.Join(rule.LimitsIn(unit), ", "), "no limits"),
			Amount:      rule.DailyCap,
			Unit:        domain.Credits,
		},
		shownIn:  unit,
		rule:     rule,
		enforced: inForce.Serves(account),
	}
	if inForce.AwaitsRestart(account) {
		row.Status = domain.Pending
	}
	return row
}

// rowsAwaitingRestart returns the rules on accounts that were added to the config after this process started.
func (s rulesScreen) rowsAwaitingRestart(inForce *enforce.InForce) (rows []limitRow) {
	known := slices.Concat(inForce.Own.Accounts, inForce.Shown.Accounts)
	for _, rule := range inForce.Shown.Rules {
		for _, name := range rule.Accounts {
			if !slices.ContainsFunc(known, func(a store.RelayAccount) bool { return a.Name == name }) {
				row := s.ruleRow(rule, store.RelayAccount{Name: name}, inForce)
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
		raises := domain.Limits{Raises: stored[caller.Agent].Raises}
		caps, err := s.Enforcer.Caps(ctx, s.Store, caller, rule.With(raises))
		if err != nil {
			return nil, err
		}
		replaced := replacedKeys(rule, stored[caller.Agent])
		spenders = append(spenders, capUsage{
			name:    caller.Agent,
			shownIn: s.unitOf(caller.Account),
			caps:    slices.DeleteFunc(caps, func(use rules.CapUse) bool { return slices.Contains(replaced, use.Cap) }),
			stored:  replaced,
		})
	}
	slices.SortStableFunc(spenders, mostSpentFirst)
	return spenders, nil
}

func mostSpentFirst(a, b capUsage) int {
	for _, period := range rules.Periods() {
		if order := cmp.Compare(b.spent(period.Cap).Rank(), a.spent(period.Cap).Rank()); order != 0 {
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
	row.shownIn = domain.Credits
	if _, callsModels := s.Snapshot().ModelSpenderNamed(stored.ID); callsModels {
		row.shownIn = domain.USD
	}
	row.Description = strings.Join(storedTerms(row), ", ")

	for _, account := range accounts {
		at := slices.IndexFunc(account.callers, func(c rules.Caller) bool { return c.Agent == stored.ID })
		if at < 0 || s.IsUnused(account.Name) {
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
		caps, err := s.Enforcer.Caps(ctx, s.Store, caller, row.rule)
		if err != nil {
			return row, err
		}
		spender := capUsage{name: group, shownIn: domain.Credits, caps: caps}
		if _, callsModels := s.Snapshot().ModelSpender(stored.ID, account.Builtin); callsModels {
			spender.shownIn = domain.USD
		}
		row.spenders = append(row.spenders, spender)
	}
	return row, nil
}

// storedTerms lists the limits that were set on an agent, and then those that were lifted for it.
func storedTerms(row limitRow) []string {
	rule := row.rule
	terms := rule.LimitsIn(row.shownIn)
	for _, key := range domain.LimitKeys() {
		if rule.IsStored(key) && !rule.Limit(key).Known() {
			terms = append(terms, "no "+string(key))
		}
	}
	return terms
}
