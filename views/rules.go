package views

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/provider/afg"
	"bursar/internal/rules"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
)

// limitRow is a rule, in one account, or an allowance. Amount is the daily cap or the allowance's sum.
type limitRow struct {
	domain.Record
	left      domain.Amount // of a rule: the least that any of its agents has left today
	rule      rules.Rule
	agents    []agentDay
	allowance domain.Allowance
}

// agentDay is an agent that a rule governs. What it has spent is unknown if the rule has no cap.
type agentDay struct {
	id    string
	spent domain.Amount
}

const (
	ruleKind      = "rule"
	allowanceKind = "allowance"
	// allowancesShown bounds the allowances that have ended; those in force are all shown.
	allowancesShown = 100
)

func (s *session) limits() resource[limitRow] {
	type row = limitRow
	figure := func(amount domain.Amount) ui.Line {
		if !amount.Known() {
			return nil
		}
		return credits(amount)
	}
	return resource[row]{
		session: s, name: "rules", title: "Rules", help: "the spending rules and allowances, with what is left of each",
		rows: computed[row](s.limitRows), timeless: true,
		statuses: []domain.Status{domain.Active, domain.Expired, domain.Withdrawn, domain.Void},
		columns: []column[row]{
			{title: "NAME", max: 24, cell: func(r row) ui.Line { return ui.Text(r.name()) }, key: "name", value: func(r row) value { return words(r.name()) }},
			whoColumn[row]("AGENTS"),
			descriptionColumn[row]("TERMS"),
			{title: "LEFT", align: ui.Point, cell: func(r row) ui.Line { return figure(r.left) }, key: "left", value: func(r row) value { return number(r.left) }},
			{title: "OF", align: ui.Point, drop: 1, sort: store.Size, cell: func(r row) ui.Line { return figure(r.Amount) }},
			{title: "STATUS", sort: store.Status, cell: s.limitStatus},
			accountColumn[row](2),
			field("until", func(r row) value { return s.instant(r.allowance.Until) }),
			field("granted_by", func(r row) value { return words(r.allowance.GrantedBy) }),
		},
		detail: s.limitDetail,
		empty: s.nothingYet("No rules or allowances.",
			`Add a [[rule]] to the config, such as agents = ["*"] with ask_above = 50. Press A on a request to allow spends like it.`, afg.Provider.Service),
		actions: []action[row]{{
			key: "x", name: "rules withdraw", help: "withdraw the allowance", verb: enforce.WithdrawVerb, target: "ID", services: afgOnly, example: "3",
			why: whyNotWithdraw, plan: s.withdraw,
		}},
	}
}

func (r limitRow) name() string {
	if r.Kind == ruleKind {
		return r.rule.Title()
	}
	return r.allowance.Name()
}

func (s *session) limitStatus(r limitRow) ui.Line {
	if r.Kind == allowanceKind && r.Status == domain.Active && r.left.Sign() == 0 {
		return ui.Toned(theme.Muted, "used up")
	}
	if r.Kind == allowanceKind && r.Status == domain.Active && !s.printed {
		return statusLine(r.Status).Add(theme.Muted, " for "+insight.Span(r.allowance.Until.Sub(s.Store.Now())))
	}
	return statusLine(r.Status)
}

func (s *session) limitRows(ctx context.Context) (rows []limitRow, err error) {
	for _, account := range s.accountsOn(afg.Provider.Service) {
		more, err := s.ruleRows(ctx, account)
		if err != nil {
			return nil, err
		}
		rows = append(rows, more...)
	}
	live, err1 := store.Allowances.List(ctx, s.Store, store.Query{Open: true})
	ended, err2 := store.Allowances.First(ctx, s.Store, store.Query{Statuses: []domain.Status{domain.Expired, domain.Withdrawn, domain.Void}}, allowancesShown)
	for _, a := range slices.Concat(live, ended) {
		row := limitRow{Record: a.Record, allowance: a}
		row.Seq, row.Kind, row.Status = seqFor(allowanceKind, a.ID), allowanceKind, domain.Status(s.Enforcer.AllowanceStatus(a))
		if row.Description = string(a.Kind+" ") + a.Description; row.Status == domain.Active {
			row.left = a.Left()
		}
		rows = append(rows, row)
	}
	return rows, cmp.Or(err1, err2)
}

func (s *session) ruleRows(ctx context.Context, account string) (rows []limitRow, err error) {
	set := s.Enforcer.Rules()
	agents, err := store.Agents.List(ctx, s.Store, store.Query{Account: account, Statuses: []domain.Status{domain.Active, domain.Paused}})
	for _, rule := range set.Rules {
		if !rule.InAccount(account) {
			continue
		}
		row := limitRow{rule: rule, left: rule.DailyCap, Record: domain.Record{
			Seq: seqFor(account, rule.Title()), Account: account, ID: rule.Title(), DisplayName: strings.Join(rule.Agents, ", "), Kind: ruleKind, Status: domain.Active,
			Description: cmp.Or(strings.Join(rule.Limits(), ", "), "no limits"), Amount: rule.DailyCap, Unit: domain.Credits,
		}}
		for _, a := range agents {
			if own, _ := set.For(account, a.ID); own.Name != rule.Name {
				continue
			}
			day := agentDay{id: a.ID}
			if rule.DailyCap.Known() && err == nil {
				day.spent, err = s.Enforcer.SpentToday(ctx, account, a.ID)
			}
			row.agents = append(row.agents, day)
		}
		slices.SortStableFunc(row.agents, func(a, b agentDay) int { return cmp.Compare(b.spent.Rank(), a.spent.Rank()) })
		if len(row.agents) > 0 {
			row.left = leftOf(rule.DailyCap, row.agents[0].spent)
		}
		rows = append(rows, row)
	}
	return rows, err
}

func leftOf(limit, spent domain.Amount) domain.Amount {
	if spent.Above(limit) {
		return domain.Zero
	}
	return limit.Sub(spent)
}

func (s *session) limitDetail(_ context.Context, r limitRow) (ui.Detail, error) {
	title := wording.Capital(r.name())
	if r.Kind == allowanceKind {
		f := s.allowanceFacts(r.allowance)
		f.line("Status", statusLine(r.Status))
		f.line("Used", credits(r.allowance.Used))
		f.text("Granted by", r.allowance.GrantedBy)
		f.line("Granted", s.moment(r.At))
		return f.titled(title)
	}
	var f facts
	for _, limit := range r.rule.Limits() {
		f.say(theme.Strong, "%s", limit)
	}
	f.text("Matches", r.DisplayName)
	f.add(s.accountFact(r.Account))
	f.gap()
	if len(r.agents) == 0 {
		f.warn("No agent that Bursar knows falls under it.")
	} else {
		f.say(theme.Strong, "Agents under it")
	}
	for _, a := range r.agents {
		line := ui.Text(a.id)
		if a.spent.Known() {
			line = line.Add(theme.Muted, fmt.Sprintf(" · %s spent today, %s left", a.spent.Figure(r.Unit), leftOf(r.Amount, a.spent).Figure(r.Unit)))
		}
		f.add(ui.Fact{Value: line})
	}
	f.gap()
	f.say(theme.Muted, "A rule stops only what comes through the relay.")
	return f.titled(title)
}

func whyNotWithdraw(r limitRow) string {
	switch {
	case r.Kind == ruleKind:
		return "a rule is changed in the config; only an allowance can be withdrawn"
	case r.allowance.Status != domain.Active:
		return fmt.Sprintf("%s is already %s", r.name(), r.Status)
	}
	return ""
}

func (s *session) withdraw(_ context.Context, r request[limitRow]) (ui.Step, error) {
	a := r.row().allowance
	f := s.allowanceFacts(a)
	f.line("Left", credits(a.Left()))
	return ui.Dialog{Title: "Withdraw " + a.Name() + "?", Verb: string(enforce.WithdrawVerb.Name), Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		_, err := enforce.Withdraw(ctx, s.clerk, a)
		return ui.Toast("Withdrew " + a.Name()), err
	}}, nil
}
