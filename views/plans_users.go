package views

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/provider/paygent"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

var (
	userField     = ui.Field{Name: "user", Label: "User", Help: "the user's external id: the one that their agent reports"}
	periodField   = ui.Field{Name: "period", Label: "Period", Help: "current_period, current_month, or a month such as 2026-05", Default: "current_period"}
	billingFields = []ui.Field{
		{Name: "start", Label: "Period start", Help: "a day such as 2026-05-01; empty keeps the user's billing period", Optional: true},
		{Name: "end", Label: "Period end", Help: "the first day after the period; empty is a month after the start", Optional: true},
		{Name: "stripe", Label: "Stripe id", Help: "the id of the user's subscription at Stripe", Optional: true},
	}
)

// userActions are those of a Paygent user's row. Their commands, which take any user, come from Plans.
func (s *session) userActions() []action[domain.Agent] {
	why := func(a domain.Agent) string {
		if string(a.Kind) != string(paygent.Provider.Service) {
			return fmt.Sprintf("only Paygent users have that, and %s is on %s", a.DisplayName, titleOf(domain.Service(a.Kind)))
		}
		return ""
	}
	change := changePlanAction[domain.Agent](s)
	change.why = why
	return []action[domain.Agent]{change, {
		key: "u", name: "usage", help: "show usage by model", target: "USER", services: paygentOnly, screenOnly: true, why: why, fields: []ui.Field{periodField},
		plan: func(ctx context.Context, r request[domain.Agent]) (ui.Step, error) {
			return s.showUsage(ctx, r.account, r.row().ID, r.Values["period"])
		},
	}}
}

// changePlanAction offers the account's plans for the user that a row is about.
func changePlanAction[T domain.Row](s *session) action[T] {
	return action[T]{
		key: "P", name: "change plan", help: "put the user on another plan", verb: paygent.AssignPlanVerb, target: "USER", services: paygentOnly, screenOnly: true,
		plan: func(ctx context.Context, r request[T]) (ui.Step, error) {
			user := r.row().Base().Agent
			plans, err := store.Plans.List(ctx, s.Store, store.Query{Account: r.account})
			if err != nil || len(plans) == 0 {
				return nil, cmp.Or(err, errors.New("there is no plan yet; :plans create makes one"))
			}
			choice := ui.Field{Name: "plan", Label: "Plan", Help: "← → to choose", Default: s.seen().wallet(r.account, user).Plan}
			for _, p := range plans {
				choice.Choices = append(choice.Choices, p.ID)
			}
			var f facts
			f.text("Plan now", choice.Default)
			if !slices.Contains(choice.Choices, choice.Default) {
				choice.Default = ""
			}
			return ui.Form{Title: "Change the plan of " + user, Facts: f, Fields: append([]ui.Field{choice}, billingFields...),
				Submit: func(ctx context.Context, values ui.Values) (ui.Step, error) {
					return s.assign(ctx, plans[slices.Index(choice.Choices, values["plan"])], user, values)
				}}, nil
		},
	}
}

func (s *session) assignAction() action[domain.Plan] {
	return action[domain.Plan]{
		key: "a", name: "plans assign", help: "put a user on the plan", verb: paygent.AssignPlanVerb, target: "PLAN", services: paygentOnly,
		example: "pro user_123", positional: 1, fields: append([]ui.Field{userField}, billingFields...),
		plan: func(ctx context.Context, r request[domain.Plan]) (ui.Step, error) {
			return s.assign(ctx, r.row(), r.Values["user"], r.Values)
		},
	}
}

// billingFrom lays the fields over a period, which is this month if there is none.
func (s *session) billingFrom(b paygent.Billing, values ui.Values) (_ paygent.Billing, err error) {
	read := func(name string, into *time.Time) {
		if text := values[name]; text != "" && err == nil {
			if *into, err = time.Parse(time.DateOnly, text); err != nil {
				if *into, err = time.Parse(time.RFC3339, text); err != nil {
					err = usage("%s is a day such as 2026-05-01 or an RFC 3339 time, not %q", name, text)
				}
			}
		}
	}
	if now := s.Store.Now().UTC(); b.Start.IsZero() {
		b.Start = time.Date(now.Year(), now.Month(), 1, 0, 0, 0, 0, time.UTC)
	}
	if read("start", &b.Start); values["start"] != "" || b.End.IsZero() {
		if b.End = b.Start.AddDate(0, 1, 0); b.End.Day() != b.Start.Day() { // the next month is shorter
			b.End = b.End.AddDate(0, 0, -b.End.Day())
		}
	}
	if read("end", &b.End); err == nil && !b.End.After(b.Start) {
		err = usage("the period must end after it starts, which is %s", b.Start.Format(time.DateOnly))
	}
	b.Stripe = values["stripe"]
	return b, err
}

func billingLine(b paygent.Billing) ui.Line {
	const layout = "2006-01-02 15:04"
	return ui.Text(b.Start.UTC().Format(layout) + " to " + b.End.UTC().Format(layout) + " UTC")
}

func (s *session) assign(ctx context.Context, p domain.Plan, user string, values ui.Values) (ui.Step, error) {
	was, billing, err := paygent.BillingOf(ctx, s.clerk, p.Account, user)
	if err != nil {
		return nil, err
	}
	billing, err = s.billingFrom(billing, values)
	var changes edits
	changes.add("Plan", cmp.Or(was, "none"), p.DisplayName)
	f := slices.Concat(changes.facts, limitFacts(p.Terms))
	f.line("Period", billingLine(billing))
	f.text("Stripe id", billing.Stripe)
	f.add(s.accountFact(p.Account))
	f.gap()
	f.say(theme.Plain, "Only this user is affected. It takes up to 60 s to reach a running agent.")
	return ui.Dialog{Title: fmt.Sprintf("Put %s on %s?", user, p.DisplayName), Verb: "assign", Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		return ui.Toast(fmt.Sprintf("%s is on the %s plan", user, p.DisplayName)), paygent.AssignPlan(ctx, s.clerk, p, user, billing)
	}}, err
}

func (s *session) createUserAction() action[domain.Plan] {
	return action[domain.Plan]{
		key: "N", name: "users create", help: "create a Paygent user", verb: paygent.CreateUserVerb, services: paygentOnly, example: "user_123 --plan pro", positional: 1,
		fields: []ui.Field{
			userField,
			{Name: "name", Label: "Name", Help: "for your own eyes", Optional: true},
			{Name: "plan", Label: "Plan", Help: "the name of a plan to put them on, billed by the calendar month", Optional: true},
		},
		plan: s.createUser,
	}
}

func (s *session) createUser(ctx context.Context, r request[domain.Plan]) (ui.Step, error) {
	user, wanted := r.Values["user"], r.Values["plan"]
	plan, err := store.Plans.Find(ctx, s.Store, r.account, wanted)
	if err == nil && plan.ID != wanted {
		err = usage("Bursar has read no plan called %q; `bursar plans` reads and lists them", wanted)
	}
	billing, _ := s.billingFrom(paygent.Billing{}, nil) // no field, so no fault
	var f facts
	f.text("User", user)
	f.text("Name", r.Values["name"])
	if f.text("Plan", plan.DisplayName); wanted != "" {
		f.add(limitFacts(plan.Terms)...)
		f.line("Period", billingLine(billing))
	}
	f.add(s.accountFact(r.account))
	return ui.Dialog{Title: "Create this user?", Verb: "create", Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		if err := paygent.CreateUser(ctx, s.clerk, r.account, user, r.Values["name"]); err != nil || wanted == "" {
			return ui.Toast("Created " + user), err
		}
		if err := paygent.AssignPlan(ctx, s.clerk, plan, user, billing); err != nil {
			return nil, fmt.Errorf("%s was created, but: %w", user, err)
		}
		return ui.Toast(fmt.Sprintf("Created %s on the %s plan", user, plan.DisplayName)), nil
	}}, err
}

func (s *session) usageAction() action[domain.Plan] {
	return action[domain.Plan]{
		name: "users usage", help: "show a Paygent user's usage by model", services: paygentOnly, example: "user_123 --period 2026-05", positional: 1,
		fields: []ui.Field{userField, periodField},
		plan: func(ctx context.Context, r request[domain.Plan]) (ui.Step, error) {
			return s.showUsage(ctx, r.account, r.Values["user"], r.Values["period"])
		},
	}
}

func (s *session) showUsage(ctx context.Context, account, user, period string) (ui.Step, error) {
	if _, err := time.Parse("2006-01", period); err != nil && period != "current_period" && period != "current_month" {
		return nil, usage("the period is %s, not %q", periodField.Help, period)
	}
	used, err := paygent.UsageOf(ctx, s.clerk, account, user, period)
	var f facts
	f.text("Period", strings.ReplaceAll(cmp.Or(used.Period, period), "_", " "))
	f.line("Cost", ui.Toned(theme.Strong, used.Cost.Figure(domain.USD)))
	f.line("Tokens", ui.Text(used.Tokens.Figure(domain.Tokens)))
	f.line("Tool calls", ui.Text(used.ToolCalls.Figure("")))
	f.add(s.accountFact(account))
	costs, tokens := 0, 0
	for _, m := range used.Models {
		costs, tokens = max(costs, len(m.Amount.Figure(domain.USD))), max(tokens, len(m.Tokens.Figure(domain.Tokens)))
	}
	for i, m := range used.Models {
		if i == 0 {
			f.gap()
			f.say(theme.Strong, "By model")
		}
		f.say(theme.Plain, "%*s  %*s tokens  %s", costs, m.Amount.Figure(domain.USD), tokens, m.Tokens.Figure(domain.Tokens), m.Name)
	}
	return ui.Dialog{Title: "Usage of " + user, Facts: f}, err
}
