package insight

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

func TestWhatCountsAsSpending(t *testing.T) {
	w := newWorld(t)
	for kind, credits := range map[domain.Kind]string{
		// These count.
		domain.KindSpend:    "-0.000001",
		domain.KindPurchase: "-20",
		domain.KindUnseen:   "-300",
		"fee":               "-4000",
		// These do not.
		domain.KindOpening: "-7",
		"loan_repayment":   "-7",
		"expiration":       "-7",
		"revocation":       "-7",
		"earn":             "7",
		domain.KindPayout:  "7",
	} {
		add(w, store.Transactions, w.transaction("scout", kind, credits, time.Hour))
	}
	own := w.spend("scout", "-5", time.Hour)
	own.Account = "own"
	add(w, store.Transactions, own, own)
	s := w.spending()
	w.equal("hosted and built-in today", fmt.Sprint(s.Hosted.Daily[Days-1], s.Builtin.Daily[Days-1]), "4320.000001 5")

	market := func(id string, kind domain.Kind, credits string, ago time.Duration) domain.Transaction {
		e := w.transaction("wallet", kind, credits, ago)
		e.Account = "market"
		e.ID = id + "/" + string(kind)
		return e
	}
	add(w, store.Transactions,
		market("a", domain.KindHold, "-100", day),
		market("b", domain.KindHold, "-30", day),
		market("c", domain.KindHold, "-8", 0),
		market("a", domain.KindRefund, "100", 0),
		market("gap", domain.KindUnseen, "-900", 0))
	w.equal("yesterday and today, after a refund", w.spending().Habit("market", "wallet").Daily[Days-2:], "[30 8]")
}

// Entries come out of order and in batches, and each zone's days must equal a plain sum over them.
func TestDaysFollowTheZone(t *testing.T) {
	w := newWorld(t)
	w.now = time.Date(2026, 4, 6, 11, 59, 0, 0, time.UTC)
	analysts := map[*time.Location]*Analyst{}
	for _, name := range []string{
		"America/New_York", "America/Havana", "America/Santiago", "Australia/Lord_Howe", // changed their clocks lately
		"Asia/Kathmandu", "UTC",
	} {
		zone := must(time.LoadLocation(name))
		analysts[zone] = New(w.Store, zone)
	}
	random := rand.New(rand.NewPCG(1, 2))
	var all []domain.Transaction
	for round := range 4 {
		var batch []domain.Transaction
		for range 400 {
			credits := fmt.Sprintf("-%d.%d", random.IntN(99), random.IntN(999))
			ago := time.Duration(random.Int64N(int64(32 * day)))
			batch = append(batch, w.spend("scout", credits, ago))
		}
		add(w, store.Transactions, batch...)
		all = append(all, batch...)
		for zone, analyst := range analysts {
			want := map[string]domain.Amount{}
			for _, e := range all {
				date := e.At.In(zone).Format(time.DateOnly)
				want[date] = Sum(want[date], e.Amount.Neg())
			}
			year, month, today := w.now.In(zone).Date()
			for i, got := range must(analyst.Spending(t.Context())).Hosted.Daily {
				date := time.Date(year, month, today-Days+1+i, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
				w.equal(fmt.Sprint(date, " in ", zone), got, Sum(want[date]).String())
			}
		}
		w.now = w.now.Add(time.Duration(round) * 5 * time.Hour)
	}
}

func TestOnlyChangedWalletsAreWorkedOutAgain(t *testing.T) {
	w := newWorld(t)
	w.steady("quiet", "10", 2)
	w.steady("busy", "10", 2)
	before := w.spending().Habit("afg", "quiet")
	w.steady("busy", "5", 1)
	w.equal("the quiet habit is kept", w.spending().Habit("afg", "quiet") == before, "true")
	w.equal("busy today", w.spending().Habit("afg", "busy").Today(), "15")
	w.now = w.now.Add(day)
	w.equal("busy a day later", w.spending().Habit("afg", "busy").Daily[Days-2:], "[15 0]")
}

func TestBurn(t *testing.T) {
	w := newWorld(t)
	w.steady("old", "100", 20)
	add(w, store.Transactions,
		w.transaction("young", domain.KindOpening, "500", 12*time.Hour-time.Minute),
		w.spend("young", "-50", 0),
		w.spend("new", "-50", time.Hour))
	w.steady("tiny", "0.000001", 20)
	for agent, want := range map[string]string{
		"old":   "100 168h0m0s true 60h0m0s",
		"young": "100 12h0m0s true 60h0m0s",
		"new":   " 1h15m0s false 0s",
		"idle":  "0 168h0m0s false 0s",
		"tiny":  "0.000001 168h0m0s true 87600h0m0s",
	} {
		b := w.spending().Burn(w.wallet(agent, "250"))
		w.equal(agent, fmt.Sprint(b.PerDay, b.Window, b.Empties, b.Left), want)
	}
}

// These are the last line of the example in Burn's comment, and the sentence after it.
func TestARunawayBurnsAtItsLastDaysRate(t *testing.T) {
	w := newWorld(t)
	w.steady("wild", "100", 20)
	add(w, store.Transactions, w.spend("wild", "-900", 0))
	burn := w.spending().Burn(w.wallet("wild", "250"))
	w.equal("with no approval", fmt.Sprint(burn.PerDay, burn.Window, burn.Left), "1000 24h0m0s 6h0m0s")

	w.request("wild", domain.Approved, "600", "Dataset", "", 0)
	burn = w.spending().Burn(w.wallet("wild", "250"))
	w.equal("with 600 approved", fmt.Sprint(burn.PerDay, burn.Window), "228.57 168h0m0s")
}

func TestRunaway(t *testing.T) {
	w := newWorld(t)
	for _, agent := range []string{"wild", "edge", "asked", "away"} {
		w.steady(agent, "100", 10)
	}
	w.steady("small", "2", 10)
	w.steady("new", "100", 3)
	extra := map[string]string{"wild": "-401", "edge": "-400", "asked": "-2000", "small": "-200", "new": "-2000"}
	for agent, credits := range extra {
		add(w, store.Transactions, w.spend(agent, credits, 0))
	}
	w.request("asked", domain.Approved, "2000", "Dataset", "", 0)
	for agent, want := range map[string]string{"wild": "501", "edge": "", "asked": "", "small": "", "new": ""} {
		w.equal(agent, w.spending().Burn(w.wallet(agent, "1")).Runaway, want)
	}

	w.now = w.now.Add(7 * day) // with Bursar switched off
	add(w, store.Transactions, w.transaction("away", domain.KindUnseen, "-701", 0))
	w.equal("a week that was not seen", w.spending().Burn(w.wallet("away", "1")).Runaway, "")
	w.equal("its sum", Sum(w.spending().Habit("afg", "away").Daily...), "1701")
}

func TestProjection(t *testing.T) {
	w := newWorld(t)
	for _, c := range []struct {
		spent  string
		passed time.Duration
		want   string
	}{
		{"8.4", 20 * day, "12.6"},
		{"0.000045", 10 * day, "0.0001"},
		{"5", time.Hour, ""},
		{"5", 31 * day, ""},
		{"0", day, "0"},
		{"1.004", 30 * day, "1.004"},
	} {
		user := w.wallet("user", c.spent)
		user.Kind = domain.KindMetered
		user.Since = w.now.Add(-c.passed)
		user.Until = w.now.Add(30*day - c.passed)
		w.equal(fmt.Sprint(c.spent, " after ", c.passed), w.spending().Projection(user), c.want)
	}
}

// BenchmarkSpending has 500 wallets with a million spends over 30 days.
func BenchmarkSpending(b *testing.B) {
	const wallets, each = 500, 2000
	w := newWorld(b)
	for i := range each {
		batch := make([]domain.Transaction, wallets)
		for n := range batch {
			batch[n] = w.spend(fmt.Sprint("agent", n), "-12.5", Days*day/each*time.Duration(each-i))
		}
		add(w, store.Transactions, batch...)
	}
	b.Run("first", func(b *testing.B) {
		for b.Loop() {
			w.analyst = New(w.Store, time.UTC)
			w.spending()
		}
	})
	b.Run("after a spend", func(b *testing.B) {
		for b.Loop() {
			w.steady("agent7", "1", 1)
			w.spending()
		}
	})
	b.Run("unchanged", func(b *testing.B) {
		for b.Loop() {
			w.spending()
		}
	})
}
