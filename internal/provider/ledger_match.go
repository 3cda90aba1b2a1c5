package provider

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// matching pairs the new transactions of one statement with a wallet's known ones.
type matching struct {
	tx        *store.Tx
	read      *Read
	statement Statement

	// known are the unmatched transactions that ended before the read began, so that the service had made them all.
	known []domain.Transaction
	// underWay has the amount, without sign, of each known movement that the read may or may not have seen. An
	// unknown amount could be any.
	underWay []domain.Amount
	listed   []Deferred // new, and not matched so far; oldest first

	matchedSum   domain.Amount
	oldestListed time.Time
}

func newMatching(ctx context.Context, tx *store.Tx, r *Read, statement Statement) (*matching, error) {
	m := &matching{tx: tx, read: r, statement: statement, matchedSum: domain.Zero}
	for _, account := range statement.accounts() {
		if err := m.addKnown(ctx, account); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(m.known, func(a, b domain.Transaction) int { return cmp.Compare(a.Seq, b.Seq) })
	return m, nil
}

// addKnown adds what one account has spent from the wallet, or is spending, to known and underWay.
func (m *matching) addKnown(ctx context.Context, account string) error {
	wallet := m.statement.Gap
	wallet.Account = account
	unmatched, err := m.tx.Unmatched(ctx, wallet.Account, wallet.Wallet)
	if err != nil {
		return err
	}
	for _, row := range unmatched {
		if row.Seq <= m.read.AfterSeq {
			m.known = append(m.known, row)
		} else {
			m.underWay = append(m.underWay, row.Amount.Abs())
		}
	}
	inFlight, err := amountsInFlight(ctx, m.tx, wallet)
	m.underWay = append(m.underWay, inFlight...)
	return err
}

// amountsInFlight returns the amounts of the relayed calls and the orders that may be changing a wallet right now.
func amountsInFlight(ctx context.Context, tx *store.Tx, wallet domain.Transaction) ([]domain.Amount, error) {
	attempts, err := tx.AttemptsInFlight(ctx, wallet.Account)
	if err != nil {
		return nil, err
	}
	var amounts []domain.Amount
	for _, attempt := range attempts {
		if !attempt.Asks && (attempt.Wallet == wallet.Wallet || attempt.Wallet == "") {
			amounts = append(amounts, attempt.Amount)
		}
	}
	sending := store.Query{Account: wallet.Account, Open: true, Statuses: []domain.Status{domain.Sending}}
	orders, err := store.Journal.List(ctx, tx, sending)
	for _, order := range orders {
		if wallet.Agent == "" || order.Agent == wallet.Agent {
			amounts = append(amounts, domain.Amount{}) // a service may grant another sum than was ordered
		}
	}
	return amounts, err
}

// longestCall is longestWait for a call that may be in flight at this service.
func (m *matching) longestCall() time.Duration {
	return longestWait + m.read.Account.Provider.Relay.LongestRunTime()
}

func (m *matching) isOvertaken() bool { return len(m.underWay) > 0 }

// match pairs by id, then by amount and text, and last by amount alone.
func (m *matching) match(ctx context.Context, deferred []Deferred) error {
	if err := m.collectNew(ctx, deferred); err != nil {
		return err
	}
	textMatches := map[domain.Kind]bool{}
	err := m.matchBy(ctx, func(listed, known domain.Transaction) bool {
		if listed.Description != known.Description {
			return false
		}
		textMatches[known.Kind] = true
		return true
	})
	if err != nil {
		return err
	}
	// If the service repeats our texts, and a known transaction may be beyond the list's end, then a listed one with
	// another text is another transaction.
	textMayDiffer := func(_, known domain.Transaction) bool {
		hasOwnText := known.Description != "" && known.Description != known.Item
		return !m.statement.LeavesOut || !textMatches[known.Kind] || !hasOwnText
	}
	return m.matchBy(ctx, textMayDiffer)
}

// collectNew fills listed. A transaction that the history has under its own id is not new, and is thereby matched.
func (m *matching) collectNew(ctx context.Context, deferred []Deferred) error {
	candidates := slices.Clone(deferred)
	for _, transaction := range m.statement.Transactions {
		candidates = append(candidates, Deferred{Transaction: transaction, Since: m.tx.Now()})
	}
	seen := map[string]bool{}
	for _, candidate := range candidates {
		listed := candidate.Transaction
		if seen[listed.ID] {
			continue
		}
		seen[listed.ID] = true
		stored, err := m.findListed(ctx, listed.ID)
		switch {
		case err != nil:
			return err
		case stored.ID == "":
			m.listed = append(m.listed, candidate)
		case stored.Unmatched:
			if err := m.pair(ctx, listed, stored); err != nil {
				return err
			}
		}
	}
	slices.SortStableFunc(m.listed, func(a, b Deferred) int { return a.Transaction.At.Compare(b.Transaction.At) })
	if len(m.listed) > 0 {
		m.oldestListed = m.listed[0].Transaction.At
	}
	return nil
}

// findListed returns the row that stands for a listed transaction in any of the wallet's accounts, or an empty one.
func (m *matching) findListed(ctx context.Context, id string) (domain.Transaction, error) {
	for _, account := range m.statement.accounts() {
		stored, err := m.tx.FindListed(ctx, account, id)
		if err != nil || stored.ID != "" {
			return stored, err
		}
	}
	return domain.Transaction{}, nil
}

// matchBy pairs transactions of one amount and kind that alike accepts, those closest in time first. A look-alike,
// such as a movement that was under way during the read, thus never takes a known transaction from its own row.
func (m *matching) matchBy(ctx context.Context, alike func(listed, known domain.Transaction) bool) error {
	distances := map[string]time.Duration{}
	var pairable []domain.Transaction
	for _, row := range slices.Backward(m.listed) { // newest first, since a list that is cut short has only those
		if known, found := m.closestKnown(row.Transaction, alike); found {
			distances[row.Transaction.ID] = timeApart(row.Transaction, known)
			pairable = append(pairable, row.Transaction)
		}
	}
	slices.SortStableFunc(pairable, func(a, b domain.Transaction) int {
		return cmp.Compare(distances[a.ID], distances[b.ID])
	})
	for _, listed := range pairable {
		known, found := m.closestKnown(listed, alike)
		if !found {
			continue
		}
		if err := m.pair(ctx, listed, known); err != nil {
			return err
		}
		m.listed = slices.DeleteFunc(m.listed, func(row Deferred) bool { return row.Transaction.ID == listed.ID })
	}
	return nil
}

// closestKnown returns the known transaction that a listed one could be, and that is closest to it in time.
func (m *matching) closestKnown(
	listed domain.Transaction,
	alike func(listed, known domain.Transaction) bool,
) (closest domain.Transaction, found bool) {
	for _, known := range slices.Backward(m.known) {
		if !strings.HasPrefix(known.ID, ownIDPrefix) { // it will be listed under its id, and as nothing else
			continue
		}
		if found && timeApart(listed, known) >= timeApart(listed, closest) {
			continue
		}
		// No service's reference says which kind it lists a repayment as.
		sameKind := listed.Kind == known.Kind || known.Kind == domain.KindRepayment
		if sameKind && listed.Amount.Equal(known.Amount) && alike(listed, known) {
			closest = known
			found = true
		}
	}
	return closest, found
}

func timeApart(a, b domain.Transaction) time.Duration { return a.At.Sub(b.At).Abs() }

func (m *matching) pair(ctx context.Context, listed, known domain.Transaction) error {
	m.known = slices.DeleteFunc(m.known, func(row domain.Transaction) bool { return row.Seq == known.Seq })
	m.matchedSum = m.matchedSum.Add(known.Amount)
	m.read.FoundNews = true
	if listed.ID != known.ID {
		known.ListedID = listed.ID
	}
	known.Balance = known.Balance.Or(listed.Balance)
	return m.tx.MarkMatched(ctx, known)
}

// splitUnmatched splits the rest of the list into what went past the relay, and what may yet turn out to be known.
func (m *matching) splitUnmatched() (outside []domain.Transaction, deferred []Deferred) {
	for _, listed := range m.listed {
		mayBeKnown := slices.ContainsFunc(m.underWay, func(amount domain.Amount) bool {
			return !amount.Known() || amount.Equal(listed.Transaction.Amount.Abs())
		})
		if mayBeKnown && m.tx.Now().Sub(listed.Since) < m.longestCall() {
			deferred = append(deferred, listed)
		} else {
			outside = append(outside, listed.Transaction)
		}
	}
	return outside, deferred
}

// beyondList returns the known transactions that no list will have, oldest first. That is all the unmatched if the
// list leaves some out, or if the balance shows them. Otherwise the service may only be slow, and they get some time.
func (m *matching) beyondList(booked domain.Amount) []domain.Transaction {
	inBalance := !m.isOvertaken() && booked.Add(sumOf(m.known)).Equal(m.statement.Balance)
	if m.statement.LeavesOut || inBalance {
		return m.known
	}
	recent := slices.IndexFunc(m.known, func(row domain.Transaction) bool {
		return m.tx.Now().Sub(row.At) <= longestWait
	})
	if recent < 0 {
		return m.known
	}
	return m.known[:recent]
}
