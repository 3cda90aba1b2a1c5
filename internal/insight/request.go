package insight

import (
	"context"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

const (
	// maxContextRows is how many rows are read of the agent's requests, of everyone's, and of the agent's history.
	maxContextRows = 100
	// maxSharedRows is how many rows of a shared wallet's history are searched for the agent's own.
	maxSharedRows = 1000
	// minSpendsForUsual is how many spends it takes to speak of a usual size.
	minSpendsForUsual = 5
	// unusualFactor is how many times the usual size an unusual request must exceed.
	unusualFactor = 10
	// duplicateWithin is how long after a payment a request for the same thing counts as its duplicate.
	duplicateWithin = day
)

// Context is what helps to decide a request.
type Context struct {
	// Usual is the median of the agent's latest spends, and Largest the largest. Both are unknown if
	// Spends, their number, is too small.
	Usual   domain.Amount
	Largest domain.Amount
	Spends  int
	Unusual bool // far above the usual size, and above the largest

	Duplicates []domain.Request     // alike, and open or lately approved
	PaidAlike  []domain.Transaction // alike spends of the last day, if no request explains them
	Earlier    []Precedent          // newest first
	Others     []domain.Request     // the agent's other open requests
	Together   domain.Amount        // the sum of those and this one
	Latest     []domain.Transaction // newest first
}

// Precedent is a decision on the same item, or else on the same host or seller.
type Precedent struct {
	domain.Request
	SameItem bool
}

// duplicateKey is what a repeated request shares with the first.
type duplicateKey struct {
	account string
	agent   string
	amount  string
	label   string // normalized; a request without one duplicates nothing
}

func duplicateKeyOf(request domain.Request) duplicateKey {
	return duplicateKey{
		account: request.Account,
		agent:   request.Agent,
		amount:  request.Amount.String(),
		label:   normalize(request.Label()),
	}
}

// normalize removes differences of case and spacing.
func normalize(text string) string { return strings.ToLower(strings.Join(strings.Fields(text), " ")) }

// hostOrSeller returns where a request's credits go, as allowances compare that.
func hostOrSeller(request domain.Request) string {
	return rules.SpendOf(request, request.At).Likeness(domain.KindSameHost)
}

// ContextOf reads a request's context, from a bounded number of rows.
func ContextOf(ctx context.Context, s *store.Store, request domain.Request) (*Context, error) {
	byAgent := store.Query{Account: request.Account, Match: store.Match{store.Agent: request.Agent}}
	openByAgent := byAgent
	openByAgent.Open = true
	waiting, err := store.Requests.List(ctx, s, openByAgent)
	if err != nil {
		return nil, err
	}
	own, err := store.Requests.First(ctx, s, byAgent, len(waiting)+maxContextRows) // the open ones come first
	if err != nil {
		return nil, err
	}
	lastDecided, err := store.Requests.First(ctx, s, store.Query{Sort: "decided_at", Reverse: true}, maxContextRows)
	if err != nil {
		return nil, err
	}
	history, err := latestOfAgent(ctx, s, request)
	if err != nil {
		return nil, err
	}

	c := &Context{Latest: history, Together: request.Amount}
	for _, other := range waiting {
		if other.ID != request.ID {
			c.Others = append(c.Others, other)
			c.Together = c.Together.Add(other.Amount.Or(domain.Zero))
		}
	}
	spendKinds := []domain.Kind{domain.KindSpend, domain.KindPurchase, domain.KindHold}
	spends := slices.DeleteFunc(slices.Clone(history), func(t domain.Transaction) bool {
		return !slices.Contains(spendKinds, t.Kind) || t.Amount.Sign() >= 0
	})
	c.findAlikeRequests(request, slices.Concat(own, lastDecided))
	c.findAlikeSpends(request, spends)
	c.compareSize(request, spends)
	return c, nil
}

// latestOfAgent returns the newest of the agent's transactions in the wallet that would pay.
func latestOfAgent(ctx context.Context, s *store.Store, request domain.Request) ([]domain.Transaction, error) {
	byWallet := store.Query{Account: request.Account, Match: store.Match{store.Wallet: request.PaidFrom()}}
	if request.PaidFrom() == request.Agent {
		return store.Transactions.First(ctx, s, byWallet, maxContextRows)
	}
	shared, err := store.Transactions.First(ctx, s, byWallet, maxSharedRows)
	own := slices.DeleteFunc(shared, func(t domain.Transaction) bool { return t.Spender != request.Agent })
	return own[:min(len(own), maxContextRows)], err
}

// findAlikeRequests sets Duplicates and Earlier. others may have a request twice, and the request itself.
func (c *Context) findAlikeRequests(request domain.Request, others []domain.Request) {
	key := duplicateKeyOf(request)
	host := hostOrSeller(request)
	seen := map[int64]bool{request.Seq: true}
	for _, other := range others {
		if seen[other.Seq] {
			continue
		}
		seen[other.Seq] = true

		paidLately := other.Status == domain.Approved && request.At.Sub(other.DecidedAt) < duplicateWithin
		if key.label != "" && duplicateKeyOf(other) == key && (other.Open() || paidLately) {
			c.Duplicates = append(c.Duplicates, other)
		}

		decided := other.Status == domain.Approved || other.Status == domain.Rejected
		sameItem := key.label != "" && normalize(other.Label()) == key.label
		sameHost := host != "" && hostOrSeller(other) == host
		if decided && (sameItem || sameHost) {
			c.Earlier = append(c.Earlier, Precedent{Request: other, SameItem: sameItem})
		}
	}
	slices.SortStableFunc(c.Earlier, func(a, b Precedent) int { return b.DecidedAt.Compare(a.DecidedAt) })
}

// findAlikeSpends sets PaidAlike. It needs Duplicates, since an approved one explains such a spend.
func (c *Context) findAlikeSpends(request domain.Request, spends []domain.Transaction) {
	if slices.ContainsFunc(c.Duplicates, func(duplicate domain.Request) bool { return !duplicate.Open() }) {
		return
	}
	item, description := normalize(request.Item), normalize(request.Description)
	for _, spend := range spends {
		text := normalize(spend.Description)
		sameText := text != "" && (text == item || text == description)
		sameAmount := spend.Amount.Neg().Equal(request.Amount)
		if sameText && sameAmount && request.At.Sub(spend.At) < duplicateWithin {
			c.PaidAlike = append(c.PaidAlike, spend)
		}
	}
}

// compareSize sets Spends, Usual, Largest and Unusual.
func (c *Context) compareSize(request domain.Request, spends []domain.Transaction) {
	c.Spends = len(spends)
	if c.Spends < minSpendsForUsual {
		return
	}
	sizes := make([]domain.Amount, len(spends))
	for i, spend := range spends {
		sizes[i] = spend.Amount.Neg()
	}
	slices.SortFunc(sizes, compareAmounts)
	c.Usual = median(sizes)
	c.Largest = sizes[len(sizes)-1]
	c.Unusual = request.Amount.Above(c.Largest) && request.Amount.Above(c.Usual.Mul(domain.Whole(unusualFactor)))
}
