package paygent

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/provider/paygent"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

var (
	userField = ui.Field{
		Name:  "user",
		Label: "User",
		Help:  "the user's external id: the one that their agent reports",
	}
	periodField = ui.Field{
		Name:    "period",
		Label:   "Period",
		Help:    "current_period, current_month, or a month such as 2026-05",
		Default: "current_period",
	}
	billingFields = []ui.Field{
		{
			Name:     "start",
			Label:    "Period start",
			Help:     "a day such as 2026-05-01; empty keeps the user's billing period",
			Optional: true,
		},
		{
			Name:     "end",
			Label:    "Period end",
			Help:     "the first day after the period; empty is a month after the start",
			Optional: true,
		},
		{Name: "stripe", Label: "Stripe id", Help: "the id of the user's subscription at Stripe", Optional: true},
	}
)

// changePlanAction offers the account's plans for the user that a row of any type is about.
func (s screens) changePlanAction() resource.AnyAction {
	return resource.AnyAction{
		Name:       "change plan",
		Help:       "put the user on another plan",
		Verb:       paygent.AssignPlanVerb,
		Target:     "USER",
		ScreenOnly: true,
		Plan:       s.changePlan,
	}
}

func (s screens) changePlan(ctx context.Context, in resource.AnyInput) (ui.Step, error) {
	user := in.Row().Base().Agent
	plans, err := store.Plans.List(ctx, s.Store, store.Query{Account: in.Account})
	if err != nil {
		return nil, err
	}
	if len(plans) == 0 {
		return nil, fmt.Errorf("there is no plan yet; %s makes one", s.Goto("plans create"))
	}
	choice := ui.Field{Name: "plan", Label: "Plan"}
	for _, p := range plans {
		choice.Choices = append(choice.Choices, p.ID)
	}
	current := s.Snapshot().Wallet(in.Account, user).Plan
	if slices.Contains(choice.Choices, current) {
		choice.Default = current
	}
	var f display.Facts
	f.Text("Plan now", current)
	return ui.Form{
		Title:  "Change the plan of " + user,
		Facts:  f,
		Fields: append([]ui.Field{choice}, billingFields...),
		Submit: func(ctx context.Context, values ui.Values) (ui.Step, error) {
			return s.assign(ctx, plans[slices.Index(choice.Choices, values["plan"])], user, values)
		},
	}, nil
}

func (s screens) assignAction() resource.Action[domain.Plan] {
	return resource.Action[domain.Plan]{
		Name:       "plans assign",
		Help:       "put a user on the plan",
		Verb:       paygent.AssignPlanVerb,
		Target:     "PLAN",
		Example:    "pro user_123",
		Positional: 1,
		Fields:     append([]ui.Field{userField}, billingFields...),
		Plan: func(ctx context.Context, in resource.Input[domain.Plan]) (ui.Step, error) {
			return s.assign(ctx, in.Row(), in.Values["user"], in.Values)
		},
	}
}

func (s screens) assign(ctx context.Context, p domain.Plan, user string, values ui.Values) (ui.Step, error) {
	was, billing, err := paygent.BillingOf(ctx, s.Actor, p.Account, user)
	if err != nil {
		return nil, err
	}
	billing, err = s.billingFrom(billing, values)
	if err != nil {
		return nil, err
	}
	var changes parts.Edits
	changes.Add("Plan", cmp.Or(was, "none"), p.DisplayName)
	f := slices.Concat(changes.Facts, limitFacts(p.Terms))
	f.Line("Period", billingLine(billing))
	f.Text("Stripe id", billing.Stripe)
	f.Add(s.AccountFact(p.Account))
	f.Gap()
	f.Say(theme.Plain, "Only this user is affected. It takes up to 60 s to reach a running agent.")
	return ui.Dialog{
		Title: fmt.Sprintf("Put %s on %s?", user, p.DisplayName),
		Verb:  "assign",
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			err := paygent.AssignPlan(ctx, s.Actor, p, user, billing)
			return ui.Toast(fmt.Sprintf("%s is on the %s plan", user, p.DisplayName)), err
		},
	}, nil
}

func (s screens) createUserAction() resource.Action[domain.Plan] {
	return resource.Action[domain.Plan]{
		Name:       "users create",
		Help:       "create a Paygent user",
		Verb:       paygent.CreateUserVerb,
		Example:    "user_123 --plan pro",
		Positional: 1,
		Fields: []ui.Field{
			userField,
			{Name: "name", Label: "Name", Help: "for your own eyes", Optional: true},
			{
				Name:     "plan",
				Label:    "Plan",
				Help:     "the name of a plan to put them on, billed by the calendar month",
				Optional: true,
			},
		},
		Plan: s.createUser,
	}
}

func (s screens) createUser(ctx context.Context, in resource.Input[domain.Plan]) (ui.Step, error) {
	user, wanted := in.Values["user"], in.Values["plan"]
	if err := paygent.CheckName("user's id", user); err != nil {
		return nil, resource.Usage("%w", err)
	}
	plan, err := store.Plans.Find(ctx, s.Store, in.Account, wanted)
	if err != nil {
		return nil, err
	}
	if plan.ID != wanted {
		return nil, resource.Usage("Bursar has read no plan called %q; `bursar plans` reads and lists them", wanted)
	}
	billing := s.thisMonth()
	var f display.Facts
	f.Text("User", user)
	f.Text("Name", in.Values["name"])
	if wanted != "" {
		f.Text("Plan", plan.DisplayName)
		f.Add(limitFacts(plan.Terms)...)
		f.Line("Period", billingLine(billing))
	}
	f.Add(s.AccountFact(in.Account))
	return ui.Dialog{
		Title: "Create this user?",
		Verb:  "create",
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			err := paygent.CreateUser(ctx, s.Actor, in.Account, user, in.Values["name"])
			if err != nil || wanted == "" {
				return ui.Toast("Created " + user), err
			}
			if err := paygent.AssignPlan(ctx, s.Actor, plan, user, billing); err != nil {
				return nil, fmt.Errorf("%s was created, but: %w", user, err)
			}
			return ui.Toast(fmt.Sprintf("Created %s on the %s plan", user, plan.DisplayName)), nil
		},
	}, nil
}
