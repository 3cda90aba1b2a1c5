package store_test

import (
	"context"
	"database/sql"
	"path/filepath"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"

	"bursar/internal/domain"
	"bursar/internal/store"
	"bursar/internal/store/storetest"
)

var (
	ctx      = context.Background()
	accounts = []domain.Account{{Name: "wallets", Service: "afg"}}
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// BenchmarkSpends sets the two durable writes of a relayed spend beside one plain commit of one row.
func BenchmarkSpends(b *testing.B) {
	b.Run("baseline-one-commit", func(b *testing.B) {
		const pragmas = "?_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)"
		db := must(sql.Open("sqlite", filepath.Join(b.TempDir(), "plain.db")+pragmas))
		defer db.Close()
		db.SetMaxOpenConns(1)
		must(db.Exec("CREATE TABLE spends (id TEXT, agent TEXT, amount TEXT)"))
		insert := must(db.Prepare("INSERT INTO spends VALUES (?, ?, '5')"))
		defer insert.Close()
		spendFrom32Agents(b, func(id, agent string) { must(insert.Exec(id, agent)) })
	})
	b.Run("two-writes", func(b *testing.B) {
		s := must(store.Open(ctx, store.Options{Dir: b.TempDir(), Accounts: accounts}))
		defer s.Close()
		spendFrom32Agents(b, func(id, agent string) {
			record := domain.Record{Account: "wallets", ID: id, Agent: agent, Amount: domain.Whole(5), At: s.Now()}
			attempt := domain.Attempt{Record: record}
			for _, attempt.Status = range []domain.Status{domain.Sending, domain.Spent} {
				must(0, s.Write(ctx, func(tx *store.Tx) error { return store.Attempts.Save(ctx, tx, attempt) }))
			}
		})
	})
}

func spendFrom32Agents(b *testing.B, spend func(id, agent string)) {
	var (
		next atomic.Int64
		all  sync.WaitGroup
	)
	b.ResetTimer()
	for n := range 32 {
		all.Go(func() {
			for id := next.Add(1); id <= int64(b.N); id = next.Add(1) {
				spend(strconv.FormatInt(id, 10), storetest.Agent(n))
			}
		})
	}
	all.Wait()
	b.StopTimer()
}
