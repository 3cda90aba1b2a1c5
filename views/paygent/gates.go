package paygent

import (
	"context"
	"fmt"
	"maps"

	"bursar/internal/domain"
	"bursar/internal/provider/paygent"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/ui"
	"bursar/views/internal/parts"
)

// limitOf returns the name and value of the limit that a gate is about. The name is empty for a reason that
// Bursar does not know.
func limitOf(g domain.Gate, terms domain.PlanTerms) (name string, limit domain.Amount) {
	switch {
	case g.Unit == domain.Tokens:
		return "Tokens on " + g.Model, terms.ModelTokens[g.Model]
	case g.Kind == domain.KindPeriodSpend:
		return "Per period", terms.PerPeriod
	case g.Kind == domain.KindSessionSpend:
		return "Per session", terms.PerSession
	}
	return "", domain.Amount{}
}

// withLimit returns terms in which the limit that a gate is about has another value.
func withLimit(g domain.Gate, terms domain.PlanTerms, limit domain.Amount) domain.PlanTerms {
	switch {
	case g.Unit == domain.Tokens:
		terms.ModelTokens = maps.Clone(terms.ModelTokens)
		terms.ModelTokens[g.Model] = limit
	case g.Kind == domain.KindPeriodSpend:
		terms.PerPeriod = limit
	case g.Kind == domain.KindSessionSpend:
		terms.PerSession = limit
	}
	return terms
}

// gateHints says what the owner can do about a user who is blocked.
func (s screens) gateHints(_ context.Context, gate domain.Row) (f display.Facts, err error) {
	if gate.Base().Status == domain.HardGate && s.Actor.Authorize(paygent.EditPlanVerb) == nil {
		f.Gap()
		f.Key(s.Key("gates raise"), "raise this limit, for everyone on the plan")
		f.Key(s.Key("change plan"), "put this user on another plan")
	}
	return f, nil
}

func (s screens) raiseAction() resource.Action[domain.Gate] {
	return resource.Action[domain.Gate]{
		Name:       "gates raise",
		Help:       "raise the limit that was met",
		Verb:       paygent.EditPlanVerb,
		Target:     "ID",
		Example:    "gate_8f2c 75",
		Positional: 1,
		Plan:       s.raise,
		Fields: []ui.Field{
			{
				Name:  "limit",
				Label: "New limit",
				Help:  "in dollars, or in tokens for a model's limit; it holds for everyone on the user's plan",
			},
		},
		DisabledReason: func(g domain.Gate) string {
			if name, _ := limitOf(g, domain.PlanTerms{}); name == "" {
				return fmt.Sprintf("Bursar does not know which limit %q is; %s edits any of them",
					g.Kind, s.Goto("plans"))
			}
			if s.Snapshot().Wallet(g.Account, g.Agent).Plan == "" {
				return g.DisplayName + " is on no plan now, so there is no limit to raise"
			}
			return ""
		},
	}
}

func (s screens) raise(ctx context.Context, in resource.Input[domain.Gate]) (ui.Step, error) {
	g := in.Row()
	planName := s.Snapshot().Wallet(g.Account, g.Agent).Plan
	plan, err := store.Plans.Find(ctx, s.Store, g.Account, planName)
	if err != nil {
		return nil, err
	}
	if plan.ID == "" {
		return nil, fmt.Errorf("the plan %s has not been read yet; press %s, or run `bursar plans`",
			planName, ui.KeyName(s.Keys.Refresh))
	}
	read := readDollars
	if g.Unit == domain.Tokens {
		read = readWhole
	}
	in.ExplainNumbers("limit")
	to, err := read(in.Values["limit"])
	name, limit := limitOf(g, plan.Terms)
	switch {
	case err != nil:
		return nil, resource.Usage("%w", err)
	case !limit.Known():
		return nil, fmt.Errorf("%s is now on the %s plan, which has no such limit", g.DisplayName, plan.DisplayName)
	case !to.Above(limit):
		return nil, resource.Usage("the limit on the %s plan is %s, so the new one must be above that",
			plan.DisplayName, limit.In(g.Unit))
	}
	var changes parts.Edits
	changes.Add(name, limit.Figure(g.Unit), to.Figure(g.Unit))
	changes.Facts.Text("Reached", g.Amount.In(g.Unit)+" by "+g.DisplayName)
	blocksAt := to.Mul(plan.Terms.HardAt.Or(domain.Whole(1)))
	if g.Amount.Known() && !blocksAt.Above(g.Amount) {
		changes.Facts.Warn("That blocks at %s, which %s had reached already.", blocksAt.In(g.Unit), g.DisplayName)
	}
	return s.planDialog("Raise this limit of "+plan.DisplayName+"?", plan, withLimit(g, plan.Terms, to), changes), nil
}
