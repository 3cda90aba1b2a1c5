package enforce

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// Budget returns a caller's limits and what is left of its caps, counted as its next spend would be. The status is
// left to the caller.
func (e *Enforcer) Budget(ctx context.Context, r store.Reader, caller rules.Caller) (domain.Budget, error) {
	rule, err := e.RuleFor(ctx, r, caller)
	if err != nil {
		return domain.Budget{}, err
	}
	spent, err := e.Spent(ctx, r, caller, rule)
	if err != nil {
		return domain.Budget{}, err
	}
	budget := domain.Budget{
		Agent:     caller.Agent,
		Account:   caller.Account,
		Unit:      domain.Credits,
		AskAbove:  rule.AskAbove,
		DenyAbove: rule.DenyAbove,
		Caps:      []domain.CapUse{},
	}
	for _, period := range rules.Periods() {
		limit := rule.Limit(period.Cap)
		if !limit.Known() {
			continue
		}
		use := domain.CapUse{
			Period:   period.Name,
			Cap:      limit,
			Spent:    spent[period.Cap].Or(domain.Zero),
			Left:     domain.Zero,
			ResetsAt: e.Rules().End(period, r.Now()),
		}
		if limit.Above(use.Spent) {
			use.Left = limit.Sub(use.Spent)
		}
		budget.Caps = append(budget.Caps, use)
	}
	return budget, nil
}
