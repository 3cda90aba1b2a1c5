package store

import (
	"errors"
	"net"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"bursar/internal/domain"
	"bursar/internal/store/postgres/pgtest"
)

func TestEverythingOnPostgres(t *testing.T) {
	t.Parallel()
	pgtest.Rerun(t)
}

// twoHosts opens one database twice; far reaches it over a link that can be broken.
func twoHosts(t *testing.T) (near, far *Store, link *pgtest.Link) {
	t.Parallel()
	o := Options{URL: pgtest.New(t), Accounts: []domain.Account{alpha, beta}}
	near = open(t, o)
	link = pgtest.NewLink(t, o.URL)
	o.URL = link.URL
	return near, open(t, o), link
}

func waitUntil(t *testing.T, what string, reached func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !reached(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("never happened: " + what)
		}
	}
}

func TestPostgresFreesWhatASilentHostHeld(t *testing.T) {
	near, far, link := twoHosts(t)
	lock := must(far.TryLock(ctx, "poll"))
	holder := must(far.Holder(ctx))
	defer lock.Release()
	var silent time.Time
	err := far.Write(ctx, func(tx *Tx) error {
		must(0, Requests.Save(ctx, tx, request("frozen")))
		link.Silence()
		silent = time.Now()
		save(near, Requests, request("other"))
		t.Logf("another host wrote after %v", time.Since(silent))
		waitUntil(t, "the lock passes on", func() bool {
			taken := must(near.TryLock(ctx, "poll"))
			if taken != nil {
				taken.Release()
			}
			return taken != nil
		})
		t.Logf("and took the lock after %v", time.Since(silent))
		select {
		case <-lock.Lost:
		default:
			t.Error("the lock passed on before its holder had given it up")
		}
		waitUntil(t, "the host counts as dead", func() bool { return !must(near.Alive(ctx, holder)) })
		link.Cut()
		return nil
	})
	if got := ids(must(Requests.List(ctx, near, Query{}))); err == nil || len(got) != 1 || got[0] != "other" {
		t.Errorf("the frozen write gave %v and left %v", err, got)
	}
	waitUntil(t, "the host is alive again", func() bool {
		_, _ = far.Holder(ctx)
		return must(near.Alive(ctx, holder))
	})
}

func TestPostgresChangesAreHeardAfterAReconnection(t *testing.T) {
	near, far, link := twoHosts(t)
	waitUntil(t, "it listens", func() bool { return far.Version() > 0 })
	link.Silence()
	missed := far.Version()
	save(near, Requests, request("1"))
	link.Cut()
	waitUntil(t, "the missed change is announced", func() bool { return far.Version() > missed })
	next := far.Version()
	save(near, Requests, request("2"))
	waitUntil(t, "the next change is heard", func() bool { return far.Version() > next })
}

func TestPostgresNeverRepeatsAWriteWhoseCommitWentUnanswered(t *testing.T) {
	near, far, link := twoHosts(t)
	link.LoseCommit("doubtful")
	runs := 0
	err := far.Write(ctx, func(tx *Tx) error {
		runs++
		return Requests.Save(ctx, tx, request("doubtful"))
	})
	if err == nil || !strings.Contains(err.Error(), "not confirmed") || runs != 1 {
		t.Errorf("ran %d times and gave %v", runs, err)
	}
	must(Requests.Get(ctx, near, alpha.Name, "doubtful"))
	save(far, Requests, request("next"))
}

func TestPostgresErrorsNameTheCauseAndNeverThePassword(t *testing.T) {
	const password = "hunter2"
	wrong := must(url.Parse(pgtest.New(t)))
	wrong.User = url.UserPassword("bursar", password)
	hangsUp := must(net.Listen("tcp", "127.0.0.1:0"))
	defer hangsUp.Close()
	go func() {
		for conn, err := hangsUp.Accept(); err == nil; conn, err = hangsUp.Accept() {
			_ = conn.(*net.TCPConn).SetLinger(0)
			_ = conn.Close()
		}
	}()
	for address, cause := range map[string]string{
		wrong.String(): "password authentication failed",
		"postgres://u:" + password + "@" + hangsUp.Addr().String() + "/db": "cannot reach it",
		"postgres://u:" + password + "@" + wrong.Host + "/db?sslmode=odd":  "sslmode",
		"postgres://u:a@" + password + "@" + wrong.Host + "/db":            "malformed",
		"postgres://u:%" + password + "@" + wrong.Host + "/db":             "malformed",
		"postgres://u:" + password + "@" + wrong.Host:                      "no database",
		"mysql://u:" + password + "@" + wrong.Host + "/db":                 "postgres://",
	} {
		_, err := Open(ctx, Options{URL: address})
		if err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), password) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func TestCopyToPostgresAndBack(t *testing.T) {
	accounts := []domain.Account{alpha, beta}
	dir := t.TempDir()
	database := pgtest.New(t)
	first := open(t, Options{Dir: dir, Scratch: true, Accounts: accounts})
	roundTrip(t, first, Wallets)
	roundTrip(t, first, Journal)
	save(first, Transactions, history(1100)...)
	write(first, func(tx *Tx) error { return tx.SaveKey(ctx, alpha.Name, "scout", "key") })
	refused := func(cause string) {
		t.Helper()
		if _, err := CopyToServer(ctx, dir, database); err == nil || !strings.Contains(err.Error(), cause) {
			t.Fatalf("got %v, want %q", err, cause)
		}
	}
	polling := must(first.TryLock(ctx, "poll"))
	refused("stop it first")
	polling.Release()
	change := func(statement string) {
		write(first, func(tx *Tx) error {
			_, err := tx.exec(ctx, statement)
			return err
		})
	}
	change("UPDATE journal SET ended_at = 'not a number'")
	refused("nothing was copied: journal") // and so the target is still empty
	change("UPDATE journal SET ended_at = 1")
	must(CopyToServer(ctx, dir, database))
	refused("not empty")

	back := t.TempDir()
	must(CopyToFile(ctx, database, back))
	for _, o := range []Options{{URL: database, Accounts: accounts}, {Dir: back, Accounts: accounts}} {
		s := open(t, o)
		sameRows(t, first, s, Wallets, Query{})
		sameRows(t, first, s, Journal, Query{})
		sameRows(t, first, s, Transactions, Query{Sort: DisplayName})
		sameRows(t, first, s, Transactions, Query{Text: "émile"})
		must(s.KeyOwner(ctx, alpha.Name, "key"))
	}
}

func sameRows[T domain.Row](t *testing.T, a, b *Store, table *Table[T], q Query) {
	t.Helper()
	want := must(table.First(ctx, a, q, 2000))
	if diff := cmp.Diff(want, must(table.First(ctx, b, q, 2000))); diff != "" || len(want) == 0 {
		t.Errorf("%s, %d rows: %.2000s", sqlTableOf(table).name, len(want), diff)
	}
}

func TestAFailedStatementCostsOnlyItsOwnWrite(t *testing.T) {
	s := open(t, newDatabase(t))
	var all sync.WaitGroup
	for n := range 32 {
		all.Go(func() {
			err := s.Write(ctx, func(tx *Tx) error {
				must(0, Requests.Save(ctx, tx, request(strconv.Itoa(n))))
				if n%2 == 1 {
					_, _ = tx.exec(ctx, "INSERT INTO agent_keys (account) VALUES (NULL)") // ignoring it does not help
				}
				return nil
			})
			_, missing := Requests.Get(ctx, s, alpha.Name, strconv.Itoa(n))
			if (err != nil) != (n%2 == 1) || errors.Is(missing, ErrNotFound) != (err != nil) {
				t.Errorf("write %d gave %v, and reading it %v", n, err, missing)
			}
		})
	}
	all.Wait()
}
