package enforce

import (
	"context"
	"crypto/sha256"
	"fmt"

	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// softPercent is the share of a cap from which the owner is warned.
const softPercent = 80

// isNearCap reports whether an amount is softPercent of a cap, or more.
func isNearCap(spent domain.Amount, use rules.CapUse) bool {
	return !use.Total().Mul(domain.Whole(softPercent)).Above(spent.Mul(domain.Whole(100)))
}

// addCapEvents puts in Gates that an agent's model calls have brought it near a cap, or to it. Each event is added once
// for a period, and once more after each raise or change of the cap.
func addCapEvents(ctx context.Context, tx *store.Tx, attempt domain.Attempt, use rules.CapUse) error {
	if !isNearCap(use.Spent, use) {
		return nil
	}
	if err := addCapEvent(ctx, tx, attempt, use, domain.SoftGate); err != nil || !use.IsReached() {
		return err
	}
	return addCapEvent(ctx, tx, attempt, use, domain.HardGate)
}

func addCapEvent(
	ctx context.Context,
	tx *store.Tx,
	attempt domain.Attempt,
	use rules.CapUse,
	status domain.Status,
) error {
	id := fmt.Sprintf("cap-%.6x", sha256.Sum256([]byte(string(status)+raiseDigest(attempt.Agent, use))))
	for _, account := range use.Accounts {
		earlier, err := store.Gates.Find(ctx, tx, account, id)
		if err != nil || earlier.ID != "" {
			return err
		}
	}
	spent, limit := use.Spent.Dollars(), use.Total().Dollars()
	return store.Gates.Save(ctx, tx, domain.Gate{
		Record: domain.Record{
			Account:     attempt.Account,
			ID:          id,
			Agent:       attempt.Agent,
			Status:      status,
			Kind:        domain.Kind(use.Cap),
			Description: fmt.Sprintf("%s of %s is spent %s", spent.In(domain.USD), limit.In(domain.USD), use.Current()),
			Amount:      spent,
			Unit:        domain.USD,
			At:          tx.Now(),
		},
		Limit:   limit,
		Usage:   spent.Div(limit, 6).Or(domain.Whole(1)), // a cap of zero is all used
		Blocked: status == domain.HardGate,
		Model:   attempt.Item,
	})
}
