package provider

import (
	"bursar/internal/domain"
	"bursar/internal/store"
	"context"
	"fmt"
	"slices"
	"time"
)

// Ledger keeps one wallet's history adding up to its balance. It lives in the memo of the wallet's source.
//
// No service lists every transaction, so whatever the listed ones do not explain is booked as one inferred
// row. Say 1,000 is booked, and a read finds a balance of 700 and two new spends of 50. Those explain 900,
// so a row of -200, of kind unseen, is booked ahead of them. On the first read, that row is the opening balance.
type Ledger struct {
	Booked domain.Amount `json:"booked"` // the sum of the wallet's transactions
	Opened bool          `json:"opened"` // it has been compared with a balance at least once
	Gaps   int           `json:"gaps"`   // inferred rows so far, which numbers the next
}

// Statement is what one read found in a wallet.
type Statement struct {
	Transactions []domain.Transaction // those that are booked already are passed over
	Balance      domain.Amount        // unknown if it may not belong to that list; nothing is inferred then

	// Gap starts the inferred row: it has the account, wallet and agent, and perhaps the balance after it.
	Gap domain.Transaction
	// GapReason is that row's description: why the service's list may fall short.
	GapReason string
}

// Book saves the statement's new transactions, oldest first, and the inferred row if one is needed.
func (l *Ledger) Book(ctx context.Context, tx *store.Tx, r *Read, statement Statement) error {
	fresh, err := unbooked(ctx, tx, statement.Transactions)
	if err != nil {
		return err
	}
	l.Booked = l.Booked.Or(domain.Zero)
	for _, transaction := range fresh {
		l.Booked = l.Booked.Add(transaction.Amount.Or(domain.Zero)) // an unknown amount is left to the gap
	}
	if statement.Balance.Sub(l.Booked).Sign() != 0 {
		at := r.Now()
		if len(fresh) > 0 {
			at = fresh[0].At
		}
		gap, err := l.closeGap(ctx, tx, statement, at)
		if err != nil {
			return err
		}
		fresh = slices.Insert(fresh, 0, gap)
	}
	if statement.Balance.Known() {
		l.Opened = true
	}
	for _, transaction := range fresh {
		if err := r.Track(store.Transactions.Add(ctx, tx, transaction)); err != nil {
			return err
		}
	}
	return nil
}

// closeGap returns the row that brings what is booked to the statement's balance, and counts it as booked.
func (l *Ledger) closeGap(
	ctx context.Context,
	tx *store.Tx,
	statement Statement,
	at time.Time,
) (domain.Transaction, error) {
	l.Gaps++
	gap := statement.Gap
	gap.ID = fmt.Sprintf("%s/gap-%d", gap.Wallet, l.Gaps)
	gap.Status = domain.Inferred
	gap.Kind = domain.KindUnseen
	gap.Description = statement.GapReason
	gap.Amount = statement.Balance.Sub(l.Booked)
	gap.At = at
	l.Booked = statement.Balance
	if l.Opened {
		return gap, nil
	}

	gap.Kind = domain.KindOpening
	gap.Description = "Opening balance: all that came before the listed history"
	// If the balance kept moving during the first reads, some transactions were booked before this one.
	oldestFirst := store.Query{Account: gap.Account, Match: store.Match{store.Wallet: gap.Wallet}, Reverse: true}
	oldest, err := store.Transactions.First(ctx, tx, oldestFirst, 1)
	if len(oldest) > 0 && !oldest[0].At.After(gap.At) {
		gap.At = oldest[0].At.Add(-time.Microsecond)
		gap.Balance = gap.Amount
	}
	return gap, err
}

// unbooked returns, oldest first, the transactions that the store does not hold.
func unbooked(ctx context.Context, r store.Reader, listed []domain.Transaction) ([]domain.Transaction, error) {
	var fresh []domain.Transaction
	seen := map[string]bool{}
	for _, transaction := range listed {
		stored, err := store.Transactions.Find(ctx, r, transaction.Account, transaction.ID)
		if err != nil {
			return nil, err
		}
		if stored.ID == "" && !seen[transaction.ID] {
			fresh = append(fresh, transaction)
			seen[transaction.ID] = true
		}
	}
	slices.SortStableFunc(fresh, func(a, b domain.Transaction) int { return a.At.Compare(b.At) })
	return fresh, nil
}
