package views

import (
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
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

type rulesScreen struct{ *resource.Session }

const (
	ruleKind        domain.Kind = "rule"
	storedLimitKind domain.Kind = "limit"
	allowanceKind   domain.Kind = "allowance"
	// allowancesShown bounds the allowances that have ended; those in force are all shown.
	allowancesShown = 100
)

func (s rulesScreen) resource() *resource.Resource {
	type row = limitRow
	return resource.New(s.Session, resource.Screen[row]{
		Name:    resource.Rules,
		Title:   "Rules",
		Help:    "the rules, limits and allowances in force, with what is left of each",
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
			{Title: "TERMS", Flex: true, Cell: termsLine},
			{
				Title: "LEFT",
				Align: ui.Point,
				Cell:  func(r row) ui.Line { return r.tightest().cell(r.tightest().left) },
				Key:   "left",
				Value: func(r row) export.Value { return export.Number(r.leftOf(domain.DailyCap)) },
			},
			{
				Title: "OF",
				Align: ui.Point,
				Drop:  1,
				Sort:  store.Size,
				Cell:  func(r row) ui.Line { return r.tightest().cell(r.tightest().of) },
			},
			{Title: "PER", Drop: 2, Cell: func(r row) ui.Line { return ui.Toned(theme.Muted, r.tightest().period) }},
			{Title: "STATUS", Sort: store.Status, Cell: s.status},
			resource.AccountColumn[row](0), // a rule has a row in each of its accounts
			resource.Field("until", func(r row) export.Value { return s.Time(r.allowance.Until) }),
			resource.Field("granted_by", func(r row) export.Value { return export.Text(r.allowance.GrantedBy) }),
			resource.Field("weekly_cap", func(r row) export.Value { return export.Number(r.rule.WeeklyCap) }),
			resource.Field("weekly_left", func(r row) export.Value {
				return export.Number(r.leftOf(domain.WeeklyCap))
			}),
			resource.Field("monthly_cap", func(r row) export.Value { return export.Number(r.rule.MonthlyCap) }),
			resource.Field("monthly_left", func(r row) export.Value {
				return export.Number(r.leftOf(domain.MonthlyCap))
			}),
			resource.Field("set_by", func(r row) export.Value { return export.Text(r.rule.Stored.SetBy) }),
			resource.Field("replaces", func(r row) export.Value { return export.Text(strings.Join(r.replaced, ", ")) }),
			resource.Field("enforced", func(r row) export.Value { return export.Bool(r.enforced) }),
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
			Statuses:   []domain.Status{domain.Active, domain.Pending, domain.Expired, domain.Withdrawn, domain.Void},
			Empty:      s.empty,
		},
	})
}

func (s rulesScreen) empty(ctx context.Context) (display.Facts, error) {
	advice, err := s.NothingYet(
		"No rules, limits or allowances.",
		`Add a [[rule]] to the config, such as agents = ["*"] with ask_above = 50. It applies when you save. `+
			"Press "+s.Key("allow")+" on a request to allow spends like it.",
		provider.GatesSpends,
	)(ctx)
	return slices.Concat(noticeFacts(s.Tracker.InForce().Notices()...), advice), err
}

func (r limitRow) name() string {
	if r.Kind == allowanceKind {
		return r.allowance.Name()
	}
	return r.ID
}

func termsLine(r limitRow) ui.Line {
	line := ui.Text(r.Description)
	if r.needsKey {
		return line.Add(theme.Muted, " · with a Bursar key")
	}
	if len(r.replaced) > 0 {
		return line.Add(theme.Muted, " · replaces "+strings.Join(r.replaced, ", "))
	}
	return line
}

func (s rulesScreen) status(r limitRow) ui.Line {
	if r.Kind == allowanceKind {
		return s.allowanceStatus(r)
	}
	switch {
	case r.Status == domain.Pending:
		return ui.Toned(theme.Warn, "needs restart")
	case !r.enforced:
		return display.Status(r.Status).Add(theme.Warn, ", no relay")
	case r.Kind == ruleKind && s.Tracker.InForce().Shown.Fault != "":
		return display.Status(r.Status).Add(theme.Warn, ", last good")
	}
	return display.Status(r.Status)
}

func (s rulesScreen) allowanceStatus(r limitRow) ui.Line {
	if r.Status == domain.Active && r.allowance.Left().Sign() == 0 {
		return ui.Toned(theme.Muted, "used up")
	}
	if r.Status == domain.Active && !s.Printing {
		return display.Status(r.Status).Add(theme.Muted, " for "+insight.Span(r.allowance.Until.Sub(s.Store.Now())))
	}
	return display.Status(r.Status)
}

func (s rulesScreen) rows(ctx context.Context) ([]limitRow, error) {
	rows, err := s.ruleAndLimitRows(ctx)
	if err != nil {
		return nil, err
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
		row.enforced = row.Status == domain.Active && s.Tracker.InForce().IsRunning()
		rows = append(rows, row)
	}
	return rows, nil
}

func whyNotWithdraw(r limitRow) string {
	switch {
	case r.Kind == ruleKind:
		return "a rule is changed in the config; only an allowance can be withdrawn"
	case r.Kind == storedLimitKind:
		return "a limit is changed on its agent's row, or with `bursar limit`; only an allowance can be withdrawn"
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
