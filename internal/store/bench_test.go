package store_test

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"

	"bursar/internal/fleet"
	"bursar/internal/store"
	"bursar/internal/store/storetest"
)

var (
	ctx      = context.Background()
	accounts = []fleet.Account{{Name: "wallets", Service: fleet.AFG}, {Name: "quiet", Service: fleet.AFG}}
	sorts    = []store.Field{store.At, store.Who, store.Kind, store.Size}
)

// What the History screen asks for on a terminal of 50 lines.
const (
	reach      = 100
	countLimit = 10_000
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// BenchmarkHistory fills its stores anew unless BURSAR_BENCH_DIR names a folder to keep them in.
func BenchmarkHistory(b *testing.B) {
	for _, rows := range []int{100_000, 1_000_000} {
		b.Run(strconv.Itoa(rows), func(b *testing.B) {
			dir := filepath.Join(cmp.Or(os.Getenv("BURSAR_BENCH_DIR"), b.TempDir()), strconv.Itoa(rows))
			s := must(store.Open(ctx, store.Options{Dir: dir, Accounts: accounts, Scratch: true}))
			defer s.Close()
			must(0, storetest.Fill(ctx, s, "wallets", rows))
			b.Run("baseline-like-scan", func(b *testing.B) {
				db := must(sql.Open("sqlite", filepath.Join(dir, store.FileName)))
				defer db.Close()
				for b.Loop() {
					must(0, db.QueryRow("SELECT COUNT(*) FROM entries WHERE search LIKE ?", "%"+storetest.Absent+"%").Scan(new(int)))
				}
			})
			for _, c := range []struct {
				name string
				q    store.Query
			}{
				{"all", store.Query{}},
				{"rare", store.Query{Text: storetest.Rare}},
				{"absent", store.Query{Text: storetest.Absent}},
				{"common", store.Query{Text: storetest.Common}},
				{"name", store.Query{Text: storetest.Agent(123)}},
				{"bunched", store.Query{Text: fleet.Purchase}}, // together in the sorts by kind and size
				{"short", store.Query{Text: "zq"}},
				{"agent", store.Query{Agent: storetest.Agent(123)}},
				{"account", store.Query{Account: "quiet"}},
			} {
				b.Run(c.name, func(b *testing.B) { benchmarkList(b, s, c.q, int64(rows/2)) })
			}
		})
	}
}

func benchmarkList(b *testing.B, s *store.Store, q store.Query, middle int64) {
	b.Run("count", func(b *testing.B) {
		for b.Loop() {
			must(store.Entries.Count(ctx, s, q, countLimit))
		}
	})
	for _, q.Sort = range sorts {
		for i, at := range []store.Place{{Reach: reach}, {Reach: reach, Seq: middle}, {Reach: reach, End: true}} {
			b.Run(fmt.Sprint(q.Sort, "-", []string{"start", "middle", "end"}[i]), func(b *testing.B) {
				for b.Loop() {
					must(store.Entries.Window(ctx, s, q, at))
				}
			})
		}
	}
}

// BenchmarkSpends sets the two durable writes of a relayed spend beside one plain commit of one row.
func BenchmarkSpends(b *testing.B) {
	b.Run("baseline-one-commit", func(b *testing.B) {
		db := must(sql.Open("sqlite", filepath.Join(b.TempDir(), "plain.db")+"?_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)"))
		defer db.Close()
		db.SetMaxOpenConns(1)
		must(db.Exec("CREATE TABLE spends (id TEXT, agent TEXT, amount TEXT)"))
		insert := must(db.Prepare("INSERT INTO spends VALUES (?, ?, '5')"))
		defer insert.Close()
		from32(b, func(id, agent string) { must(insert.Exec(id, agent)) })
	})
	b.Run("two-writes", func(b *testing.B) {
		s := must(store.Open(ctx, store.Options{Dir: b.TempDir(), Accounts: accounts}))
		defer s.Close()
		from32(b, func(id, agent string) {
			attempt := fleet.Attempt{Record: fleet.Record{Account: "wallets", ID: id, Agent: agent, Amount: fleet.Whole(5), At: s.Now()}}
			for _, attempt.Status = range []string{fleet.Sending, fleet.Spent} {
				must(0, s.Write(ctx, func(tx *store.Tx) error { return store.Attempts.Save(ctx, tx, attempt) }))
			}
		})
	})
}

func from32(b *testing.B, spend func(id, agent string)) {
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
