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
	op.Entry.Amount = domain.Amount{}
	op.Entry.Description = summary
	// The plan is read in Send, when the journal entry already keeps out any other edit of ours until the write.
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		plans, err := Client(a).Plans(ctx)
		if err != nil {
			return "", err
		}
		at := slices.IndexFunc(plans, func(p api.Plan) bool { return string(p.ID) == shown.ServiceID })
		if at < 0 {
			return "", actions.NotSent("the plan is gone")
		}
		patch, conflicts := planPatch(shown.Terms, want, Terms(plans[at].PlanConfig))
		if len(conflicts) > 0 {
			return "", actions.NotSent("its %s changed after it was shown", strings.Join(conflicts, " and "))
		}
		_, err = Client(a).UpdatePlan(ctx, plans[at].ID, patch)
		return "", err
	}
	_, err := s.Do(ctx, op)
	return err
}
