package provider

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// Ledger keeps one wallet's history adding up to its balance. It lives in the memo of the wallet's source.
//
// The history gets its rows in three ways. What passed the relay or was ordered by Bursar is known, and BookKnown
// has booked it already: the ledger only matches it with the service's list. What else the list has went past the
// relay, and is booked as listed. No service lists every transaction, so whatever is then left of the balance is
// booked as one inferred row. On the first read, that row is the opening balance.
//
// Say 1,000 is booked and 30 spends of 10 are relayed. A read finds a balance of 600, and a list that ends after
// nine of those spends and one of 25. The nine are matched, the other 21 are taken to be beyond the list's end, and
// the 25 is booked. That explains 675, so a row of -75, of kind unseen, is inferred.
//
// While a known movement is under way, a read cannot tell whether the balance has it. Nothing is inferred from such a
// read, and a listed transaction that could be that movement is deferred to the next.
type Ledger struct {
	Booked domain.Amount `json:"booked"` // the sum of the wallet's transactions, but for the unmatched
	Opened bool          `json:"opened"` // it has been compared with a balance at least once
	Gaps   int           `json:"gaps"`   // inferred rows so far, which numbers the next

	Deferred []Deferred `json:"deferred,omitempty"`
	// Overtaken is set if a known movement was under way during the last read.
	Overtaken bool `json:"overtaken,omitempty"`
}

// Deferred is a listed transaction that is not booked yet, because it may be a known one.
type Deferred struct {
	Transaction domain.Transaction `json:"transaction"`
	Since       time.Time          `json:"since"`
}

// longestWait is how long a known transaction and a listed one wait for each other. It is more than a call can be
// in flight, with a service that is slow to list it. Where a spend has a RunTime, a listed one waits that much longer.
const longestWait = 3 * time.Minute

// Statement is what one read found in a wallet.
type Statement struct {
	Transactions []domain.Transaction // those that are booked already are passed over
	Balance      domain.Amount        // unknown if it may not belong to that list; nothing is inferred then
	// LeavesOut is set if the service has made transactions that it will never list, or may have: the list no longer
	// reaches back to the last one that was read, or there are kinds that it never has.
	LeavesOut bool

	// Gap starts the inferred row: it has the account, wallet and agent, and perhaps the balance after it.
	Gap domain.Transaction
	// GapReason is that row's description: why the service's list may fall short.
	GapReason string

	// Sharers are the other accounts that spend from this wallet. Their history has only their known transactions,
	// which are matched here, and it is the rows of all these accounts together that add up to the balance.
	Sharers []string
}

// accounts returns the wallet's own account, and its sharers.
func (s Statement) accounts() []string { return append([]string{s.Gap.Account}, s.Sharers...) }

// NeedsStatement reports whether Book has work to do even if the service shows nothing new.
func (l *Ledger) NeedsStatement(ctx context.Context, tx *store.Tx, account, wallet string) (bool, error) {
	if l.Overtaken || len(l.Deferred) > 0 {
		return true, nil
	}
	oldest, err := tx.OldestUnmatched(ctx, account, wallet)
	return !oldest.IsZero() && tx.Now().Sub(oldest) > longestWait, err
}

// Book matches the statement with the known transactions. It saves the rest of it, oldest first, and the inferred
// row if one is needed.
func (l *Ledger) Book(ctx context.Context, tx *store.Tx, r *Read, statement Statement) error {
	m, err := newMatching(ctx, tx, r, statement)
	if err != nil {
		return err
	}
	if err := m.match(ctx, l.Deferred); err != nil {
		return err
	}
	outside, deferred := m.splitUnmatched()
	l.Deferred = deferred
	l.Booked = l.Booked.Or(domain.Zero).Add(m.matchedSum).Add(sumOf(outside))
	if err := m.attributeUnbooked(ctx, outside); err != nil {
		return err
	}

	beyondList := m.beyondList(l.Booked)
	if len(beyondList) > 0 {
		l.Booked = l.Booked.Add(sumOf(beyondList))
		newest := beyondList[len(beyondList)-1]
		for _, account := range statement.accounts() {
			if err := tx.MarkAllMatched(ctx, account, newest.Wallet, newest.Seq); err != nil {
				return err
			}
		}
	}
	if len(beyondList) > 0 || l.Overtaken {
		statement.Gap.Balance = domain.Amount{} // there is no telling where among those rows a gap lies
	}
	l.Overtaken = m.isOvertaken()

	allMatched := len(beyondList) == len(m.known)
	if allMatched && !l.Overtaken && statement.Balance.Known() {
		if !statement.Balance.Equal(l.Booked) {
			gap, err := l.closeGap(ctx, tx, statement, r.OrNow(m.oldestListed))
			if err != nil {
				return err
			}
			outside = slices.Insert(outside, 0, gap)
		}
		l.Opened = true
	}
	for _, transaction := range outside {
		if !transaction.Kind.IsGap() {
			transaction.Vendor = cmp.Or(transaction.Vendor, string(r.Account.Service))
		}
		if err := r.Track(store.Transactions.Add(ctx, tx, transaction)); err != nil {
			return err
		}
	}
	return nil
}

// sumOf leaves an unknown amount to the gap.
func sumOf(transactions []domain.Transaction) domain.Amount {
	sum := domain.Zero
	for _, transaction := range transactions {
		sum = sum.Add(transaction.Amount.Or(domain.Zero))
	}
	return sum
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
	// If the balance kept moving during the first reads, or the relay was first, some transactions are older.
	oldestFirst := store.Query{Account: gap.Account, Match: store.Match{store.Wallet: gap.Wallet}, Reverse: true}
	oldest, err := store.Transactions.First(ctx, tx, oldestFirst, 1)
	if len(oldest) > 0 && !oldest[0].At.After(gap.At) {
		gap.At = oldest[0].At.Add(-time.Microsecond)
		gap.Balance = gap.Amount
	}
	return gap, err
}

// attributeUnbooked gives listed transactions the details of the relayed spends that they must be: those whose
// outcome or price the relay never learnt. Each such spend is used once.
func (m *matching) attributeUnbooked(ctx context.Context, listed []domain.Transaction) error {
	if len(listed) == 0 {
		return nil
	}
	oldest := listed[0]
	var attempts []domain.Attempt
	for _, account := range m.statement.accounts() {
		unbooked, err := m.tx.UnbookedAttempts(ctx, account, oldest.Wallet, oldest.At.Add(-m.longestCall()))
		if err != nil {
			return err
		}
		attempts = append(attempts, unbooked...)
	}
	for _, attempt := range attempts {
		// A row with its text comes before one that only has its amount.
		at := slices.IndexFunc(listed, func(row domain.Transaction) bool {
			return m.couldBe(row, attempt) && row.Description == attempt.Payment().Description
		})
		if at < 0 {
			at = slices.IndexFunc(listed, func(row domain.Transaction) bool { return m.couldBe(row, attempt) })
		}
		if at < 0 {
			continue
		}
		listed[at] = listed[at].AttributedTo(attempt.Payment())
		listed[at].Account = attempt.Account // whose caps it counts towards
		attempt.Unbooked = false
		attempt.ServiceID = cmp.Or(attempt.ServiceID, listed[at].ID) // so that AttributeListed can take it back
		if err := store.Attempts.Save(ctx, m.tx, attempt); err != nil {
			return err
		}
	}
	return nil
}

// couldBe reports whether a listed transaction could be the payment of an attempt.
func (m *matching) couldBe(row domain.Transaction, attempt domain.Attempt) bool {
	buys := row.Kind == domain.KindSpend || row.Kind == domain.KindHold || row.Kind == domain.KindPurchase
	sameAmount := !attempt.Amount.Known() || attempt.Amount.Neg().Equal(row.Amount)
	after := row.At.Sub(attempt.At)
	return buys && sameAmount && !row.Known && after > -clockSkew && after < m.longestCall()
}
