package afg

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"

	api "bursar/clients/afg"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// listLength is how many transactions AFG lists.
const listLength = 10

// agentMemo is what it takes to tell an agent's new transactions from those already booked. AFG
// shows the last ten and gives them no ids, and two real spends can be alike in every field.
type agentMemo struct {
	Ledger provider.Ledger `json:"ledger"`
	// Balance is the one that was read last. The ledger's own sum may be ahead of it, or behind.
	Balance domain.Amount `json:"balance,omitzero"`
	Window  []string      `json:"window"` // fingerprints of the last transactions read, newest first
	Count   int           `json:"count"`  // of transactions booked, which numbers the next
}

// lastBalance falls back on the ledger, which is all that an older memo has.
func (m agentMemo) lastBalance() domain.Amount { return m.Balance.Or(m.Ledger.Booked) }

// matches reports whether the wallet is as it was last read.
func (m agentMemo) matches(wallet api.Wallet) bool {
	if !m.Ledger.Opened || !m.lastBalance().Equal(provider.Amount(wallet.Agent.Balance)) {
		return false
	}
	listed := fingerprints(newestFirst(wallet.Transactions))
	if len(listed) == 0 {
		return len(m.Window) == 0
	}
	return startsWith(m.Window, listed)
}

// book saves the wallet's new transactions, under ids of our own: scout/1, scout/2 and so on.
func (m *agentMemo) book(ctx context.Context, tx *store.Tx, r *provider.Read, wallet api.Wallet) error {
	listed := newestFirst(wallet.Transactions)
	balance := provider.Amount(wallet.Agent.Balance)
	fresh, reachesBack := m.findNew(listed, balance)
	m.Balance = balance
	m.moveWindow(listed, len(fresh))
	balances := balancesAfter(listed, balance)

	statement := provider.Statement{
		Balance:   balance,
		LeavesOut: len(listed) >= listLength && !reachesBack,
		Gap:       r.Transaction(r.Subject, ""),
		GapReason: "Sum of transactions that passed between two reads (AFG lists only the last 10)",
	}
	statement.Gap.Agent = r.Subject
	statement.Gap.Balance = balance
	if len(fresh) > 0 {
		statement.Gap.Balance = balances[fresh[0]+1] // a gap comes just before the oldest new transaction
	}

	loanMayHaveChanged := false
	for _, i := range fresh {
		m.Count++
		row := r.Transaction(r.Subject, fmt.Sprintf("%s/%d", r.Subject, m.Count))
		row.Agent = r.Subject
		row.Kind = domain.Kind(listed[i].Type)
		row.Description = listed[i].Description
		row.Amount = signedAmount(listed[i])
		row.Balance = balances[i]
		row.At = r.OrNow(listed[i].CreatedAt.Time)
		statement.Transactions = append(statement.Transactions, row)
		if row.Kind != domain.KindSpend && row.Kind != domain.KindEarn {
			loanMayHaveChanged = true
		}
	}
	if err := m.Ledger.Book(ctx, tx, r, statement); err != nil {
		return err
	}
	if loanMayHaveChanged {
		return tx.RequestPoll(ctx, creditSource(r.Account.Name, r.Subject))
	}
	return nil
}

// moveWindow remembers the list for the next read. If the list came back short, the older fingerprints are
// kept behind it, since AFG may list those transactions again.
func (m *agentMemo) moveWindow(listed []api.Transaction, newCount int) {
	listedAgain := min(len(listed)-newCount, len(m.Window))
	older := m.Window[listedAgain:]
	room := max(listLength-len(listed), 0)
	m.Window = append(fingerprints(listed), older[:min(len(older), room)]...)
}

// balancesAfter works back from the present balance to the one after each listed transaction, and ends with
// the one before the oldest. With a balance of 900 and the list [-20, -30], it returns [900, 920, 950].
func balancesAfter(listed []api.Transaction, balance domain.Amount) []domain.Amount {
	balances := []domain.Amount{balance}
	for i, transaction := range listed {
		balances = append(balances, balances[i].Sub(signedAmount(transaction)))
	}
	return balances
}

// findNew returns the indexes of the listed transactions that are new since the last read, oldest first. It
// also reports whether the list reaches back to that read.
func (m agentMemo) findNew(listed []api.Transaction, balance domain.Amount) (indexes []int, reachesBack bool) {
	count, found := m.countNewByBalance(listed, balance)
	if !found {
		return m.findNewByFingerprint(listed), false
	}
	for i := count - 1; i >= 0; i-- {
		indexes = append(indexes, i)
	}
	return indexes, count < len(listed)
}

// countNewByBalance looks for the place that splits the list into new and old: the new part must explain the
// balance, and the old part must be the start of the last window.
//
// Say the last read found 1,000, and its window was ten spends of 50, alike in every field. The list still shows ten
// of them, so by its looks nothing is new. But the balance is 900, which only the split after two explains.
func (m agentMemo) countNewByBalance(listed []api.Transaction, balance domain.Amount) (count int, found bool) {
	window := fingerprints(listed)
	total := m.lastBalance()
	for n := 0; n <= len(listed) && total.Known(); n++ {
		if total.Equal(balance) && startsWith(m.Window, window[n:]) {
			return n, true
		}
		if n < len(listed) {
			total = total.Add(signedAmount(listed[n]))
		}
	}
	return 0, false
}

// findNewByFingerprint is for when no split fits, as on the first read or after more than ten transactions.
// Each transaction of the last window cancels one that looks like it: after the window [A B], the list
// [C A A B] has two new ones, C and the later A.
func (m agentMemo) findNewByFingerprint(listed []api.Transaction) []int {
	booked := map[string]int{}
	for _, fingerprint := range m.Window {
		booked[fingerprint]++
	}
	var indexes []int
	for i, fingerprint := range slices.Backward(fingerprints(listed)) {
		if booked[fingerprint] > 0 {
			booked[fingerprint]--
			continue
		}
		indexes = append(indexes, i)
	}
	return indexes
}

func startsWith(list, start []string) bool {
	return len(start) <= len(list) && slices.Equal(list[:len(start)], start)
}

// newestFirst reverses a list that runs from old to new. AFG's reference does not state the order.
func newestFirst(listed []api.Transaction) []api.Transaction {
	if n := len(listed); n > 1 && listed[0].CreatedAt.Before(listed[n-1].CreatedAt.Time) {
		listed = slices.Clone(listed)
		slices.Reverse(listed)
	}
	return listed
}

// fingerprints returns a hash of each transaction's fields. They are stored in the memo, so with another
// format every listed transaction would look new.
func fingerprints(listed []api.Transaction) []string {
	hashes := make([]string, len(listed))
	for i, t := range listed {
		fields := fmt.Appendf(nil, "%q %s %q %d", t.Type, signedAmount(t), t.Description, t.CreatedAt.UnixMicro())
		hashes[i] = fmt.Sprintf("%.8x", sha256.Sum256(fields))
	}
	return hashes
}

// signedAmount is negative for money that left the wallet. It goes by the type, since AFG's reference does not
// state the sign of its amounts. A type that is not known keeps the sign that it came with.
func signedAmount(t api.Transaction) domain.Amount {
	amount := provider.Amount(t.Amount)
	switch kind := domain.Kind(t.Type); {
	case kind == domain.KindSpend || kind.IsRepayment():
		return amount.Abs().Neg()
	case kind == domain.KindEarn || kind == domain.KindLoan:
		return amount.Abs()
	}
	return amount
}
