package enforce

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// Budget returns a caller's limits and what is left of its caps, in dollars on a model provider's account and
// otherwise in credits. The status is left to the caller.
func (e *Enforcer) Budget(ctx context.Context, r store.Reader, caller rules.Caller) (domain.Budget, error) {
	rule, err := e.RuleFor(ctx, r, caller)
	if err != nil {
		return domain.Budget{}, err
	}
	caps, err := e.Caps(ctx, r, caller, rule)
	if err != nil {
		return domain.Budget{}, err
	}
	unit := domain.Credits
	if provider.SellsModelCalls(e.executor.Accounts.Named(caller.Account).Provider) {
		unit = domain.USD
	}
	budget := domain.Budget{
		Agent:     caller.Agent,
		Account:   caller.Account,
		Unit:      unit,
		AskAbove:  rule.AskAbove.CreditsAs(unit),
		DenyAbove: rule.DenyAbove.CreditsAs(unit),
		Caps:      []domain.CapUse{},
	}
	for _, use := range caps {
		budget.Caps = append(budget.Caps, domain.CapUse{
			Period:   use.Name,
			Cap:      use.Total().CreditsAs(unit),
			Spent:    use.Spent.CreditsAs(unit),
			Left:     use.Left().CreditsAs(unit),
			ResetsAt: use.End,
		})
	}
	return budget, nil
}
