package relayclient

import (
	"context"
	"net/http"

	"bursar/clients"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// Budget returns the agent's limits on the account, and what is left of them.
func (c Client) Budget(ctx context.Context) (domain.Budget, error) {
	return callRelay[domain.Budget](ctx, c, http.MethodGet, "/budget", 0)
}

// ModelBudget is Budget on the account for model calls, which answers in dollars.
func (c Client) ModelBudget(ctx context.Context) (domain.Budget, error) {
	c.Base = c.ModelBase
	return c.Budget(ctx)
}

// Balance asks AFG what an agent's wallet holds.
func (c Client) Balance(ctx context.Context, agent string) (domain.Amount, error) {
	wallet, err := c.service(http.DefaultTransport).Balance(ctx, clients.ID(agent))
	return provider.Amount(wallet.Agent.Balance), err
}
