package store

import (
	"context"
	"testing"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store/postgres/pgtest"
)

func TestMain(m *testing.M) {
	defer pgtest.Stop()
	m.Run()
}

var (
	ctx   = context.Background()
	noon  = time.Date(2026, 5, 6, 12, 0, 0, 0, time.UTC)
	alpha = domain.Account{Name: "alpha", Service: "paygent"}
	beta  = domain.Account{Name: "beta", Service: "afg", Builtin: true}
)

// newDatabase says where a new, empty store is. It is all that these tests know of the backend.
func newDatabase(t *testing.T) Options {
	return Options{Dir: t.TempDir(), URL: pgtest.Chosen(t), Scratch: true, Accounts: []domain.Account{alpha, beta}}
}

func open(t *testing.T, o Options) *Store {
	t.Helper()
	s, err := Open(ctx, o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func write(s *Store, change func(*Tx) error) { must(0, s.Write(ctx, change)) }

func save[T domain.Row](s *Store, table *Table[T], rows ...T) {
	write(s, func(tx *Tx) error {
		for _, row := range rows {
			must(table.Put(ctx, tx, row))
		}
		return nil
	})
}

func request(id string) domain.Request {
	return domain.Request{Record: domain.Record{Account: alpha.Name, ID: id, Status: domain.Pending, At: noon}}
}

func ids[T domain.Row](rows []T) (list []string) {
	for _, row := range rows {
		list = append(list, row.Base().ID)
	}
	return list
}

func sqlTableOf[T domain.Row](table *Table[T]) *sqlTable[T] { return table.operations.(*sqlTable[T]) }
