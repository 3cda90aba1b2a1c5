package views

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/insight"
	"bursar/internal/provider"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/rules"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
)

type rulesScreen struct{ *resource.Session }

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
	ruleKind      domain.Kind = "rule"
	allowanceKind domain.Kind = "allowance"
	// allowancesShown bounds the allowances that have ended; those in force are all shown.
	allowancesShown = 100
)

func (s rulesScreen) resource() *resource.Resource {
	type row = limitRow
	return resource.New(s.Session, resource.Screen[row]{
		Name:    resource.Rules,
		Title:   "Rules",
		Help:    "the spending rules and allowances, with what is left of each",
		Compute: s.rows,
		Columns: []resource.Column[row]{
			{
				Title: "NAME",
				Max:   24,
				Cell:  func(r row) ui.Line { return ui.Text(r.name()) },
				Key:   "name",
				Value: func(r row) export.Value { return export.Text(r.name()) },
			},
			resource.NameColumn[row]("AGENTS"),
			resource.DescriptionColumn[row]("TERMS"),
			{
				Title: "LEFT",
				Align: ui.Point,
				Cell:  func(r row) ui.Line { return display.IfKnown(r.left) },
				Key:   "left",
				Value: func(r row) export.Value { return export.Number(r.left) },
			},
			{
				Title: "OF",
				Align: ui.Point,
				Drop:  1,
				Sort:  store.Size,
				Cell:  func(r row) ui.Line { return display.IfKnown(r.Amount) },
			},
			{Title: "STATUS", Sort: store.Status, Cell: s.status},
			resource.AccountColumn[row](2),
			resource.Field("until", func(r row) export.Value { return s.Time(r.allowance.Until) }),
			resource.Field("granted_by", func(r row) export.Value { return export.Text(r.allowance.GrantedBy) }),
		},
		Detail: s.detail,
		Actions: resource.Actions(resource.Action[row]{
			Name:           "rules withdraw",
			Help:           "withdraw the allowance",
			Verb:           enforce.WithdrawVerb,
			Target:         "ID",
			Needs:          provider.TakesRequests,
			Example:        "3",
			DisabledReason: whyNotWithdraw,
			Plan:           s.withdraw,
		}),
		Options: resource.Options{
			NeverStale: true,
			Statuses:   []domain.Status{domain.Active, domain.Expired, domain.Withdrawn, domain.Void},
			Empty: s.NothingYet(
				"No rules or allowances.",
				`Add a [[rule]] to the config, such as agents = ["*"] with ask_above = 50. `+
					"Press "+s.Key("allow")+" on a request to allow spends like it.",
				provider.GatesSpends,
			),
		},
	})
}

func (r limitRow) name() string {
	if r.Kind == ruleKind {
		return r.rule.Title()
	}
	return r.allowance.Name()
}

func (s rulesScreen) status(r limitRow) ui.Line {
	if r.Kind == allowanceKind && r.Status == domain.Active && r.left.Sign() == 0 {
		return ui.Toned(theme.Muted, "used up")
	}
	if r.Kind == allowanceKind && r.Status == domain.Active && !s.Printing {
		return display.Status(r.Status).Add(theme.Muted, " for "+insight.Span(r.allowance.Until.Sub(s.Store.Now())))
	}
	return display.Status(r.Status)
}

func (s rulesScreen) rows(ctx context.Context) ([]limitRow, error) {
	var rows []limitRow
	for _, account := range s.AccountsThat(provider.KnowsSpenders) {
		ofAccount, err := s.ruleRows(ctx, account)
		if err != nil {
			return nil, err
		}
		rows = append(rows, ofAccount...)
	}
	allowances, err := s.allowanceRows(ctx)
	return append(rows, allowances...), err
}

func (s rulesScreen) allowanceRows(ctx context.Context) ([]limitRow, error) {
	inForce, err := store.Allowances.List(ctx, s.Store, store.Query{Open: true})
	if err != nil {
		return nil, err
	}
	hasEnded := store.Query{Statuses: []domain.Status{domain.Expired, domain.Withdrawn, domain.Void}}
	ended, err := store.Allowances.First(ctx, s.Store, hasEnded, allowancesShown)
	if err != nil {
		return nil, err
	}
	var rows []limitRow
	for _, a := range slices.Concat(inForce, ended) {
		row := limitRow{Record: a.Record, allowance: a}
		row.Seq = resource.SeqFor(string(allowanceKind), a.ID)
		row.Kind = allowanceKind
		row.Status = s.Enforcer.AllowanceStatus(a)
		row.Description = string(a.Kind) + " " + a.Description
		if row.Status == domain.Active {
			row.left = a.Left()
		}
		rows = append(rows, row)
	}
	return rows, nil
}

func (s rulesScreen) ruleRows(ctx context.Context, account string) ([]limitRow, error) {
	live := store.Query{Account: account, Statuses: []domain.Status{domain.Active, domain.Paused}}
	agents, err := store.Agents.List(ctx, s.Store, live)
	if err != nil {
		return nil, err
	}
	var rows []limitRow
	for _, rule := range s.Enforcer.Rules().Rules {
		if !rule.InAccount(account) {
			continue
		}
		governed, err := s.agentsUnder(ctx, rule, agents)
		if err != nil {
			return nil, err
		}
		row := limitRow{
			Record: domain.Record{
				Seq:         resource.SeqFor(account, rule.Title()),
				Account:     account,
				ID:          rule.Title(),
				DisplayName: strings.Join(rule.Agents, ", "),
				Kind:        ruleKind,
				Status:      domain.Active,
				Description: cmp.Or(strings.Join(rule.Limits(), ", "), "no limits"),
				Amount:      rule.DailyCap,
				Unit:        domain.Credits,
			},
			rule:   rule,
			agents: governed,
			left:   rule.DailyCap,
		}
		if len(governed) > 0 {
			row.left = leftOf(rule.DailyCap, governed[0].spent)
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// agentsUnder returns those of the agents that a rule governs, led by the one that has spent most today.
func (s rulesScreen) agentsUnder(ctx context.Context, rule rules.Rule, agents []domain.Agent) ([]agentDay, error) {
	var days []agentDay
	for _, a := range agents {
		caller := s.Enforcer.Caller(a.Account, a.ID, false)
		if own, _ := s.Enforcer.Rules().For(caller); own.Name != rule.Name {
			continue
		}
		day := agentDay{id: a.ID}
		if rule.DailyCap.Known() {
			spent, err := s.Enforcer.Spent(ctx, s.Store, caller, rule)
			if err != nil {
				return nil, err
			}
			day.spent = spent[domain.DailyCap]
		}
		days = append(days, day)
	}
	slices.SortStableFunc(days, func(a, b agentDay) int { return cmp.Compare(b.spent.Rank(), a.spent.Rank()) })
	return days, nil
}

func leftOf(limit, spent domain.Amount) domain.Amount {
	if spent.Above(limit) {
		return domain.Zero
	}
	return limit.Sub(spent)
}

func (s rulesScreen) detail(_ context.Context, r limitRow) (ui.Detail, error) {
	title := wording.Capital(r.name())
	if r.Kind == allowanceKind {
		f := allowanceFacts(s.Session, r.allowance)
		f.Line("Status", display.Status(r.Status))
		f.Line("Used", display.Credits(r.allowance.Used))
		f.Text("Granted by", r.allowance.GrantedBy)
		f.Line("Granted", s.Moment(r.At))
		return f.Titled(title)
	}
	var f display.Facts
	for _, limit := range r.rule.Limits() {
		f.Say(theme.Strong, "%s", limit)
	}
	f.Text("Matches", r.DisplayName)
	f.Add(s.AccountFact(r.Account))
	f.Gap()
	if len(r.agents) == 0 {
		f.Warn("No agent that Bursar knows falls under it.")
	} else {
		f.Say(theme.Strong, "Agents under it")
	}
	for _, a := range r.agents {
		line := ui.Text(a.id)
		if a.spent.Known() {
			spent := a.spent.Figure(r.Unit)
			left := leftOf(r.Amount, a.spent).Figure(r.Unit)
			line = line.Add(theme.Muted, fmt.Sprintf(" · %s spent today, %s left", spent, left))
		}
		f.Add(ui.Fact{Value: line})
	}
	f.Gap()
	f.Say(theme.Muted, "A rule stops only what comes through the relay.")
	return f.Titled(title)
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

func (s rulesScreen) withdraw(_ context.Context, in resource.Input[limitRow]) (ui.Step, error) {
	a := in.Row().allowance
	f := allowanceFacts(s.Session, a)
	f.Line("Left", display.Credits(a.Left()))
	return ui.Dialog{
		Title: "Withdraw " + a.Name() + "?",
		Verb:  string(enforce.WithdrawVerb.Name),
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			_, err := enforce.Withdraw(ctx, s.Actor, a)
			return ui.Toast("Withdrew " + a.Name()), err
		},
	}, nil
}

func allowanceFacts(s *resource.Session, a domain.Allowance) (f display.Facts) {
	f.Text("Agent", a.DisplayName)
	f.Line("Up to", ui.Toned(theme.Strong, s.Worth(a.Account, a.Amount, a.Unit)).Add(theme.Plain, " in all"))
	f.Line("Until", s.Moment(a.Until))
	f.Text("Same "+string(a.Kind), a.Description)
	f.Add(s.AccountFact(a.Account))
	return f
}
