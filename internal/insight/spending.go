// Package insight does the arithmetic behind what needs attention: daily spend, burn rates, projections,
// the context of a request, and the ranked list of concerns. The screens and the alerts share it, so
// they cannot disagree. It reads the store's rollup of spending and never scans the history.
package insight

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

const day = 24 * time.Hour

// The lengths of the daily figures, in calendar days that end with today.
const (
	Days    = 30
	TopDays = 7
)

type walletKey struct{ account, id string }

// Analyst follows a store's spending. It is safe for concurrent use.
type Analyst struct {
	store    *store.Store
	location *time.Location

	mu     sync.Mutex
	books  map[walletKey]*book
	latest atomic.Pointer[Spending]
}

// New returns an analyst whose days begin at midnight in location. It reads nothing yet.
func New(s *store.Store, location *time.Location) *Analyst {
	a := &Analyst{store: s, location: location, books: map[walletKey]*book{}}
	a.latest.Store(&Spending{})
	return a
}

// Spending is every wallet's spending at one moment. It is never modified.
type Spending struct {
	Midnights       []time.Time // the start of each of the Days, and the end of the last
	Hosted, Builtin Side

	habits   map[walletKey]*Habit
	approved map[walletKey]domain.Amount // in the last 24 hours; read only if some wallet is above its normal
	surging  bool
	version  uint64
	seq      int64     // of the last entry counted
	end      time.Time // of the present quarter of an hour, where every window ends
}

// Side sums the hosted accounts or the built-in ones, in credits.
type Side struct {
	Daily []domain.Amount // nil if nothing was spent
	Top   []*Habit        // the wallets that spent in the last TopDays, the largest first
}

// Last returns what Spending last returned, for drawing.
func (a *Analyst) Last() *Spending { return a.latest.Load() }

// Spending returns the present figures. It works out again only the wallets with new entries, and
// all of them once in a quarter of an hour.
func (a *Analyst) Spending(ctx context.Context) (*Spending, error) {
	version := a.store.Version()
	a.mu.Lock()
	defer a.mu.Unlock()
	last, end := a.Last(), a.store.Now().Truncate(store.Quarter).Add(store.Quarter)
	if last.version >= version && last.end.Equal(end) {
		return last, nil
	}
	ctx = context.WithoutCancel(ctx) // others are waiting for this read
	next := *last
	next.version, next.end, next.approved = a.store.Version(), end, nil
	var err error
	if next.seq, err = store.Transactions.LastSeq(ctx, a.store); err != nil {
		return nil, err
	}
	if next.seq != last.seq || !last.end.Equal(end) {
		if err := a.update(ctx, &next, last); err != nil {
			return nil, err
		}
	}
	if next.surging {
		if next.approved, err = a.approvedSince(ctx, end.Add(-day)); err != nil {
			return nil, err
		}
	}
	a.latest.Store(&next)
	return &next, nil
}

func (a *Analyst) update(ctx context.Context, next, last *Spending) error {
	next.Midnights = midnights(next.end.Add(-store.Quarter).In(a.location))
	days, err := a.store.Spending(ctx, next.Midnights[0], last.seq)
	if err != nil {
		return err
	}
	changed := map[walletKey]*book{}
	for _, d := range days {
		key := walletKey{d.Account, d.Wallet}
		if a.books[key] == nil {
			a.books[key] = &book{days: map[int64]store.SpendingDay{}}
		}
		a.books[key].days[d.Start.Unix()], changed[key] = d, a.books[key]
		if ended := d.Start.Add(day); next.end.Sub(ended) >= BurnWindow {
			a.books[key].start = ended
		}
	}
	for key, b := range changed {
		if !b.start.IsZero() && next.end.Sub(b.start) >= BurnWindow {
			continue // an earlier start would change nothing
		}
		if b.start, err = a.store.HistoryStart(ctx, key.account, key.id); err != nil {
			return err
		}
	}
	next.habits = make(map[walletKey]*Habit, len(a.books))
	if last.end.Equal(next.end) {
		maps.Copy(next.habits, last.habits)
	} else {
		changed = a.books
	}
	for key, b := range changed {
		b.forget(next.Midnights[0])
		next.habits[key] = b.habit(key, next.Midnights, next.end)
	}
	next.sum(a.store)
	return nil
}

// midnights returns the edges of the Days that end with now's.
func midnights(now time.Time) []time.Time {
	year, month, today := now.Date()
	edges := make([]time.Time, Days+1)
	for i := range edges {
		date := today - Days + 1 + i
		edges[i] = time.Date(year, month, date, 0, 0, 0, 0, now.Location())
		// Where the clocks skip midnight, Date may answer with the evening before.
		if noon := time.Date(year, month, date, 12, 0, 0, 0, now.Location()); edges[i].Day() != noon.Day() {
			_, edges[i] = edges[i].ZoneBounds()
		}
	}
	return edges
}

func (s *Spending) sum(accounts *store.Store) {
	s.Hosted, s.Builtin, s.surging = Side{}, Side{}, false
	for _, h := range s.habits {
		side := &s.Hosted
		if account, _ := accounts.Account(h.Account); account.Builtin {
			side = &s.Builtin
		}
		for i, spent := range h.Daily {
			if spent.Sign() == 0 {
				continue
			}
			if side.Daily == nil {
				side.Daily = slices.Repeat([]domain.Amount{domain.Zero}, Days)
			}
			side.Daily[i] = side.Daily[i].Add(spent)
		}
		if h.Week.Sign() > 0 {
			side.Top = append(side.Top, h)
		}
		s.surging = s.surging || h.farAbove(h.lastDay)
	}
	for _, top := range [][]*Habit{s.Hosted.Top, s.Builtin.Top} {
		slices.SortFunc(top, func(a, b *Habit) int {
			return cmp.Or(b.Week.Decimal().Cmp(a.Week.Decimal()), cmp.Compare(a.Account, b.Account), cmp.Compare(a.Wallet, b.Wallet))
		})
	}
}

func (a *Analyst) approvedSince(ctx context.Context, since time.Time) (map[walletKey]domain.Amount, error) {
	requests, err := a.store.ApprovedSince(ctx, since)
	sums := map[walletKey]domain.Amount{}
	for _, r := range requests {
		key := walletKey{r.Account, r.Agent}
		sums[key] = Sum(sums[key], r.Amount)
	}
	return sums, err
}

var idle = Habit{Daily: slices.Repeat([]domain.Amount{domain.Zero}, Days), Week: domain.Zero, lastDay: domain.Zero, burnt: domain.Zero}

// Habit returns how a wallet spends.
func (s *Spending) Habit(account, wallet string) *Habit {
	return cmp.Or(s.habits[walletKey{account, wallet}], &idle)
}

// Sum adds up the amounts that are known.
func Sum(amounts ...domain.Amount) domain.Amount {
	total := domain.Zero
	for _, amount := range amounts {
		total = total.Add(amount.Or(domain.Zero))
	}
	return total
}
