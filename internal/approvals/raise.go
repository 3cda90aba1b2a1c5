package approvals

import (
	"context"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// grantRaise adds to an agent's stored limits what an approved request asked for, if that was more at a cap.
func grantRaise(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
	request, err := store.Requests.Find(ctx, tx, entry.Account, entry.Target)
	if err != nil || request.Raise == nil || !request.Joinable {
		return err
	}
	request.Joinable = false // it is granted once, and no call is to come for it
	if err := store.Requests.Save(ctx, tx, request); err != nil {
		return err
	}

	limits, err := store.Limits.Find(ctx, tx, domain.AllAccounts, request.Agent)
	if err != nil {
		return err
	}
	limits.Account = domain.AllAccounts
	limits.ID = request.Agent
	limits.Agent = request.Agent
	hasLapsed := func(raise domain.CapRaise) bool { return !tx.Now().Before(raise.Until) }
	limits.Raises = append(slices.DeleteFunc(limits.Raises, hasLapsed), *request.Raise)
	return store.Limits.Save(ctx, tx, limits)
}
