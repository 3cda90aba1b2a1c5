package views

import (
	"cmp"
	"context"
	"fmt"
	"maps"

	"bursar/internal/domain"
	"bursar/internal/provider/paygent"
	"bursar/internal/store"
	"bursar/ui"
)

// limitOf returns the name and value of the limit that a gate is about, and how to give terms another.
// The name is empty for a reason that Bursar does not know.
func limitOf(g domain.Gate, t domain.PlanTerms) (name string, limit domain.Amount, with func(domain.Amount) domain.PlanTerms) {
	switch {
	case g.Unit == domain.Tokens:
		return "Tokens on " + g.Model, t.ModelTokens[g.Model], func(to domain.Amount) domain.PlanTerms {
			t.ModelTokens = maps.Clone(t.ModelTokens)
			t.ModelTokens[g.Model] = to
			return t
		}
	case g.Kind == domain.KindPeriodSpend:
		return "Per period", t.PerPeriod, func(to domain.Amount) domain.PlanTerms { t.PerPeriod = to; return t }
	case g.Kind == domain.KindSessionSpend:
		return "Per session", t.PerSession, func(to domain.Amount) domain.PlanTerms { t.PerSession = to; return t }
	}
	return "", domain.Amount{}, nil
}

func (s *session) raiseAction() action[domain.Gate] {
	return action[domain.Gate]{
		key: "L", name: "gates raise", help: "raise the limit that was met", verb: paygent.EditPlanVerb, target: "ID", services: paygentOnly,
		example: "gate_8f2c 75", positional: 1, plan: s.raise,
		fields: []ui.Field{{Name: "limit", Label: "New limit", Help: "in dollars, or in tokens for a model's limit; it holds for everyone on the user's plan"}},
		why: func(g domain.Gate) string {
			if name, _, _ := limitOf(g, domain.PlanTerms{}); name == "" {
				return fmt.Sprintf("Bursar does not know which limit %q is; :plans edits any of them", g.Kind)
			}
			if s.seen().wallet(g.Account, g.Agent).Plan == "" {
				return g.DisplayName + " is on no plan now, so there is no limit to raise"
			}
			return ""
		},
	}
}

func (s *session) raise(ctx context.Context, r request[domain.Gate]) (ui.Step, error) {
	g := r.row()
	planName := s.seen().wallet(g.Account, g.Agent).Plan
	plan, err := store.Plans.Find(ctx, s.Store, g.Account, planName)
	if err != nil || plan.ID == "" {
		return nil, cmp.Or(err, fmt.Errorf("the plan %s has not been read yet; press r, or run `bursar plans`", planName))
	}
	read := readDollars
	if g.Unit == domain.Tokens {
		read = readWhole
	}
	to, err := read(r.Values["limit"])
	name, limit, with := limitOf(g, plan.Terms)
	switch {
	case err != nil:
		return nil, UsageError{err}
	case !limit.Known():
		return nil, fmt.Errorf("%s is now on the %s plan, which has no such limit", g.DisplayName, plan.DisplayName)
	case !to.Above(limit):
		return nil, usage("the limit on the %s plan is %s, so the new one must be above that", plan.DisplayName, limit.In(g.Unit))
	}
	var changes edits
	changes.add(name, limit.Figure(g.Unit), to.Figure(g.Unit))
	changes.facts.text("Reached", g.Amount.In(g.Unit)+" by "+g.DisplayName)
	if blocksAt := to.Mul(plan.Terms.HardAt.Or(domain.Whole(1))); g.Amount.Known() && !blocksAt.Above(g.Amount) {
		changes.facts.warn("That blocks at %s, which %s had reached already.", blocksAt.In(g.Unit), g.DisplayName)
	}
	return s.planDialog("Raise this limit of "+plan.DisplayName+"?", plan, with(to), changes), nil
}
