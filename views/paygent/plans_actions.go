package paygent

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/provider/paygent"
	"bursar/internal/resource"
	"bursar/internal/wording"
	"bursar/ui"
	"bursar/views/internal/parts"
)

func (s screens) planActions() []resource.Action[domain.Plan] {
	return []resource.Action[domain.Plan]{
		{
			Name:       "plans create",
			Help:       "create a Paygent plan",
			Verb:       paygent.CreatePlanVerb,
			Example:    "pro --per-period 49 --model-tokens gpt-4o=500000",
			Positional: 1,
			Fields:     termFields(),
			Plan:       s.createPlan,
		},
		{
			Name:    "plans edit",
			Help:    "change the plan",
			Verb:    paygent.EditPlanVerb,
			Target:  "PLAN",
			Example: "pro --per-session 5",
			Fields:  termFields(),
			Prefill: termValues,
			Plan:    s.editPlan,
		},
		s.assignAction(),
		s.createUserAction(),
		s.usageAction(),
	}
}

func (s screens) createPlan(_ context.Context, in resource.Input[domain.Plan]) (ui.Step, error) {
	terms, _, err := readTerms(domain.Plan{}, in.Values)
	if err != nil {
		return nil, err
	}
	f := limitFacts(terms)
	for _, setting := range termSettings[limitSettings:] {
		f.Text(setting.Label, setting.text(terms))
	}
	f.Add(s.AccountFact(in.Account))
	return ui.Dialog{
		Title: "Create the plan " + terms.Name + "?",
		Verb:  "create",
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			err := paygent.CreatePlan(ctx, s.Actor, in.Account, terms)
			return ui.Toast("Created the plan " + terms.Name), err
		},
	}, nil
}

func (s screens) editPlan(_ context.Context, in resource.Input[domain.Plan]) (ui.Step, error) {
	want, changes, err := readTerms(in.Row(), in.Values)
	if err != nil {
		return nil, err
	}
	if err := paygent.CheckHosted(in.Row().Terms, want); err != nil && !s.IsBuiltin(in.Row().Account) {
		return nil, resource.Usage("%w", err)
	}
	if changes.IsEmpty() {
		return ui.Toast("Nothing to change"), nil
	}
	return s.planDialog("Change the plan "+in.Row().DisplayName+"?", in.Row(), want, changes), nil
}

func (s screens) planDialog(title string, p domain.Plan, want domain.PlanTerms, changes parts.Edits) ui.Dialog {
	f := append(s.StaleWarning(p.Record), changes.Facts...)
	f.Add(s.AccountFact(p.Account))
	f.Gap()
	f.Warn("This affects everyone on the %s plan (Bursar follows %s on it), "+
		"and takes up to 60 s to reach running agents.", p.DisplayName, wording.Plural(len(s.usersOn(p)), "user"))
	return ui.Dialog{
		Title: title,
		Verb:  "change the plan",
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			err := paygent.EditPlan(ctx, s.Actor, p, want, changes.Summary())
			return ui.Toast("Changed the plan " + want.Name), err
		},
	}
}
