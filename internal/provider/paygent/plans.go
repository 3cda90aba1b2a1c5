package paygent

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"bursar/clients"
	api "bursar/clients/paygent"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// CreatePlan adds a plan.
func CreatePlan(ctx context.Context, s actions.Session, account string, terms domain.PlanTerms) error {
	op := actions.About(CreatePlanVerb, domain.Record{Account: account, ID: terms.Name, Amount: terms.PerPeriod, Unit: domain.USD})
	op.Check = func(ctx context.Context, tx *store.Tx) error {
		plan, err := store.Plans.Find(ctx, tx, account, terms.Name)
		if plan.ID != "" {
			return fmt.Errorf("there is a plan called %s already, so nothing was sent", terms.Name)
		}
		return err
	}
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		config := PlanConfig(terms)
		created, err := Client(a).CreatePlans(ctx, api.NewPlans{SoftGateAt: config.SoftGateAt, HardGateAt: config.HardGateAt, Plans: []api.PlanConfig{config}})
		if err == nil && len(created.Plans) == 0 {
			err = &clients.Error{Kind: clients.Conflict, Message: "the name is taken, and that plan was left as it was"}
		}
		return "", err
	}
	_, err := s.Do(ctx, op)
	return err
}

// EditPlan sends the settings in which want differs from the plan that was shown, and summary goes
// into the journal. Whatever else has changed meanwhile is kept; if one of those very settings has,
// nothing is sent.
func EditPlan(ctx context.Context, s actions.Session, shown domain.Plan, want domain.PlanTerms, summary string) error {
	op := actions.About(EditPlanVerb, shown.Record)
	op.Entry.Amount, op.Entry.Description = domain.Amount{}, summary
	// The plan is read under the claim, so that no other edit of ours comes between the read and the write.
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		plans, err := Client(a).Plans(ctx)
		if err != nil {
			return "", err
		}
		at := slices.IndexFunc(plans, func(p api.Plan) bool { return string(p.ID) == shown.ServiceID })
		if at < 0 {
			return "", actions.NotSent("the plan is gone")
		}
		patch, clashes := planPatch(shown.Terms, want, Terms(plans[at].PlanConfig))
		if len(clashes) > 0 {
			return "", actions.NotSent("its %s changed after it was shown", strings.Join(clashes, " and "))
		}
		_, err = Client(a).UpdatePlan(ctx, plans[at].ID, patch)
		return "", err
	}
	_, err := s.Do(ctx, op)
	return err
}

// planPatch lays the step from was to want over the plan as it is now, and names the settings that both changed.
func planPatch(was, want, now domain.PlanTerms) (patch api.PlanPatch, clashes []string) {
	edited := func(name string, kept, undisturbed bool) bool {
		if !kept && !undisturbed {
			clashes = append(clashes, name)
		}
		return !kept
	}
	number := func(name string, was, want, now domain.Amount) *clients.Number {
		if edited(name, want.Equal(was), now.Equal(was)) {
			return new(provider.Number(want))
		}
		return nil
	}
	patch = api.PlanPatch{
		MaxSpendPerPeriod:     number("limit per period", was.PerPeriod, want.PerPeriod, now.PerPeriod),
		MaxSpendPerSession:    number("limit per session", was.PerSession, want.PerSession, now.PerSession),
		SoftGateAt:            number("soft gate", was.SoftAt, want.SoftAt, now.SoftAt),
		HardGateAt:            number("hard gate", was.HardAt, want.HardAt, now.HardAt),
		SessionTimeoutMinutes: number("session timeout", was.Timeout, want.Timeout, now.Timeout),
		DefaultToolCost:       number("default tool cost", was.ToolCost, want.ToolCost, now.ToolCost),
		PreCallBufferTokens:   number("buffer", was.BufferTokens, want.BufferTokens, now.BufferTokens),
	}
	if edited("name", want.Name == was.Name, now.Name == was.Name) {
		patch.Name = &want.Name
	}
	if want.Estimate != was.Estimate {
		patch.PreCallEstimate = &want.Estimate
	}
	if edited("default rate", want.DefaultRate.Equal(was.DefaultRate), now.DefaultRate.Equal(was.DefaultRate)) {
		patch.DefaultCostRate = new(PlanConfig(want).DefaultCostRate)
	}
	// A map is sent whole, so the entries that were edited go into the present one.
	if mergeEntries("token limit for ", was.ModelTokens, want.ModelTokens, now.ModelTokens, edited) {
		patch.ModelLimits = PlanConfig(now).ModelLimits
	}
	if mergeEntries("rate for ", was.Rates, want.Rates, now.Rates, edited) {
		patch.CostRates = PlanConfig(now).CostRates
	}
	if mergeEntries("cost of ", was.ToolCosts, want.ToolCosts, now.ToolCosts, edited) {
		patch.ToolCosts = PlanConfig(now).ToolCosts
	}
	return patch, clashes
}

func mergeEntries[V interface{ Equal(V) bool }](label string, was, want, now map[string]V, edited func(name string, kept, undisturbed bool) bool) (changed bool) {
	names := slices.AppendSeq(slices.Collect(maps.Keys(was)), maps.Keys(want))
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		value, stays := want[name]
		if !edited(label+name, value.Equal(was[name]), now[name].Equal(was[name])) {
			continue
		}
		if changed = true; stays {
			now[name] = value
		} else {
			delete(now, name)
		}
	}
	return changed
}
