package store

import (
	"cmp"
	"context"
	"database/sql"
	"embed"
	"io/fs"
	"time"
)

// backend is what differs between databases.
type backend interface {
	reader() querier
	// write runs change alone: no other write, in any process, overlaps it.
	write(ctx context.Context, change func(querier) (wrote bool, err error)) error
	// watch calls changed after other processes' writes, until ctx ends.
	watch(ctx context.Context, changed func())
	// lock takes a named lock that ends with this process. It returns nil if another holds it.
	lock(ctx context.Context, name string) (*Lock, error)
	// locked reports whether any process holds the named lock.
	locked(ctx context.Context, name string) (bool, error)
	// checkRoom returns an error if the store is on this host's disk and that is full.
	checkRoom() error
	// now is a clock that all the processes agree on.
	now() time.Time
	close() error
}

// querier is what sql.DB and sql.Tx have in common.
type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
}

func openBackend(ctx context.Context, o Options) (backend, error) {
	if o.URL != "" {
		return openPostgres(ctx, o.URL)
	}
	return openSQLite(ctx, o.Dir, o.Scratch)
}

//go:embed migrations/*.sql
var embeddedMigrations embed.FS

// migrationsExcept returns the migrations, and the names of those to skip because they are only for the other
// database: NAME.sqlite.sql or NAME.postgres.sql. Only indexes, which a copy can rebuild, belong in those.
func migrationsExcept(otherDatabase string) (files fs.FS, skip []string) {
	files, _ = fs.Sub(embeddedMigrations, "migrations") // neither call fails on a valid name
	skip, _ = fs.Glob(files, "*."+otherDatabase+".sql")
	return files, skip
}

// txQuerier runs one write's statements in a transaction that other writes share. It checks the context before a
// statement but never interrupts one, since that would roll back the other writes too.
type txQuerier struct {
	tx querier
	// firstErr stops all later statements. A database may roll back by itself after an error, and whatever came
	// next would then be committed alone.
	firstErr error
}

func (q *txQuerier) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	if err := cmp.Or(q.firstErr, ctx.Err()); err != nil {
		return nil, err
	}
	rows, err := q.tx.QueryContext(context.WithoutCancel(ctx), query, args...)
	q.firstErr = err
	return rows, err
}

func (q *txQuerier) ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error) {
	if err := cmp.Or(q.firstErr, ctx.Err()); err != nil {
		return nil, err
	}
	result, err := q.tx.ExecContext(context.WithoutCancel(ctx), query, args...)
	q.firstErr = err
	return result, err
}
