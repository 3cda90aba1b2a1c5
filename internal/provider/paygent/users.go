package paygent

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"bursar/clients"
	api "bursar/clients/paygent"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// CreateTenant makes a Paygent product and returns its key, which is kept nowhere.
func CreateTenant(ctx context.Context, s actions.Session, account, name, contact, email string) (key string, err error) {
	op := actions.About(CreateTenantVerb, domain.Record{Account: account, ID: name})
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		product, err := Client(a).CreateProduct(ctx, api.NewProduct{Name: name, ContactName: contact, ContactEmail: email})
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
	Start, End time.Time
	Stripe     string // the subscription's id; optional
}

// AssignPlan puts a user on a plan.
func AssignPlan(ctx context.Context, s actions.Session, shown domain.Plan, user string, b Billing) error {
	op := actions.AboutAgent(AssignPlanVerb, shown.Account, user)
	op.Entry.Description, op.Entry.Amount, op.Entry.Unit = shown.DisplayName, shown.Amount, domain.USD
	op.Check = actions.Unchanged(s, store.Plans, NounPlan, shown, func(domain.Plan) bool { return true })
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		_, err := Client(a).Subscribe(ctx, clients.ID(user), api.Subscription{
			PlanID: clients.ID(shown.ServiceID), StripeSubscriptionID: b.Stripe, PeriodStart: clients.Time{Time: b.Start}, PeriodEnd: clients.Time{Time: b.End},
		})
		return "", err
	}
	_, err := s.Do(ctx, op)
	return err
}

// BillingOf reads a user's present plan and billing period.
func BillingOf(ctx context.Context, s actions.Session, account, user string) (plan string, b Billing, err error) {
	a, err := s.Executor.Accounts.On(Provider, account)
	if err != nil {
		return "", b, err
	}
	session, err := Client(a).Session(ctx, clients.ID(user))
	return session.Plan, Billing{Start: session.Period.Start.Time, End: session.Period.End.Time}, err
}

// UsageOf reads what a user consumed in a period: current_period, current_month or a month such as 2026-05.
func UsageOf(ctx context.Context, s actions.Session, account, user, period string) (domain.Usage, error) {
	a, err := s.Executor.Accounts.On(Provider, account)
	if err != nil {
		return domain.Usage{}, err
	}
	u, err := Client(a).Usage(ctx, clients.ID(user), period)
	usage := domain.Usage{Period: u.Period, Cost: provider.Amount(u.Cost), Tokens: provider.Amount(u.Tokens), ToolCalls: provider.Amount(u.ToolCalls)}
	models := slices.AppendSeq(slices.Collect(maps.Keys(u.CostByModel)), maps.Keys(u.TokensByModel))
	slices.Sort(models)
	for _, model := range slices.Compact(models) {
		usage.Models = append(usage.Models, domain.Part{Name: model, Amount: provider.Amount(u.CostByModel[model]), Tokens: provider.Amount(u.TokensByModel[model])})
	}
	return usage, err
}

// SendEvents records one batch of usage. source says where it came from.
func SendEvents(ctx context.Context, s actions.Session, account, source string, events []api.UsageEvent) (actions.BatchResult, error) {
	user := func(e api.UsageEvent) clients.ID { return e.UserID }
	return sendEventBatch(ctx, s, actions.AboutContent(SendEventsVerb, account, "batch", events), source, events, user, (*api.Client).SendEvents)
}

// SendGateEvents records one batch of gate events.
func SendGateEvents(ctx context.Context, s actions.Session, account, source string, events []api.GateEvent) (actions.BatchResult, error) {
	user := func(e api.GateEvent) clients.ID { return e.UserID }
	return sendEventBatch(ctx, s, actions.AboutContent(SendGateEventsVerb, account, "batch", events), source, events, user, (*api.Client).SendGateEvents)
}

func sendEventBatch[E any](ctx context.Context, s actions.Session, op actions.Operation, source string, events []E, user func(E) clients.ID,
	call func(*api.Client, context.Context, []E) (api.Ingested, error),
) (tally actions.BatchResult, err error) {
	op.Entry.Description = source
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		answer, err := call(Client(a), ctx, events)
		tally = actions.BatchResult{New: int(answer.Accepted.Decimal.IntPart()), Known: int(answer.Duplicates.Decimal.IntPart())}
		return fmt.Sprintf("%d accepted, %d known already.", tally.New, tally.Known), err
	}
	op.OnDone = func(ctx context.Context, tx *store.Tx) error {
		users := map[clients.ID]bool{}
		for _, event := range events {
			users[user(event)] = true
		}
		for id := range users {
			// The events may be older than the poller usually looks.
			if err := tx.ResetSource(ctx, domain.Source{Account: op.Entry.Account, Topic: TopicUser, Subject: string(id)}); err != nil {
				return err
			}
		}
		return nil
	}
	_, err = s.Do(ctx, op)
	return tally, err
}

// Health asks Paygent how it and its database are.
func Health(ctx context.Context, s actions.Session, account string) (provider.ServiceHealth, error) {
	a, err := s.Executor.Accounts.On(Provider, account)
	if err != nil {
		return provider.ServiceHealth{}, err
	}
	health, err := Client(a).Health(ctx)
	return provider.ServiceHealth{Status: health.Status, Database: health.Database}, err
}
