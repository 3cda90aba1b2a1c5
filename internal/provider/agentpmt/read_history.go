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
type grantPair struct {
	Entry       string        `json:"entry"` // the id that it is booked under
	Grant       string        `json:"grant"`
	Transaction string        `json:"transaction"`
	Amount      domain.Amount `json:"amount"`
	Times       []time.Time   `json:"times"`
}

// pair returns the entry id for one half of a grant, which joins the nearest other half that fits.
func (m *creditsMemo) pair(half func(*grantPair) *string, id string, amount domain.Amount, times ...time.Time) string {
	var nearest *grantPair
	least := pairWithin
	times = slices.DeleteFunc(times, time.Time.IsZero)
	for i := range m.Grants {
		p := &m.Grants[i]
		if *half(p) == id {
			return p.Entry
		}
		if d := distance(p.Times, times); *half(p) == "" && p.Amount.Equal(amount) && d < least {
			nearest, least = p, d
		}
	}
	if nearest == nil {
		m.Grants = append(m.Grants, grantPair{Entry: id, Amount: amount, Times: times})
		nearest = &m.Grants[len(m.Grants)-1]
	}
	*half(nearest) = id
	return nearest.Entry
}

// distance is the least time between one of a and one of b. Where times are absent it is the worst that fits.
func distance(a, b []time.Time) time.Duration {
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

// entries merges transactions and grants, oldest first.
func (m *creditsMemo) entries(r *provider.Read, history api.History) (entries []domain.Transaction) {
	var grants []domain.Transaction
	names, listed := map[string]string{}, map[string]bool{}
	for _, g := range history.Grants {
		e := r.Transaction(domain.GroupWallet, string(g.ID))
		e.Kind, e.Description, e.Amount, e.At = "grant", grantName(g), provider.Amount(g.Credits), r.OrNow(g.CreatedAt.Time)
		e.ID = m.pair(func(p *grantPair) *string { return &p.Grant }, e.ID, e.Amount, g.CreatedAt.Time, g.PooledAt.Time)
		grants, names[e.ID] = append(grants, e), e.Description
	}
	for _, t := range history.Transactions {
		e := r.Transaction(domain.GroupWallet, string(t.ID))
		e.Kind, e.Amount, e.Balance, e.At = domain.Kind(t.Type), provider.Amount(t.Credits), provider.Amount(t.CreditsAfter), r.OrNow(t.CreatedAt.Time)
		if t.Type == "grant" {
			e.ID = m.pair(func(p *grantPair) *string { return &p.Transaction }, e.ID, e.Amount, t.CreatedAt.Time)
		}
		e.Description = cmp.Or(names[e.ID], transactionNames[t.Type])
		entries, listed[e.ID] = append(entries, e), true
	}
	entries = append(entries, slices.DeleteFunc(grants, func(e domain.Transaction) bool { return listed[e.ID] })...)
	if len(entries) > 0 { // an empty answer may be a passing fault
		m.Grants = slices.DeleteFunc(m.Grants, func(p grantPair) bool { return !listed[p.Entry] && names[p.Entry] == "" })
	}
	slices.Reverse(entries)
	return entries
}

var transactionNames = map[string]string{
	string(domain.KindPurchase): "Tool call", "expiration": "Credits expired", "revocation": "Credits revoked", "grant": "Grant",
}

func grantName(g api.Grant) string {
	return store.Label("Grant: " + strings.ReplaceAll(cmp.Or(g.Type, "no type"), "_", " "))
}
