package enforce

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/rules"
)

// WalletCaps returns how far the agent of a wallet of model calls has come towards each of its caps.
func (e *Enforcer) WalletCaps(ctx context.Context, wallet domain.Wallet) ([]rules.CapUse, error) {
	caller := e.Caller(wallet.Account, wallet.ID, wallet.ID != domain.Unnamed)
	rule, err := e.RuleFor(ctx, e.store, caller)
	if err != nil {
		return nil, err
	}
	return e.Caps(ctx, e.store, caller, rule)
}

// IsNearCap reports whether enough of a cap is spent for the owner to be warned.
func IsNearCap(use rules.CapUse) bool { return isNearCap(use.Spent, use) }
