package store_test

import (
	"strconv"
	"testing"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// BenchmarkSpentToday sums the day of an agent that has made 50,000 spends in it, each also in the history.
func BenchmarkSpentToday(b *testing.B) {
	const spends = 50000
	ctx, now := b.Context(), time.Now()
	s, err := store.Open(ctx, store.Options{Dir: b.TempDir(), Scratch: true, Accounts: []domain.Account{{Name: "wallets", Service: "afg"}}})
	if err != nil {
		b.Fatal(err)
	}
	defer s.Close()
	err = s.Write(ctx, func(tx *store.Tx) (err error) {
		for i := 0; i < spends && err == nil; i++ {
			r := domain.Record{Account: "wallets", ID: strconv.Itoa(i), Agent: "scout", Kind: domain.KindSpend, Status: domain.Spent, Amount: domain.Whole(2), At: now.Add(-time.Duration(i) * time.Millisecond)}
			if err = store.Attempts.Save(ctx, tx, domain.Attempt{Record: r}); err == nil {
				r.Amount = r.Amount.Neg()
				err = store.Transactions.Save(ctx, tx, domain.Transaction{Record: r, Wallet: "scout"})
			}
		}
		return err
	})
	if err != nil {
		b.Fatal(err)
	}
	guard := domain.RuleState{Record: domain.Record{Account: "wallets", ID: "scout"}}
	sum := func() {
		if got, err := store.SpentToday(ctx, s, &guard, now.Add(-time.Hour)); err != nil || !got.Equal(domain.Whole(2*spends)) {
			b.Fatal(got, err)
		}
	}
	sum()
	for b.Loop() {
		sum()
	}
}
