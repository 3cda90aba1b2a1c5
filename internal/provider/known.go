package provider

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// clockSkew is how far a service's clock may be from ours.
const clockSkew = time.Minute

// BookKnown puts a movement in the history that passed the relay, or that Bursar ordered. The Ledger later finds it
// at the service. If the service will list it under an id that is known already, the row should have that id.
//
// The caller must have recorded the call as in flight, as an attempt or in the journal, unless the row has such an id.
func BookKnown(ctx context.Context, tx *store.Tx, row domain.Transaction) error {
	if !row.Amount.Known() {
		return nil // the poller books what the service lists
	}
	if row.ID == "" {
		last, err := store.Transactions.LastSeq(ctx, tx)
		if err != nil {
			return err
		}
		row.ID = "bursar/" + strconv.FormatInt(last+1, 10)
	}
	account, _ := tx.Account(row.Account)
	row.Vendor = cmp.Or(row.Vendor, hostOf(row.URL), string(account.Service))
	row.Status = domain.Posted
	row.Unit = cmp.Or(row.Unit, domain.Credits)
	row.Known = true
	row.Unmatched = true
	if row.At.IsZero() {
		row.At = tx.Now()
	}
	added, err := store.Transactions.Add(ctx, tx, row)
	if added || err != nil {
		return err
	}
	listed, err := store.Transactions.Get(ctx, tx, row.Account, row.ID)
	if err != nil {
		return err
	}
	return tx.Attribute(ctx, listed, row)
}

// BookOrdered is BookKnown for a movement that the actor of a journal entry ordered.
func BookOrdered(ctx context.Context, tx *store.Tx, entry domain.JournalEntry, row domain.Transaction) error {
	row.At = entry.At
	row.ApprovedBy = entry.Deciders()
	return BookKnown(ctx, tx, row)
}

// AttributeListed looks for a movement that Bursar learns of only after the poller may have booked it: a row of its
// wallet, kind and amount, from a time on, that nothing else explains. It gives the oldest such row the known one's
// details, and reports whether there was any.
func AttributeListed(ctx context.Context, tx *store.Tx, known domain.Transaction, since time.Time) (bool, error) {
	alike, err := store.Transactions.List(ctx, tx, store.Query{
		Account: known.Account,
		Match:   store.Match{store.Wallet: known.Wallet, store.Amount: known.Amount.String()},
		Since:   since.Add(-clockSkew),
		Reverse: true,
	})
	unexplained := slices.DeleteFunc(alike, func(row domain.Transaction) bool {
		return row.Known || row.Kind != known.Kind
	})
	if err != nil || len(unexplained) == 0 {
		return false, err
	}
	// One from before that time is taken only if there is no other, since it fits only if the clocks differ.
	at := slices.IndexFunc(unexplained, func(row domain.Transaction) bool { return !row.At.Before(since) })
	if at < 0 {
		at = len(unexplained) - 1
	}
	return true, tx.Attribute(ctx, unexplained[at], known)
}
