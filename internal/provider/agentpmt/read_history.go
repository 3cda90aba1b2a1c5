package agentpmt

import (
	"cmp"
	"slices"
	"strings"
	"time"

	api "bursar/clients/agentpmt"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// pairWithin is how far apart in time a grant and its transaction may be.
const pairWithin = time.Hour

// grantPair is one grant of credits. AgentPMT lists it among the grants and among the transactions,
// under two ids that nothing links, and either may come first or leave its list first.
//
// The two halves are paired by amount and time, so that the credits are booked once. Say a read finds grant g1,
// of 500 at 10:00, and books it as g1. The next also finds transaction t7, a grant of 500 at 10:02. That is
// the same amount within pairWithin, so t7 takes the id g1, which the ledger holds already.
type grantPair struct {
	Entry       string        `json:"entry"` // the id that it is booked under
	Grant       string        `json:"grant"`
	Transaction string        `json:"transaction"`
	Amount      domain.Amount `json:"amount"`
	Times       []time.Time   `json:"times"`
}

// pairHalf selects one of the two ids of a pair.
type pairHalf func(*grantPair) *string

func grantHalf(pair *grantPair) *string { return &pair.Grant }

func transactionHalf(pair *grantPair) *string { return &pair.Transaction }

// bookingID returns the id that one half of a grant is booked under. A half that is new joins the pair nearest
// in time that lacks it and has its amount, or else starts a pair.
func (m *creditsMemo) bookingID(half pairHalf, id string, amount domain.Amount, times ...time.Time) string {
	times = slices.DeleteFunc(times, time.Time.IsZero)
	var nearest *grantPair
	least := pairWithin
	for i := range m.Grants {
		pair := &m.Grants[i]
		if *half(pair) == id {
			return pair.Entry
		}
		fits := *half(pair) == "" && pair.Amount.Equal(amount)
		if apart := timeApart(pair.Times, times); fits && apart < least {
			nearest = pair
			least = apart
		}
	}
	if nearest == nil {
		m.Grants = append(m.Grants, grantPair{Entry: id, Amount: amount, Times: times})
		nearest = &m.Grants[len(m.Grants)-1]
	}
	*half(nearest) = id
	return nearest.Entry
}

// timeApart returns the least time between one of a and one of b, and at most pairWithin. If either has no
// times, it returns just under that: such halves can pair, but any match by time comes first.
func timeApart(a, b []time.Time) time.Duration {
	if len(a) == 0 || len(b) == 0 {
		return pairWithin - 1
	}
	least := pairWithin
	for _, x := range a {
		for _, y := range b {
			least = min(least, x.Sub(y).Abs())
		}
	}
	return least
}

// mergeHistory returns the transactions, and the grants that none of them stands for, oldest first.
func (m *creditsMemo) mergeHistory(r *provider.Read, history api.History) []domain.Transaction {
	var grants []domain.Transaction
	grantNames := map[string]string{}
	for _, grant := range history.Grants {
		row := r.Transaction(domain.GroupWallet, string(grant.ID))
		row.Kind = domain.KindGrant
		row.Description = grantName(grant)
		row.Amount = provider.Amount(grant.Credits)
		row.At = r.OrNow(grant.CreatedAt.Time)
		row.ID = m.bookingID(grantHalf, row.ID, row.Amount, grant.CreatedAt.Time, grant.PooledAt.Time)
		grants = append(grants, row)
		grantNames[row.ID] = row.Description
	}

	var merged []domain.Transaction
	isTransaction := map[string]bool{}
	for _, transaction := range history.Transactions {
		row := r.Transaction(domain.GroupWallet, string(transaction.ID))
		row.Kind = domain.Kind(transaction.Type)
		row.Amount = provider.Amount(transaction.Credits)
		row.Balance = provider.Amount(transaction.CreditsAfter)
		row.At = r.OrNow(transaction.CreatedAt.Time)
		if row.Kind == domain.KindGrant {
			row.ID = m.bookingID(transactionHalf, row.ID, row.Amount, transaction.CreatedAt.Time)
		}
		row.Description = cmp.Or(grantNames[row.ID], kindDescriptions[row.Kind])
		merged = append(merged, row)
		isTransaction[row.ID] = true
	}
	for _, grant := range grants {
		if !isTransaction[grant.ID] {
			merged = append(merged, grant)
		}
	}

	// A pair is forgotten once both halves have left their lists, but not on an empty answer, which may be a
	// passing fault.
	if len(merged) > 0 {
		m.Grants = slices.DeleteFunc(m.Grants, func(pair grantPair) bool {
			return !isTransaction[pair.Entry] && grantNames[pair.Entry] == ""
		})
	}
	slices.Reverse(merged)
	return merged
}

// withoutOldGrants takes out of a merged history the grants that the opening balance stands for.
//
// Grants are listed further back than transactions. Say 10,000 was granted, 9,000 of it went on purchases that are
// no longer listed, and the listed ones took 400. Booking the grant would need an opening balance of -9,000. So the
// history opens with 1,000 instead, and the grant is left out of this read and of every later one.
func (m *creditsMemo) withoutOldGrants(
	merged []domain.Transaction,
	history api.History,
	balance api.Balance,
) []domain.Transaction {
	if !m.Ledger.Opened && openingOf(merged, history, balance).Sign() < 0 {
		for _, pair := range m.Grants {
			if pair.Transaction == "" && !slices.Contains(m.InOpening, pair.Entry) {
				m.InOpening = append(m.InOpening, pair.Entry)
			}
		}
	}
	for _, pair := range m.Grants {
		if pair.Transaction != "" { // its credits have only now reached the balance
			m.InOpening = slices.DeleteFunc(m.InOpening, func(id string) bool { return id == pair.Entry })
		}
	}
	return slices.DeleteFunc(merged, func(row domain.Transaction) bool { return slices.Contains(m.InOpening, row.ID) })
}

// openingOf returns the balance from which a merged history would have to start.
func openingOf(merged []domain.Transaction, history api.History, balance api.Balance) domain.Amount {
	opening := provider.Amount(balance.Credits)
	if len(history.Transactions) > 0 { // the balance may have moved since it was read
		opening = provider.Amount(history.Transactions[0].CreditsAfter).Or(opening)
	}
	for _, row := range merged {
		opening = opening.Sub(row.Amount.Or(domain.Zero))
	}
	return opening
}

// kindDescriptions describes transactions, to which AgentPMT gives only a type.
var kindDescriptions = map[domain.Kind]string{
	domain.KindPurchase:   "Tool call",
	domain.KindExpiration: "Credits expired",
	domain.KindRevocation: "Credits revoked",
	domain.KindGrant:      "Grant",
}

func grantName(g api.Grant) string {
	return store.Label("Grant: " + strings.ReplaceAll(cmp.Or(g.Type, "no type"), "_", " "))
}

// grantRow returns the row of a grant that was just made, under the id that mergeHistory gives it.
func grantRow(account string, grant api.Grant) domain.Transaction {
	record := domain.Record{
		Account:     account,
		ID:          string(grant.ID),
		Kind:        domain.KindGrant,
		Description: grantName(grant),
		Amount:      provider.Amount(grant.Credits),
	}
	return domain.Transaction{Record: record, Wallet: domain.GroupWallet}
}
