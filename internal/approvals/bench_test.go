package approvals

import (
	"cmp"
	"fmt"
	"log/slog"
	"testing"
	"time"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// BenchmarkInferApproved has 20 agents with 100 open requests each, every one for a different amount, and
// 50,000 spends since they asked.
func BenchmarkInferApproved(b *testing.B) {
	const agents, requests, spends = 20, 2000, 50_000
	ctx := b.Context()
	start := time.Now()
	service := &provider.Provider{
		Service:   "bank",
		NewClient: func(*provider.Account) provider.Client { return nil },
		Requests:  []provider.RequestKind{{Kind: domain.KindSpend, InferFromHistory: true}},
	}
	account := service.Connect("a", false, provider.Connection{})
	options := store.Options{Dir: b.TempDir(), Scratch: true, Accounts: []domain.Account{account.Account}}
	s, err := store.Open(ctx, options)
	if err != nil {
		b.Fatal(err)
	}
	defer s.Close()
	row := func(i int, status domain.Status, amount int) domain.Record {
		return domain.Record{
			Account:     "a",
			ID:          fmt.Sprint(i),
			Agent:       fmt.Sprint(i % agents),
			Status:      status,
			Kind:        domain.KindSpend,
			Description: string(status),
			Amount:      domain.Whole(int64(amount)),
			At:          start.Add(time.Duration(i) * time.Millisecond),
		}
	}
	err = s.Write(ctx, func(tx *store.Tx) (err error) {
		for i := range requests {
			request := domain.Request{Record: row(i, domain.Pending, i+1), Verified: true}
			err = cmp.Or(err, store.Requests.Save(ctx, tx, request))
		}
		for i := range spends {
			spend := row(i, domain.Posted, -5000-i%7)
			err = cmp.Or(err, store.Transactions.Save(ctx, tx, domain.Transaction{Record: spend, Wallet: spend.Agent}))
		}
		return err
	})
	if err != nil {
		b.Fatal(err)
	}
	queue := New(&actions.Executor{Store: s, Accounts: provider.Accounts{account}, Log: slog.New(slog.DiscardHandler)})
	for _, c := range []struct {
		name string
		seen int64
	}{
		{name: "nothing new", seen: spends},
		{name: "ten new spends", seen: spends - 10},
		{name: "thorough", seen: FromStart},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				if _, err := queue.InferApproved(ctx, c.seen); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
