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

	mu      sync.Mutex
	rollups map[walletKey]*walletRollup
	latest  atomic.Pointer[Spending]
}

// New returns an analyst whose days begin at midnight in location. It reads nothing yet.
func New(s *store.Store, location *time.Location) *Analyst {
	a := &Analyst{store: s, location: location, rollups: map[walletKey]*walletRollup{}}
	a.latest.Store(&Spending{})
	return a
}

// Spending is every wallet's spending at one moment. It is never modified.
type Spending struct {
	Midnights []time.Time // the start of each of the Days, and the end of the last
	Hosted    SpendingTotals
	Builtin   SpendingTotals

	accounts []domain.Account
	habits   map[walletKey]*Habit
	// approved is what was approved in the last 24 hours. It only serves to excuse a runaway, so it is read only
	// if anyFarAboveNormal is set.
	approved          map[walletKey]domain.Amount
	anyFarAboveNormal bool

	version uint64    // of the store
	lastSeq int64     // of the last transaction that is counted
	end     time.Time // of the present quarter of an hour, where every window ends
}

// SpendingTotals sums the hosted accounts or the built-in ones, in credits.
type SpendingTotals struct {
	Daily []domain.Amount // nil if nothing was spent
	Top   []*Habit        // the wallets that spent in the last TopDays, the largest first
}

// Habit returns how a wallet spends.
func (s *Spending) Habit(account, wallet string) *Habit {
	return cmp.Or(s.habits[walletKey{account, wallet}], &idleHabit)
}

// Last returns what Spending last returned. It never waits, so it is the one to draw by.
func (a *Analyst) Last() *Spending { return a.latest.Load() }

// Spending returns the present figures. It works out again only the wallets with new transactions, and
// all of them once in a quarter of an hour.
func (a *Analyst) Spending(ctx context.Context) (*Spending, error) {
	version := a.store.Version()
	a.mu.Lock()
	defer a.mu.Unlock()
	last := a.Last()
	end := a.store.Now().Truncate(store.Quarter).Add(store.Quarter)
	if last.version >= version && last.end.Equal(end) {
		return last, nil
	}

	ctx = context.WithoutCancel(ctx) // other sessions are waiting for this read
	next := *last
	next.version = a.store.Version()
	next.accounts = a.store.Accounts()
	next.end = end
	next.approved = nil
	var err error
	next.lastSeq, err = store.Transactions.LastSeq(ctx, a.store)
	if err != nil {
		return nil, err
	}
	if next.lastSeq != last.lastSeq || !last.end.Equal(end) {
		if err := a.updateHabits(ctx, &next, last); err != nil {
			return nil, err
		}
		next.sumHabits(a.store)
	}
	if next.anyFarAboveNormal {
		next.approved, err = a.approvedSince(ctx, end.Add(-day))
		if err != nil {
			return nil, err
		}
	}
	a.latest.Store(&next)
	return &next, nil
}

// updateHabits sets next's days and habits, keeping those of last that still hold.
func (a *Analyst) updateHabits(ctx context.Context, next, last *Spending) error {
	next.Midnights = midnights(next.end.Add(-store.Quarter).In(a.location))
	outdated, err := a.readRollups(ctx, next.Midnights[0], next.end, last.lastSeq)
	if err != nil {
		return err
	}
	next.habits = make(map[walletKey]*Habit, len(a.rollups))
	if last.end.Equal(next.end) {
		maps.Copy(next.habits, last.habits)
	} else { // every window has moved
		outdated = a.rollups
	}
	for key, rollup := range outdated {
		rollup.dropDaysBefore(next.Midnights[0])
		next.habits[key] = rollup.habit(key, next.Midnights, next.end)
	}
	return nil
}

// readRollups reads the days that transactions after afterSeq have changed, and returns their wallets' rollups.
func (a *Analyst) readRollups(
	ctx context.Context,
	since, end time.Time,
	afterSeq int64,
) (map[walletKey]*walletRollup, error) {
	days, err := a.store.Spending(ctx, since, afterSeq)
	if err != nil {
		return nil, err
	}
	changed := map[walletKey]*walletRollup{}
	for _, spending := range days {
		key := walletKey{spending.Account, spending.Wallet}
		rollup := a.rollups[key]
		if rollup == nil {
			rollup = &walletRollup{days: map[int64]store.SpendingDay{}}
			a.rollups[key] = rollup
		}
		rollup.days[spending.Start.Unix()] = spending
		changed[key] = rollup
		// Spending this old shows that the history covers a whole window, which saves asking for its start.
		if dayEnd := spending.Start.Add(day); end.Sub(dayEnd) >= BurnWindow {
			rollup.historyStart = dayEnd
		}
	}
	for key, rollup := range changed {
		if rollup.hasFullWindow(end) {
			continue
		}
		rollup.historyStart, err = a.store.HistoryStart(ctx, key.account, key.id)
		if err != nil {
			return nil, err
		}
	}
	return changed, nil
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

// sumHabits sets the figures that are over all wallets.
func (s *Spending) sumHabits(accounts *store.Store) {
	s.Hosted = SpendingTotals{}
	s.Builtin = SpendingTotals{}
	s.anyFarAboveNormal = false
	for _, habit := range s.habits {
		if account, _ := accounts.Account(habit.Account); account.Builtin {
			s.Builtin.add(habit)
		} else {
			s.Hosted.add(habit)
		}
		s.anyFarAboveNormal = s.anyFarAboveNormal || habit.isFarAboveNormal(habit.last24Hours)
	}
	slices.SortFunc(s.Hosted.Top, largestWeekFirst)
	slices.SortFunc(s.Builtin.Top, largestWeekFirst)
}

func (s *SpendingTotals) add(habit *Habit) {
	for i, spent := range habit.Daily {
		if spent.Sign() == 0 {
			continue
		}
		if s.Daily == nil {
			s.Daily = zeroDays()
		}
		s.Daily[i] = s.Daily[i].Add(spent)
	}
	if habit.Week.Sign() > 0 {
		s.Top = append(s.Top, habit)
	}
}

func largestWeekFirst(a, b *Habit) int {
	return cmp.Or(compareAmounts(b.Week, a.Week), cmp.Compare(a.Account, b.Account), cmp.Compare(a.Wallet, b.Wallet))
}

func (a *Analyst) approvedSince(ctx context.Context, since time.Time) (map[walletKey]domain.Amount, error) {
	requests, err := a.store.ApprovedSince(ctx, since)
	sums := map[walletKey]domain.Amount{}
	for _, r := range requests {
		key := walletKey{r.Account, r.Agent}
		sums[key] = Sum(sums[key], r.Credits())
	}
	return sums, err
}
