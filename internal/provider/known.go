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

// ownIDPrefix starts the id of a known transaction whose id at the service is not known.
const ownIDPrefix = "bursar/"

// OwnIDs numbers the rows that are added to the history next, if they have no id from their service. The function that
// it returns takes how many are added before the row.
func OwnIDs(ctx context.Context, tx *store.Tx) (func(before int) string, error) {
	last, err := store.Transactions.LastSeq(ctx, tx)
	return func(before int) string { return ownIDPrefix + strconv.FormatInt(last+int64(before)+1, 10) }, err
}

// BookKnown puts a movement in the history that passed the relay, or that Bursar ordered. The Ledger later finds it
// at the service. If the service will list it under an id that is known already, the row should have that id.
//
// The caller must have recorded the call as in flight, as an attempt or in the journal, unless the row has such an id.
func BookKnown(ctx context.Context, tx *store.Tx, row domain.Transaction) error {
	if !row.Amount.Known() {
		return nil // the poller books what the service lists
	}
	if row.ID == "" {
		nextID, err := OwnIDs(ctx, tx)
		if err != nil {
			return err
		}
		row.ID = nextID(0)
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

// BookAndPoll returns the Save of a relayed transfer. It books the row, and has the sources that it changed read again.
func BookAndPoll(row domain.Transaction, changed ...domain.Source) Save {
	return func(ctx context.Context, tx *store.Tx) error {
		for _, source := range changed {
			if err := tx.RequestPoll(ctx, source); err != nil {
				return err
			}
		}
		return BookKnown(ctx, tx, row)
	}
}

// BookOrdered is BookKnown for a movement that the actor of a journal entry ordered.
func BookOrdered(ctx context.Context, tx *store.Tx, entry domain.JournalEntry, row domain.Transaction) error {
	row.At = entry.At
	row.ApprovedBy = entry.Deciders()
	return BookKnown(ctx, tx, row)
}

// AttributeListed looks for a movement that Bursar learns of only after the poller may have booked it: a row of its
// wallet, kind and amount, from about a time on. It gives the closest such row the known one's details, and reports
// whether there was any.
//
// The poller may have taken that row for a spend whose answer was lost. That was only a guess, so the row is taken
// back, and the lost spend is again without one.
func AttributeListed(ctx context.Context, tx *store.Tx, known domain.Transaction, since time.Time) (bool, error) {
	alike, err := store.Transactions.List(ctx, tx, store.Query{
		Account: known.Account,
		Match:   store.Match{store.Wallet: known.Wallet, store.Amount: known.Amount.String()},
		Since:   since.Add(-clockSkew),
		Reverse: true,
	})
	if err != nil {
		return false, err
	}
	slices.SortStableFunc(alike, func(a, b domain.Transaction) int {
		return cmp.Compare(a.At.Sub(since).Abs(), b.At.Sub(since).Abs())
	})
	for _, row := range alike {
		if row.Kind != known.Kind {
			continue
		}
		if !row.Known {
			return true, tx.Attribute(ctx, row, known)
		}
		guessed, err := store.AttemptThatMade(ctx, tx, row.Account, row.ID)
		if err != nil {
			return false, err
		}
		if guessed.ID != "" {
			return true, takeBack(ctx, tx, row, guessed, known)
		}
	}
	return false, nil
}

// takeBack gives a row that was attributed to an attempt to a known movement instead.
func takeBack(
	ctx context.Context,
	tx *store.Tx,
	row domain.Transaction,
	guessed domain.Attempt,
	known domain.Transaction,
) error {
	guessed.ServiceID = ""
	guessed.Unbooked = true
	if err := store.Attempts.Save(ctx, tx, guessed); err != nil {
		return err
	}
	return tx.Reattribute(ctx, row, known)
}
