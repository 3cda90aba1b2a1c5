package insight

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/store"
)

const (
	lookedAt    = 100 // requests of the agent, requests of anyone, and transactions
	leastSizes  = 5   // spends, to speak of a usual size
	repeatsFor  = day // how long a paid request makes its like a duplicate
	unusualFrom = 10  // times the usual size
)

// Context is what helps to decide a request.
type Context struct {
	// Usual is the median of the agent's latest spends, and Largest the largest. Both are unknown if
	// Spends, their number, is too small.
	Usual, Largest domain.Amount
	Spends         int
	Unusual        bool // far above the usual size, and above the largest

	Duplicates []domain.Request     // alike, and open or lately approved
	PaidAlike  []domain.Transaction // alike spends of the last day, if no request explains them
	Earlier    []Precedent          // newest first
	Others     []domain.Request     // the agent's other open requests
	Together   domain.Amount        // the sum of those and this one
	Latest     []domain.Transaction // newest first
}

// Precedent is a decision on the same item, or else on the same host.
type Precedent struct {
	domain.Request
	SameItem bool
}

// likeness is what a repeated request shares with the first.
type likeness struct{ account, agent, amount, label string }

func likenessOf(a domain.Request) likeness {
	return likeness{a.Account, a.Agent, a.Amount.String(), folded(a.Label())}
}

func folded(text string) string { return strings.ToLower(strings.Join(strings.Fields(text), " ")) }

func host(link string) string {
	parsed, err := url.Parse(link)
	if err != nil {
		return ""
	}
	return strings.ToLower(parsed.Hostname())
}

// ContextOf reads a request's context, from a bounded number of rows.
func ContextOf(ctx context.Context, r *store.Store, a domain.Request) (*Context, error) {
	own := store.Query{Account: a.Account, Match: store.Match{store.Agent: a.Agent}}
	open := own
	open.Open = true
	waiting, err1 := store.Requests.List(ctx, r, open)
	agents, err2 := store.Requests.First(ctx, r, own, len(waiting)+lookedAt)
	anyones, err3 := store.Requests.First(ctx, r, store.Query{Sort: "decided_at", Reverse: true}, lookedAt)
	entries, err4 := store.Transactions.First(ctx, r, store.Query{Account: a.Account, Match: store.Match{store.Wallet: a.Agent}}, lookedAt)
	if err := cmp.Or(err1, err2, err3, err4); err != nil {
		return nil, err
	}
	c := &Context{Latest: entries, Together: a.Amount}
	for _, other := range waiting {
		if other.ID != a.ID {
			c.Others, c.Together = append(c.Others, other), c.Together.Add(other.Amount.Or(domain.Zero))
		}
	}
	c.compare(a, slices.Concat(agents, anyones))
	c.measure(a, entries)
	return c, nil
}

func (c *Context) compare(a domain.Request, requests []domain.Request) {
	like, site, seen := likenessOf(a), host(a.URL), map[int64]bool{a.Seq: true}
	for _, other := range requests {
		if seen[other.Seq] {
			continue
		}
		seen[other.Seq] = true
		paid := other.Status == domain.Approved && a.At.Sub(other.DecidedAt) < repeatsFor
		if like.label != "" && likenessOf(other) == like && (other.Open() || paid) {
			c.Duplicates = append(c.Duplicates, other)
		}
		sameItem := like.label != "" && folded(other.Label()) == like.label
		if (other.Status == domain.Approved || other.Status == domain.Rejected) && (sameItem || site != "" && host(other.URL) == site) {
			c.Earlier = append(c.Earlier, Precedent{other, sameItem})
		}
	}
	slices.SortStableFunc(c.Earlier, func(x, y Precedent) int { return y.DecidedAt.Compare(x.DecidedAt) })
}

func (c *Context) measure(a domain.Request, entries []domain.Transaction) {
	explained := slices.ContainsFunc(c.Duplicates, func(d domain.Request) bool { return !d.Open() })
	var sizes []domain.Amount
	for _, e := range entries {
		if e.Kind != domain.KindSpend || e.Amount.Sign() >= 0 {
			continue
		}
		sizes = append(sizes, e.Amount.Neg())
		text := folded(e.Description)
		if !explained && text != "" && (text == folded(a.Item) || text == folded(a.Description)) && e.Amount.Neg().Equal(a.Amount) && a.At.Sub(e.At) < repeatsFor {
			c.PaidAlike = append(c.PaidAlike, e)
		}
	}
	if c.Spends = len(sizes); c.Spends >= leastSizes {
		c.Usual = median(sizes)
		c.Largest = sizes[len(sizes)-1]
		c.Unusual = a.Amount.Above(c.Largest) && a.Amount.Above(c.Usual.Mul(domain.Whole(unusualFrom)))
	}
}
