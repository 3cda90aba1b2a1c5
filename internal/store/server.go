package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"strconv"
	"strings"
	"time"

	"bursar/internal/store/postgres"
)

// server is the PostgreSQL backend.
type server struct{ db *postgres.DB }

func openServer(ctx context.Context, url string) (*server, error) {
	files, skip := migrationsBut("sqlite")
	db, err := postgres.Open(ctx, postgres.Options{URL: url, Migrations: files, Skip: skip})
	if err != nil {
		return nil, err
	}
	return &server{db}, nil
}

func (s *server) reader() querier { return numbered{s.db.Reader} }

func (s *server) write(ctx context.Context, change func(querier) (bool, error)) error {
	return s.db.Write(ctx, func(tx *sql.Tx) error {
		wrote, err := change(numbered{tx})
		if err != nil || !wrote {
			return err
		}
		return s.db.Notify(tx)
	})
}

func (s *server) watch(ctx context.Context, changed func()) { s.db.Watch(ctx, changed) }

func (s *server) lock(ctx context.Context, name string) (*Lock, error) {
	release, lost, err := s.db.TryLock(ctx, name)
	if release == nil {
		return nil, err
	}
	return &Lock{Lost: lost, release: release}, nil
}

func (s *server) locked(ctx context.Context, name string) (bool, error) {
	return s.db.Locked(ctx, name)
}

func (s *server) now() time.Time { return s.db.Now() }

func (s *server) close() error { return s.db.Close() }

// numbered runs statements written with ? on PostgreSQL, which wants $1, $2 and so on.
type numbered struct{ db querier }

func (n numbered) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	values, err := driverValues(args)
	if err != nil {
		return nil, err
	}
	return n.db.QueryContext(ctx, rebind(query), values...)
}

func (n numbered) ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error) {
	values, err := driverValues(args)
	if err != nil {
		return nil, err
	}
	return n.db.ExecContext(ctx, rebind(query), values...)
}

func rebind(query string) string {
	var out strings.Builder
	n, quoted := 0, false
	for _, c := range []byte(query) {
		if quoted = quoted != (c == '\''); c == '?' && !quoted {
			n++
			out.WriteString("$" + strconv.Itoa(n))
		} else {
			out.WriteByte(c)
		}
	}
	return out.String()
}

// driverValues converts arguments as they are for SQLite. pgx has rules of its own for named types.
func driverValues(args []any) (values []any, err error) {
	values = make([]any, len(args))
	for i := 0; i < len(args) && err == nil; i++ {
		values[i], err = driver.DefaultParameterConverter.ConvertValue(args[i])
	}
	return values, err
}
