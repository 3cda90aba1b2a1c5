package store_test

import (
	"fmt"
	"os"
	"strconv"
	"testing"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

var scout = store.Spender{Agent: "scout", Accounts: []string{"wallets"}}

// A spend counts from the moment it is recorded, once, whether it is paid from the agent's wallet or a shared one.
func ExampleUsageOf() {
	midnight := time.Date(2026, 5, 6, 0, 0, 0, 0, time.UTC)
	now := midnight.Add(-90 * time.Second)
	dir := must(os.MkdirTemp("", "bursar-example"))
	defer os.RemoveAll(dir)
	clock := func() time.Time { return now }
	s := must(store.Open(ctx, store.Options{Dir: dir, Scratch: true, Accounts: accounts, Now: clock}))
	defer s.Close()

	var attempt domain.Attempt
	step := func(what string, save func(*store.Tx) error) {
		must(0, s.Write(ctx, save))
		fmt.Printf("%s: %s\n", what, must(store.UsageOf(ctx, s, scout, midnight)).Since(midnight))
	}
	forward := func(wallet string, credits int64) {
		now = now.Add(time.Minute)
		attempt = domain.Attempt{Wallet: wallet}
		attempt.Record = domain.Record{Account: "wallets", ID: now.String(), Agent: "scout", At: now}
		attempt.Status = domain.Sending
		attempt.Amount = domain.Whole(credits)
		step(fmt.Sprint("forwarding ", credits), func(tx *store.Tx) error {
			return store.Attempts.Save(ctx, tx, attempt)
		})
	}
	end := func(status domain.Status) {
		attempt.Status = status
		attempt.Unbooked = status == domain.Unknown
		step(string(status), func(tx *store.Tx) error {
			if status == domain.Spent {
				payment := attempt.Payment()
				payment.ID = attempt.ID
				must(store.Transactions.Add(ctx, tx, payment))
			}
			_, err := tx.EndAttempt(ctx, attempt)
			return err
		})
	}

	forward("scout", 7) // yesterday
	end(domain.Spent)
	forward("scout", 100)
	end(domain.Spent)
	forward("shared", 30)
	end(domain.Spent)
	forward("scout", 9)
	end(domain.Failed)
	forward("scout", 50)
	end(domain.Unknown)
	// Output:
	// forwarding 7: 0
	// spent: 0
	// forwarding 100: 100
	// spent: 100
	// forwarding 30: 130
	// spent: 130
	// forwarding 9: 139
	// failed: 130
	// forwarding 50: 180
	// unknown: 180
}

// BenchmarkUsageOf sums the month of an agent that has made 50,000 spends in it.
func BenchmarkUsageOf(b *testing.B) {
	const spends = 50000
	monthStart := time.Now().Truncate(time.Hour).Add(-30 * 24 * time.Hour)
	s := must(store.Open(ctx, store.Options{Dir: b.TempDir(), Scratch: true, Accounts: accounts}))
	defer s.Close()
	must(0, s.Write(ctx, func(tx *store.Tx) error {
		for i := range spends {
			attempt := domain.Attempt{Record: domain.Record{
				Account: "wallets",
				ID:      strconv.Itoa(i),
				Agent:   "scout",
				Status:  domain.Spent,
				Amount:  domain.Whole(2),
				At:      monthStart.Add(time.Duration(i) * 50 * time.Second),
			}}
			must(0, store.Attempts.Save(ctx, tx, attempt))
			payment := attempt.Payment()
			payment.ID = attempt.ID
			must(store.Transactions.Add(ctx, tx, payment))
		}
		return nil
	}))
	for b.Loop() {
		usage, err := store.UsageOf(ctx, s, scout, monthStart)
		if got := usage.Since(monthStart); err != nil || !got.Equal(domain.Whole(2*spends)) {
			b.Fatal(got, err)
		}
	}
}
