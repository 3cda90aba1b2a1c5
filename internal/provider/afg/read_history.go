package afg

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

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
	Window []string        `json:"window"` // fingerprints of the last transactions read, newest first
	Count  int             `json:"count"`  // of transactions booked, which numbers the next
}

// shows reports whether the wallet is as it was last read.
func (m agentMemo) shows(w api.Wallet) bool {
	window := fingerprints(newestFirst(w.Transactions))
	return m.Ledger.Opened && m.Ledger.Booked.Equal(provider.Amount(w.Agent.Balance)) &&
		(len(window) > 0 || len(m.Window) == 0) && startsWith(m.Window, window)
}

func (m *agentMemo) book(ctx context.Context, tx *store.Tx, r *provider.Read, w api.Wallet) error {
	listed, balance := newestFirst(w.Transactions), provider.Amount(w.Agent.Balance)
	news := m.unseen(listed, balance)
	// A list that comes back short must not make us forget the rest, which may be listed again.
	rest := m.Window[min(len(listed)-len(news), len(m.Window)):]
	m.Window = append(fingerprints(listed), rest[:min(len(rest), max(listLength-len(listed), 0))]...)

	after := []domain.Amount{balance} // each listed transaction
	for i, t := range listed {
		after = append(after, after[i].Sub(signed(t)))
	}
	blank := r.Transaction(r.Subject, "")
	blank.Agent, blank.Balance = r.Subject, balance
	var (
		entries   []domain.Transaction
		loanMoved bool
	)
	for _, i := range news {
		m.Count++
		t, e := listed[i], r.Transaction(r.Subject, fmt.Sprintf("%s/%d", r.Subject, m.Count))
		e.Agent, e.Kind, e.Description, e.At = r.Subject, domain.Kind(t.Type), t.Description, r.OrNow(t.CreatedAt.Time)
		e.Amount, e.Balance = signed(t), after[i]
		entries, loanMoved = append(entries, e), loanMoved || t.Type != string(domain.KindSpend) && t.Type != "earn"
	}
	if len(news) > 0 {
		blank.Balance = after[news[0]+1]
	}
	if err := m.Ledger.Book(ctx, tx, r, provider.Statement{Transactions: entries, Balance: balance, Gap: blank, GapReason: "Sum of transactions that passed between two reads (AFG lists only the last 10)"}); err != nil {
		return err
	}
	if loanMoved {
		return tx.RequestPoll(ctx, domain.Source{Account: r.Account.Name, Topic: TopicCredit, Subject: r.Subject})
	}
	return nil
}

// unseen returns where in the list the transactions are that have not been booked, oldest first.
func (m agentMemo) unseen(listed []api.Transaction, balance domain.Amount) (news []int) {
	window := fingerprints(listed)
	// Best is a split into new and old that continues the last window and explains the new balance.
	total := m.Ledger.Booked
	for n := 0; n <= len(listed) && total.Known(); n++ {
		if total.Equal(balance) && startsWith(m.Window, window[n:]) {
			for i := range n {
				news = append(news, n-1-i)
			}
			return news
		}
		if n < len(listed) {
			total = total.Add(signed(listed[n]))
		}
	}
	// Otherwise each transaction of the last window accounts for one that looks like it.
	old := map[string]int{}
	for _, mark := range m.Window {
		old[mark]++
	}
	for i, mark := range slices.Backward(window) {
		if old[mark]--; old[mark] < 0 {
			news = append(news, i)
		}
	}
	return news
}

func startsWith(list, start []string) bool {
	return len(start) <= len(list) && slices.Equal(list[:len(start)], start)
}

// newestFirst settles the order, which the reference does not state.
func newestFirst(listed []api.Transaction) []api.Transaction {
	if n := len(listed); n > 1 && listed[0].CreatedAt.Before(listed[n-1].CreatedAt.Time) {
		listed = slices.Clone(listed)
		slices.Reverse(listed)
	}
	return listed
}

func fingerprints(listed []api.Transaction) []string {
	marks := make([]string, len(listed))
	for i, t := range listed {
		marks[i] = fmt.Sprintf("%.8x", sha256.Sum256(fmt.Appendf(nil, "%q %s %q %d", t.Type, signed(t), t.Description, t.CreatedAt.UnixMicro())))
	}
	return marks
}

// signed takes the direction from the type, since the sign of AFG's amounts is not stated. A type that
// is not known keeps the sign that it came with.
func signed(t api.Transaction) domain.Amount {
	switch amount := provider.Amount(t.Amount); {
	case t.Type == string(domain.KindSpend) || strings.Contains(t.Type, "repay"):
		return amount.Abs().Neg()
	case t.Type == "earn" || t.Type == "loan":
		return amount.Abs()
	default:
		return amount
	}
}
