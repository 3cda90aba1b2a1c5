package store

import (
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
	// now is a clock that all the processes agree on.
	now() time.Time
	close() error
}

type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
}

func openBackend(ctx context.Context, o Options) (backend, error) {
	if o.URL != "" {
		return openServer(ctx, o.URL)
	}
	return openFile(ctx, o.Dir, o.Scratch)
}

//go:embed migrations/*.sql
var embedded embed.FS

// migrationsBut returns the migrations, and the names of those that are only for the other database:
// NAME.sqlite.sql or NAME.postgres.sql. Only indexes, which a copy can rebuild, belong in those.
func migrationsBut(other string) (files fs.FS, skip []string) {
	files, _ = fs.Sub(embedded, "migrations") // neither fails on a valid name
	skip, _ = fs.Glob(files, "*."+other+".sql")
	return files, skip
}

// member runs one write's statements in a transaction that other writes share.
type member struct {
	db querier
	// failed is the first statement's error. A database may roll back by itself then, and whatever came
	// next would be committed alone.
	failed error
}

// A statement is never interrupted, since that would lose the other writes too.
func (m *member) QueryContext(ctx context.Context, query string, args ...any) (rows *sql.Rows, err error) {
	if err := m.usable(ctx); err != nil {
		return nil, err
	}
	rows, m.failed = m.db.QueryContext(context.WithoutCancel(ctx), query, args...)
	return rows, m.failed
}

func (m *member) ExecContext(ctx context.Context, query string, args ...any) (result sql.Result, err error) {
	if err := m.usable(ctx); err != nil {
		return nil, err
	}
	result, m.failed = m.db.ExecContext(context.WithoutCancel(ctx), query, args...)
	return result, m.failed
}

func (m *member) usable(ctx context.Context) error {
	if m.failed != nil {
		return m.failed
	}
	return ctx.Err()
}
