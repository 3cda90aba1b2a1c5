package paygent

import (
	"context"
	"time"

	"bursar/clients"
	api "bursar/clients/paygent"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// CreateTenant makes a Paygent product and returns its key, which is kept nowhere.
func CreateTenant(
	ctx context.Context,
	s actions.Session,
	account, name, contact, email string,
) (key string, err error) {
	op := actions.About(CreateTenantVerb, domain.Record{Account: account, ID: name})
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		product, err := Client(a).CreateProduct(ctx, api.NewProduct{
			Name:         name,
			ContactName:  contact,
			ContactEmail: email,
		})
		key = product.APIKey
		return string(product.ID), err
	}
	_, err = s.Do(ctx, op)
	return key, err
}

// CreateUser adds a Paygent user, who is followed from then on.
func CreateUser(ctx context.Context, s actions.Session, account, user, name string) error {
	op := actions.AboutAgent(CreateUserVerb, account, user)
	op.Entry.Description = name
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		_, err := Client(a).CreateUser(ctx, clients.ID(user), name)
		return "", err
	}
	_, err := s.Do(ctx, op)
	return err
}

// Billing is the period over which a user's plan counts.
type Billing struct {
	Start  time.Time
	End    time.Time
	Stripe string // the subscription's id; optional
}

// AssignPlan puts a user on a plan.
func AssignPlan(ctx context.Context, s actions.Session, shown domain.Plan, user string, b Billing) error {
	op := actions.AboutAgent(AssignPlanVerb, shown.Account, user)
	op.Entry.Description = shown.DisplayName
	op.Entry.Amount = shown.Amount
	op.Entry.Unit = domain.USD
	op.Check = actions.Unchanged(s, store.Plans, NounPlan, shown, func(domain.Plan) bool { return true })
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		answer, err := Client(a).Subscribe(ctx, clients.ID(user), api.Subscription{
			PlanID:               clients.ID(shown.ServiceID),
			StripeSubscriptionID: b.Stripe,
			PeriodStart:          clients.Time{Time: b.Start},
			PeriodEnd:            clients.Time{Time: b.End},
		})
		if err != nil {
			return "", err
		}
		return "", confirmSubscription(ctx, a, answer, shown, b)
	}
	_, err := s.Do(ctx, op)
	return err
}

// confirmSubscription checks that the answer has the user on the plan. It names the plan and gives no id.
func confirmSubscription(ctx context.Context, a *provider.Account, user api.User, plan domain.Plan, b Billing) error {
	if user.PlanName != plan.Terms.Name {
		renamed, found, err := fetchPlan(ctx, a, clients.ID(plan.ServiceID))
		if err != nil || !found || user.PlanName != renamed.Name {
			return provider.NotApplied("Paygent answered that the user is on the %s plan", user.PlanName)
		}
	}
	if b.Stripe != "" && user.StripeSubscriptionID != "" && user.StripeSubscriptionID != b.Stripe {
		return provider.NotApplied("Paygent put the user on the plan, but kept the Stripe id %s",
			user.StripeSubscriptionID)
	}
	return nil
}
