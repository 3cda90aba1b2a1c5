package paygent

import (
	"context"
	"fmt"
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
	op := actions.About(CreatePlanVerb, domain.Record{
		Account: account,
		ID:      terms.Name,
		Amount:  terms.PerPeriod,
		Unit:    domain.USD,
	})
	op.Check = func(ctx context.Context, tx *store.Tx) error {
		plan, err := store.Plans.Find(ctx, tx, account, terms.Name)
		if plan.ID != "" {
			return fmt.Errorf("there is a plan called %s already, so nothing was sent", terms.Name)
		}
		return err
	}
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		config := PlanConfig(terms)
		created, err := Client(a).CreatePlans(ctx, api.NewPlans{
			SoftGateAt: config.SoftGateAt,
			HardGateAt: config.HardGateAt,
			Plans:      []api.PlanConfig{config},
		})
		switch {
		case err != nil:
			return "", err
		case len(created.Plans) == 0 || slices.Contains(created.Duplicates, terms.Name):
			return "", provider.NotApplied("the name is taken, and that plan was left as it was")
		}
		if unapplied := unappliedIn(ctx, a, created.Plans[0], domain.PlanTerms{}, terms); unapplied != "" {
			return "", provider.NotApplied("Paygent made a plan, but not with the %s that was sent; "+
				"`bursar plans` shows what it has", unapplied)
		}
		return "", nil
	}
	_, err := s.Do(ctx, op)
	return err
}

// EditPlan sends the settings in which want differs from the plan that was shown, and summary goes
// into the journal. Whatever else has changed meanwhile is kept; if one of those very settings has,
// nothing is sent.
func EditPlan(ctx context.Context, s actions.Session, shown domain.Plan, want domain.PlanTerms, summary string) error {
	op := actions.About(EditPlanVerb, shown.Record)
	op.Entry.Amount = domain.Amount{}
	op.Entry.Description = summary
	// The plan is read in Send, when the journal entry already keeps out any other edit of ours until the write.
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		plan, found, err := fetchPlan(ctx, a, clients.ID(shown.ServiceID))
		if err != nil {
			return "", err
		}
		if !found {
			return "", actions.NotSent("the plan is gone")
		}
		patch, conflicts := planPatch(shown.Terms, want, Terms(plan.PlanConfig))
		if len(conflicts) > 0 {
			return "", actions.NotSent("its %s changed after it was shown", strings.Join(conflicts, " and "))
		}
		updated, err := Client(a).UpdatePlan(ctx, plan.ID, patch)
		if err != nil {
			return "", err
		}
		if unapplied := unappliedIn(ctx, a, updated, shown.Terms, want); unapplied != "" {
			return "", provider.NotApplied("Paygent answered with the plan, but not with the %s that was sent; "+
				"`bursar plans` shows what it has", unapplied)
		}
		return "", nil
	}
	_, err := s.Do(ctx, op)
	return err
}

// unappliedIn lists the edited settings that the answer to a write does not show, or returns "". An answer may just
// leave a setting out, so one that differs is checked against the list of plans.
func unappliedIn(ctx context.Context, a *provider.Account, answer api.Plan, was, want domain.PlanTerms) string {
	unapplied := unappliedSettings(was, want, Terms(answer.PlanConfig))
	if len(unapplied) == 0 {
		return ""
	}
	if listed, found, err := fetchPlan(ctx, a, answer.ID); found && err == nil {
		unapplied = unappliedSettings(was, want, Terms(listed.PlanConfig))
	}
	return strings.Join(unapplied, " or ")
}

// fetchPlan reads a plan as it is now.
func fetchPlan(ctx context.Context, a *provider.Account, id clients.ID) (plan api.Plan, found bool, err error) {
	plans, err := Client(a).Plans(ctx)
	at := slices.IndexFunc(plans, func(p api.Plan) bool { return p.ID == id })
	if at < 0 {
		return plan, false, err
	}
	return plans[at], true, err
}
