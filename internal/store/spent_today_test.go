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

// The history lags behind the relay, and one spend goes around the relay.
func ExampleSpentToday() {
	midnight := time.Date(2026, 5, 6, 0, 0, 0, 0, time.UTC)
	now := midnight
	dir := must(os.MkdirTemp("", "bursar-example"))
	defer os.RemoveAll(dir)
	clock := func() time.Time { return now }
	s := must(store.Open(ctx, store.Options{Dir: dir, Scratch: true, Accounts: accounts, Now: clock}))
	defer s.Close()

	state := domain.RuleState{Record: domain.Record{Account: "wallets", ID: "scout"}}
	step := func(what string, save func(*store.Tx, domain.Record) error) {
		now = now.Add(time.Minute)
		record := domain.Record{Account: "wallets", ID: now.String(), Agent: "scout", Kind: domain.KindSpend, At: now}
		must(0, s.Write(ctx, func(tx *store.Tx) error { return save(tx, record) }))
		today := must(store.SpentToday(ctx, s, &state, midnight))
		fmt.Printf("%s: history %s, outside %s, today %s\n", what, state.Day.Booked, state.Day.Outside, today)
	}
	relay := func(credits int64) {
		step(fmt.Sprint("relayed ", credits), func(tx *store.Tx, record domain.Record) error {
			record.Status = domain.Spent
			record.Amount = domain.Whole(credits)
			return store.Attempts.Save(ctx, tx, domain.Attempt{Record: record})
		})
	}
	book := func(credits int64) {
		step(fmt.Sprint("booked ", credits), func(tx *store.Tx, record domain.Record) error {
			record.Amount = domain.Whole(-credits)
			return store.Transactions.Save(ctx, tx, domain.Transaction{Record: record, Wallet: "scout"})
		})
	}

	relay(100)
	book(100)
	book(30)
	relay(50)
	book(50)
	// Output:
	// relayed 100: history 0, outside 0, today 100
	// booked 100: history 100, outside 0, today 100
	// booked 30: history 130, outside 30, today 130
	// relayed 50: history 130, outside 30, today 180
	// booked 50: history 180, outside 30, today 180
}

// BenchmarkSpentToday sums the day of an agent that has made 50,000 spends in it, each also in the history.
func BenchmarkSpentToday(b *testing.B) {
	const spends = 50000
	now := time.Now()
	s := must(store.Open(ctx, store.Options{Dir: b.TempDir(), Scratch: true, Accounts: accounts}))
	defer s.Close()
	must(0, s.Write(ctx, func(tx *store.Tx) error {
		for i := range spends {
			record := domain.Record{
				Account: "wallets",
				ID:      strconv.Itoa(i),
				Agent:   "scout",
				Kind:    domain.KindSpend,
				Status:  domain.Spent,
				Amount:  domain.Whole(2),
				At:      now.Add(-time.Duration(i) * time.Millisecond),
			}
			must(0, store.Attempts.Save(ctx, tx, domain.Attempt{Record: record}))
			record.Amount = record.Amount.Neg()
			must(0, store.Transactions.Save(ctx, tx, domain.Transaction{Record: record, Wallet: "scout"}))
		}
		return nil
	}))
	state := domain.RuleState{Record: domain.Record{Account: "wallets", ID: "scout"}}
	sum := func() {
		got, err := store.SpentToday(ctx, s, &state, now.Add(-time.Hour))
		if err != nil || !got.Equal(domain.Whole(2*spends)) {
			b.Fatal(got, err)
		}
	}
	sum()
	for b.Loop() {
		sum()
	}
}
