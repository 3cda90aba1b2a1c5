package groupcommit

import (
	"context"
	"database/sql"
	"errors"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"

	_ "modernc.org/sqlite"
)

// outcome is what came of writes that all waited for one transaction.
type outcome struct {
	errs  []error
	saved string // the numbers of the writes that were committed
	begun int
}

// writeAsGroup queues each change behind the first. Change n runs after its write has inserted n.
func writeAsGroup(t *testing.T, changes ...change) (o outcome) {
	path := filepath.Join(t.TempDir(), "test.db")
	synctest.Test(t, func(t *testing.T) {
		const pragmas = "?_pragma=foreign_keys(ON)&_pragma=journal_mode(WAL)&_pragma=synchronous(OFF)"
		db, err := sql.Open("sqlite", path+pragmas)
		if err != nil {
			t.Fatal(err)
		}
		defer db.Close()
		const table = "CREATE TABLE t (n INTEGER PRIMARY KEY, parent REFERENCES t DEFERRABLE INITIALLY DEFERRED)"
		if _, err := db.Exec(table); err != nil {
			t.Fatal(err)
		}
		queued := make(chan struct{})
		q := NewQueue("test", func(ctx context.Context) (*sql.Tx, error) {
			<-queued
			o.begun++
			return db.BeginTx(ctx, nil)
		})
		o.errs = make([]error, len(changes))
		for n, change := range changes {
			go func() {
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				defer func() {
					if p := recover(); p != nil {
						o.errs[n] = errors.New("panicked")
					}
				}()
				o.errs[n] = q.Write(ctx, func(tx *sql.Tx) error {
					if _, err := tx.Exec("INSERT INTO t (n) VALUES (?)", n); err != nil {
						return err
					}
					return change(tx, cancel)
				})
				if o.errs[n] == nil && db.QueryRow("SELECT n FROM t WHERE n = ?", n).Scan(new(int)) != nil {
					t.Errorf("write %d returned before it was committed", n)
				}
			}()
			synctest.Wait()
		}
		close(queued)
		synctest.Wait()
		if err := db.QueryRow("SELECT COALESCE(group_concat(n, ''), '') FROM t").Scan(&o.saved); err != nil {
			t.Fatal(err)
		}
	})
	return o
}

type change = func(*sql.Tx, context.CancelFunc) error

func good(*sql.Tx, context.CancelFunc) error   { return nil }
func fails(*sql.Tx, context.CancelFunc) error  { return errors.New("refused") }
func panics(*sql.Tx, context.CancelFunc) error { panic("bug") }

func cancels(_ *sql.Tx, cancel context.CancelFunc) error {
	cancel()
	return nil
}

func runs(statement string) change {
	return func(tx *sql.Tx, _ context.CancelFunc) error {
		_, err := tx.Exec(statement)
		return err
	}
}

func TestEachWriteOfAGroupHasItsOwnOutcome(t *testing.T) {
	for name, c := range map[string]struct {
		changes []change
		saved   string
		begun   int
		errs    []string
	}{
		"one commit": {
			changes: []change{good, good, good},
			saved:   "012",
			begun:   1,
			errs:    []string{"", "", ""},
		},
		"bad members": {
			changes: []change{good, fails, panics, cancels, good},
			saved:   "04",
			begun:   1,
			errs:    []string{"", "refused", "panicked", "canceled", ""},
		},
		"bad leaders": {
			changes: []change{fails, panics, cancels, good, good},
			saved:   "34",
			begun:   4,
			errs:    []string{"refused", "panicked", "canceled", "", ""},
		},
		"lost halfway": {
			changes: []change{good, runs("ROLLBACK"), good},
			saved:   "2",
			begun:   2,
			errs:    []string{"lost", "lost", ""},
		},
		"no commit": {
			changes: []change{good, runs("UPDATE t SET parent = 9")},
			saved:   "",
			begun:   1,
			errs:    []string{"not confirmed", "not confirmed"},
		},
	} {
		o := writeAsGroup(t, c.changes...)
		if o.saved != c.saved || o.begun != c.begun {
			t.Errorf("%s: saved %q in %d transactions, want %q in %d", name, o.saved, o.begun, c.saved, c.begun)
		}
		for n, err := range o.errs {
			if want := c.errs[n]; (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
				t.Errorf("%s: write %d got %v, want %q", name, n, err, want)
			}
		}
	}
}
