package store

import (
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"bursar/internal/domain"
	"bursar/internal/store/postgres/pgtest"
)

func askPostgres(t *testing.T, url, query string) (answer string) {
	t.Helper()
	conn := must(pgx.Connect(ctx, url))
	defer conn.Close(ctx)
	must(0, conn.QueryRow(ctx, query, pgx.QueryExecModeSimpleProtocol).Scan(&answer))
	return answer
}

func TestPostgresIsOneStoreThroughPgBouncerInSessionMode(t *testing.T) {
	t.Parallel()
	database := pgtest.New(t)
	accounts := []domain.Account{alpha, beta}
	pooler := pgtest.Pooler(t, database, "pool_mode = session\nignore_startup_parameters = search_path")
	pooled := open(t, Options{URL: pooler + "?target_session_attrs=read-write&keepalives=1", Accounts: accounts})
	direct := open(t, Options{URL: database + "&target_session_attrs=read-write", Accounts: accounts})

	waitUntil(t, "it listens", func() bool { return pooled.Version() > 0 })
	before := pooled.Version()
	save(direct, Requests, request("direct"))
	waitUntil(t, "the change is heard", func() bool { return pooled.Version() > before })
	save(pooled, Requests, request("pooled"))
	must(Requests.Get(ctx, pooled, alpha.Name, "direct"))
	must(Requests.Get(ctx, direct, alpha.Name, "pooled"))
	must(0, pooled.CheckWritable(ctx))

	lock := must(pooled.TryLock(ctx, "poll"))
	if must(direct.TryLock(ctx, "poll")) != nil || must(pooled.TryLock(ctx, "poll")) != nil {
		t.Error("a lock was taken twice")
	}
	lock.Release()
	if must(direct.Locked(ctx, "poll")) {
		t.Error("a lock outlived its release")
	}
	const schemas = "SELECT string_agg(schemaname, ' ') FROM pg_tables WHERE tablename = 'journal'"
	if got := askPostgres(t, database, schemas); got != "bursar" {
		t.Errorf("there are stores in %q", got)
	}
}

func TestPostgresIsRefusedThroughAPoolerThatSharesSessions(t *testing.T) {
	t.Parallel()
	database := pgtest.New(t)
	for _, mode := range []string{"transaction", "transaction\nserver_round_robin = 1", "statement"} {
		pooler := pgtest.Pooler(t, database, "pool_mode = "+mode)
		_, err := Open(ctx, Options{URL: pooler})
		if err == nil || !strings.Contains(err.Error(), "set pool_mode = session") {
			t.Errorf("%s: got %v", mode, err)
		}
		if got := askPostgres(t, pooler, "SHOW search_path"); !strings.Contains(got, "public") {
			t.Errorf("%s: another client's search path is now %s", mode, got)
		}
	}
}

func TestPostgresStartsNoStoreBesideOneInPublic(t *testing.T) {
	t.Parallel()
	database := pgtest.New(t)
	conn := must(pgx.Connect(ctx, database))
	defer conn.Close(ctx)
	must(conn.Exec(ctx, "CREATE TABLE journal (id TEXT); CREATE INDEX journal_one_claim ON journal (id)"))
	if _, err := Open(ctx, Options{URL: database}); err == nil || !strings.Contains(err.Error(), "SET SCHEMA") {
		t.Errorf("got %v", err)
	}
}
