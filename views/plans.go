package views

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider/paygent"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) plans() resource[domain.Plan] {
	type plan = domain.Plan
	columns := []column[plan]{
		whoColumn[plan]("PLAN"),
		{title: "PER PERIOD", align: ui.Right, sort: store.Size, cell: func(p plan) ui.Line { return figureOr(p.Amount, domain.USD, "no limit") }},
		{title: "PER SESSION", align: ui.Right, cell: func(p plan) ui.Line { return figureOr(p.Terms.PerSession, domain.USD, "no limit") },
			key: "session_limit", value: func(p plan) value { return number(p.Terms.PerSession) }},
		{title: "USERS", align: ui.Right, drop: 1, cell: func(p plan) ui.Line { return ui.Text(strconv.Itoa(len(s.usersOn(p)))) }},
		{title: "TOKEN LIMITS", flex: true, drop: 2, cell: func(p plan) ui.Line { return ui.Toned(theme.Muted, amountList(p.Terms.ModelTokens)+" ") },
			key: "model_tokens", value: func(p plan) value { return words(amountList(p.Terms.ModelTokens)) }},
		accountColumn[plan](3),
		field("soft_gate_at", func(p plan) value { return number(p.Terms.SoftAt) }),
		field("hard_gate_at", func(p plan) value { return number(p.Terms.HardAt) }),
		field("rates", func(p plan) value { return words(entryList(p.Terms.Rates, rateText)) }),
		field("service_id", func(p plan) value { return words(p.ServiceID) }),
	}
	return resource[plan]{
		session: s, name: "plans", title: "Plans", help: "Paygent's plans and their limits",
		rows: store.Plans, topic: paygent.TopicPlans, columns: columns, detail: s.planDetail,
		statuses: []domain.Status{domain.Active},
		empty:    s.nothingYet("No plans yet.", "A plan limits what its users' agents may spend on models. Press n to create one.", paygent.Provider.Service),
		actions: []action[plan]{
			{key: "n", name: "plans create", help: "create a Paygent plan", verb: paygent.CreatePlanVerb, services: paygentOnly,
				example: "pro --per-period 49 --model-tokens gpt-4o=500000", positional: 1, fields: termFields(), plan: s.createPlan},
			{key: "e", name: "plans edit", help: "change the plan", verb: paygent.EditPlanVerb, target: "PLAN", services: paygentOnly,
				example: "pro --per-session 5", fields: termFields(), prefill: termValues, plan: s.editPlan},
			s.assignAction(), s.createUserAction(), s.usageAction(), s.sendEventsAction(), serviceHealthAction[plan](s, paygent.Provider.Service, paygent.Health),
		},
	}
}

// usersOn names the users on a plan, of those that Bursar follows.
func (s *session) usersOn(p domain.Plan) (users []string) {
	for _, w := range s.seen().wallets {
		if w.Account == p.Account && w.Plan == p.DisplayName && w.Status != domain.Missing {
			users = append(users, w.ID)
		}
	}
	return users
}

func limitFacts(t domain.PlanTerms) (f facts) {
	f.line("Per period", figureOr(t.PerPeriod, domain.USD, "no limit"))
	f.line("Per session", figureOr(t.PerSession, domain.USD, "no limit"))
	for _, model := range slices.Sorted(maps.Keys(t.ModelTokens)) {
		f.line("Tokens", figureOr(t.ModelTokens[model], domain.Tokens, "no limit").Add(theme.Muted, " on "+model))
	}
	return f
}

func (s *session) planDetail(_ context.Context, p domain.Plan) (ui.Detail, error) {
	f := append(s.underway(paygent.EditPlanVerb, p.Record), limitFacts(p.Terms)...)
	for _, setting := range termSettings[limitSettings:] {
		f.text(setting.Label, setting.text(p.Terms))
	}
	f.text("Users", strings.Join(s.usersOn(p), ", "))
	f.line("Changed", s.moment(p.At))
	f.add(s.accountFact(p.Account))
	f.text("Id", p.ServiceID)
	return f.titled("Plan " + p.DisplayName)
}

func (s *session) createPlan(_ context.Context, r request[domain.Plan]) (ui.Step, error) {
	terms, _, err := readTerms(domain.Plan{}, r.Values)
	f := limitFacts(terms)
	for _, setting := range termSettings[limitSettings:] {
		f.text(setting.Label, setting.text(terms))
	}
	f.add(s.accountFact(r.account))
	return ui.Dialog{Title: "Create the plan " + terms.Name + "?", Verb: "create", Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		return ui.Toast("Created the plan " + terms.Name), paygent.CreatePlan(ctx, s.clerk, r.account, terms)
	}}, err
}

func (s *session) editPlan(_ context.Context, r request[domain.Plan]) (ui.Step, error) {
	want, changes, err := readTerms(r.row(), r.Values)
	if len(changes.said) == 0 {
		return ui.Toast("Nothing to change"), err
	}
	return s.planDialog("Change the plan "+r.row().DisplayName+"?", r.row(), want, changes), err
}

func (s *session) planDialog(title string, p domain.Plan, want domain.PlanTerms, changes edits) ui.Dialog {
	f := append(s.staleness(p.Record), changes.facts...)
	f.add(s.accountFact(p.Account))
	f.gap()
	f.warn("This affects everyone on the %s plan (Bursar follows %s on it), and takes up to 60 s to reach running agents.", p.DisplayName, plural(len(s.usersOn(p)), "user"))
	return ui.Dialog{Title: title, Verb: "change the plan", Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		return ui.Toast("Changed the plan " + want.Name), paygent.EditPlan(ctx, s.clerk, p, want, changes.summary())
	}}
}
