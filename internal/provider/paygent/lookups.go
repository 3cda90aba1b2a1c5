package paygent

import (
	"context"

	"bursar/clients"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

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
	answer, err := Client(a).Usage(ctx, clients.ID(user), period)
	usage := domain.Usage{
		Period:    answer.Period,
		Cost:      provider.Amount(answer.Cost),
		Tokens:    provider.Amount(answer.Tokens),
		ToolCalls: provider.Amount(answer.ToolCalls),
	}
	for _, model := range keysOfEither(answer.CostByModel, answer.TokensByModel) {
		usage.Models = append(usage.Models, domain.Part{
			Name:   model,
			Amount: provider.Amount(answer.CostByModel[model]),
			Tokens: provider.Amount(answer.TokensByModel[model]),
		})
	}
	return usage, err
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
