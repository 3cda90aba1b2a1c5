package approvals

import (
	"context"
	"slices"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// clockSkew is how far a service's clock may be from ours.
const clockSkew = time.Minute

// reserveLatePayment is for an approval that was in doubt, and is now said to be done. Its entry counted towards the
// agent's caps until now, and its payment may not be in the history yet. So it is recorded like a spend whose answer
// was lost, which counts until the poller finds its row.
func reserveLatePayment(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
	request, err := store.Requests.Find(ctx, tx, entry.Account, entry.Target)
	if err != nil || request.Status != domain.Unknown || !request.Verified || request.IsHeld() {
		return err
	}
	payment := request.Payment(entry.Deciders(), entry.At)
	alike, err := store.Transactions.List(ctx, tx, store.Query{
		Account: payment.Account,
		Match:   store.Match{store.Wallet: payment.Wallet, store.Amount: payment.Amount.String()},
		Since:   entry.At.Add(-clockSkew),
	})
	if err != nil || slices.ContainsFunc(alike, func(row domain.Transaction) bool { return !row.Known }) {
		return err // the poller has booked it
	}
	attempt := domain.Attempt{
		Record:   request.Record,
		Purchase: request.Purchase,
		Approval: payment.Approval,
		Wallet:   payment.Wallet,
		KeyID:    request.KeyID,
		Unbooked: true,
	}
	attempt.ID = "approval/" + entry.ID
	attempt.Status = domain.Unknown
	attempt.At = entry.At
	return store.Attempts.Save(ctx, tx, attempt)
}
