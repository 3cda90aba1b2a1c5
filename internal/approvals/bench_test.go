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
	ctx, start := b.Context(), time.Now()
	service := &provider.Provider{
		Service:   "bank",
		NewClient: func(*provider.Account) provider.Client { return nil },
		Requests:  []provider.RequestKind{{Kind: domain.KindSpend, InferFromHistory: true}},
	}
	account := service.Connect("a", false, provider.Connection{})
	s, err := store.Open(ctx, store.Options{Dir: b.TempDir(), Scratch: true, Accounts: []domain.Account{account.Account}})
	if err != nil {
		b.Fatal(err)
	}
	defer s.Close()
	row := func(i int, status string, amount int) domain.Record {
		return domain.Record{
			Account: "a", ID: fmt.Sprint(i), Agent: fmt.Sprint(i % agents), Status: domain.Status(status), Kind: domain.KindSpend,
			Description: status, Amount: domain.Whole(int64(amount)), At: start.Add(time.Duration(i) * time.Millisecond),
		}
	}
	err = s.Write(ctx, func(tx *store.Tx) (err error) {
		for i := range requests {
			err = cmp.Or(err, store.Requests.Save(ctx, tx, domain.Request{Record: row(i, string(domain.Pending), i+1), Verified: true}))
		}
		for i := range spends {
			spend := row(i, string(domain.Posted), -5000-i%7)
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
	}{{"nothing new", spends}, {"ten new spends", spends - 10}, {"thorough", FromStart}} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				if _, err := queue.InferApproved(ctx, c.seen); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
