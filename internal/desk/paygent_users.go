package desk

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"bursar/clients"
	"bursar/clients/paygent"
	"bursar/internal/connect"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// CreateTenant makes a Paygent product and returns its key, which is kept nowhere.
func (c Clerk) CreateTenant(ctx context.Context, account, name, contact, email string) (key string, err error) {
	o := about(CreateTenant, domain.Record{Account: account, ID: name})
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		product, err := a.Paygent.CreateProduct(ctx, paygent.NewProduct{Name: name, ContactName: contact, ContactEmail: email})
		key = product.APIKey
		return string(product.ID), err
	}
	_, err = c.do(ctx, o)
	return key, err
}

// CreateUser adds a Paygent user, who is followed from then on.
func (c Clerk) CreateUser(ctx context.Context, account, user, name string) error {
	o := forAgent(CreateUser, account, user)
	o.Description = name
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		_, err := a.Paygent.CreateUser(ctx, clients.ID(user), name)
		return "", err
	}
	_, err := c.do(ctx, o)
	return err
}

// Billing is the period over which a user's plan counts.
type Billing struct {
	Start, End time.Time
	Stripe     string // the subscription's id; optional
}

// AssignPlan puts a user on a plan.
func (c Clerk) AssignPlan(ctx context.Context, shown domain.Plan, user string, b Billing) error {
	o := forAgent(AssignPlan, shown.Account, user)
	o.Description, o.Amount, o.Unit = shown.DisplayName, shown.Amount, domain.USD
	o.check = unchanged(store.Plans, planNoun, shown, func(domain.Plan) bool { return true })
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		_, err := a.Paygent.Subscribe(ctx, clients.ID(user), paygent.Subscription{
			PlanID: clients.ID(shown.ServiceID), StripeSubscriptionID: b.Stripe, PeriodStart: clients.Time{Time: b.Start}, PeriodEnd: clients.Time{Time: b.End},
		})
		return "", err
	}
	_, err := c.do(ctx, o)
	return err
}

// BillingOf reads a user's present plan and billing period.
func (c Clerk) BillingOf(ctx context.Context, account, user string) (plan string, b Billing, err error) {
	a, err := c.accountAt(domain.Paygent, account)
	if err != nil {
		return "", b, err
	}
	session, err := a.Paygent.Session(ctx, clients.ID(user))
	return session.Plan, Billing{Start: session.Period.Start.Time, End: session.Period.End.Time}, err
}

// UsageOf reads what a user consumed in a period: current_period, current_month or a month such as 2026-05.
func (c Clerk) UsageOf(ctx context.Context, account, user, period string) (domain.Usage, error) {
	a, err := c.accountAt(domain.Paygent, account)
	if err != nil {
		return domain.Usage{}, err
	}
	u, err := a.Paygent.Usage(ctx, clients.ID(user), period)
	usage := domain.Usage{Period: u.Period, Cost: connect.Amount(u.Cost), Tokens: connect.Amount(u.Tokens), ToolCalls: connect.Amount(u.ToolCalls)}
	models := slices.AppendSeq(slices.Collect(maps.Keys(u.CostByModel)), maps.Keys(u.TokensByModel))
	slices.Sort(models)
	for _, model := range slices.Compact(models) {
		usage.Models = append(usage.Models, domain.Part{Name: model, Amount: connect.Amount(u.CostByModel[model]), Tokens: connect.Amount(u.TokensByModel[model])})
	}
	return usage, err
}

// SendEvents records one batch of usage. source says where it came from.
func (c Clerk) SendEvents(ctx context.Context, account, source string, events []paygent.UsageEvent) (Tally, error) {
	user := func(e paygent.UsageEvent) clients.ID { return e.UserID }
	return sendEventBatch(ctx, c, byContent(SendEvents, account, "batch", events), source, events, user, (*paygent.Client).SendEvents)
}

// SendGateEvents records one batch of gate events.
func (c Clerk) SendGateEvents(ctx context.Context, account, source string, events []paygent.GateEvent) (Tally, error) {
	user := func(e paygent.GateEvent) clients.ID { return e.UserID }
	return sendEventBatch(ctx, c, byContent(SendGateEvents, account, "batch", events), source, events, user, (*paygent.Client).SendGateEvents)
}

func sendEventBatch[E any](ctx context.Context, c Clerk, o order, source string, events []E, user func(E) clients.ID,
	call func(*paygent.Client, context.Context, []E) (paygent.Ingested, error),
) (tally Tally, err error) {
	o.Description = source
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		answer, err := call(a.Paygent, ctx, events)
		tally = Tally{New: int(answer.Accepted.Decimal.IntPart()), Known: int(answer.Duplicates.Decimal.IntPart())}
		return fmt.Sprintf("%d accepted, %d known already.", tally.New, tally.Known), err
	}
	o.record = func(ctx context.Context, tx *store.Tx) error {
		users := map[clients.ID]bool{}
		for _, event := range events {
			users[user(event)] = true
		}
		for id := range users {
			// The events may be older than the poller usually looks.
			if err := tx.ResetSource(ctx, domain.Source{Account: o.Account, Topic: domain.TopicUser, Subject: string(id)}); err != nil {
				return err
			}
		}
		return nil
	}
	_, err = c.do(ctx, o)
	return tally, err
}
