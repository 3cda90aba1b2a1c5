package poll

import (
	"context"
	"fmt"
	"slices"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// ledger keeps one wallet's history adding up to its balance. No service lists every movement, so
// whatever the listed ones do not explain is booked as one marked row.
type ledger struct {
	Booked domain.Amount `json:"booked"` // the sum of the wallet's entries
	Opened bool          `json:"opened"` // it has once been squared with a balance
	Gaps   int           `json:"gaps"`
}

// book saves the entries that are new, oldest first, and squares them with the balance if that is known.
// blank says whose they are; why explains a difference.
func (l *ledger) book(ctx context.Context, tx *store.Tx, r *read, blank domain.Transaction, entries []domain.Transaction, balance domain.Amount, why string) error {
	fresh, err := unbooked(ctx, tx, entries)
	if err != nil {
		return err
	}
	l.Booked = l.Booked.Or(domain.Zero).Add(sum(fresh))
	if gap := balance.Sub(l.Booked); gap.Sign() != 0 {
		l.Gaps++
		blank.ID, blank.Status, blank.Amount = fmt.Sprintf("%s/gap-%d", blank.Wallet, l.Gaps), domain.Inferred, gap
		blank.Kind, blank.Description, blank.At = domain.KindUnseen, why, r.Now()
		if len(fresh) > 0 {
			blank.At = fresh[0].At
		}
		if !l.Opened {
			blank.Kind, blank.Description = domain.KindOpening, "Opening balance: all that came before the listed history"
			// Entries are booked ahead of it if the balance kept moving during the first reads.
			oldest, err := store.Transactions.First(ctx, tx, store.Query{Account: blank.Account, Match: store.Match{store.Wallet: blank.Wallet}, Reverse: true}, 1)
			if err != nil {
				return err
			}
			if len(oldest) > 0 && !oldest[0].At.After(blank.At) {
				blank.At, blank.Balance = oldest[0].At.Add(-time.Microsecond), gap
			}
		}
		fresh, l.Booked = slices.Insert(fresh, 0, blank), balance
	}
	l.Opened = l.Opened || balance.Known()
	for _, entry := range fresh {
		if err := r.note(store.Transactions.Add(ctx, tx, entry)); err != nil {
			return err
		}
	}
	return nil
}

// unbooked returns, oldest first, the entries that the store does not hold.
func unbooked(ctx context.Context, r store.Reader, entries []domain.Transaction) (fresh []domain.Transaction, err error) {
	seen := map[string]bool{}
	for _, entry := range entries {
		stored, err := store.Transactions.Find(ctx, r, entry.Account, entry.ID)
		if err != nil {
			return nil, err
		}
		if stored.ID == "" && !seen[entry.ID] {
			fresh, seen[entry.ID] = append(fresh, entry), true
		}
	}
	slices.SortStableFunc(fresh, func(a, b domain.Transaction) int { return a.At.Compare(b.At) })
	return fresh, nil
}

// sum counts an unknown amount as nothing, which leaves it to the row for the difference.
func sum(entries []domain.Transaction) domain.Amount {
	total := domain.Zero
	for _, entry := range entries {
		total = total.Add(entry.Amount.Or(domain.Zero))
	}
	return total
}

// entry starts a posted entry of a wallet.
func (r *read) entry(wallet, id string) domain.Transaction {
	e := domain.Transaction{Record: r.record(id), Wallet: wallet}
	e.Status = domain.Posted
	return e
}

// wallet starts the row of a wallet of credits, as read just now.
func (r *read) wallet(id string, balance domain.Amount) domain.Wallet {
	w := domain.Wallet{Record: r.record(id)}
	w.Kind, w.Status, w.Amount, w.At = domain.KindAvailable, domain.Active, balance, r.Now()
	return w
}
