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

// postgresBackend keeps the store in a PostgreSQL database, which processes on several hosts may share.
type postgresBackend struct{ db *postgres.DB }

func openPostgres(ctx context.Context, url string) (*postgresBackend, error) {
	files, skip := migrationsExcept("sqlite")
	db, err := postgres.Open(ctx, postgres.Options{URL: url, Migrations: files, Skip: skip})
	if err != nil {
		return nil, err
	}
	return &postgresBackend{db}, nil
}

func (b *postgresBackend) reader() querier { return postgresQuerier{b.db.Reader} }

func (b *postgresBackend) write(ctx context.Context, change func(querier) (bool, error)) error {
	return b.db.Write(ctx, func(tx *sql.Tx) error {
		wrote, err := change(postgresQuerier{tx})
		if err != nil || !wrote {
			return err
		}
		return b.db.Notify(tx)
	})
}

func (b *postgresBackend) watch(ctx context.Context, changed func()) { b.db.Watch(ctx, changed) }

func (b *postgresBackend) lock(ctx context.Context, name string) (*Lock, error) {
	release, lost, err := b.db.TryLock(ctx, name)
	if release == nil {
		return nil, err
	}
	return &Lock{Lost: lost, release: release}, nil
}

func (b *postgresBackend) locked(ctx context.Context, name string) (bool, error) {
	return b.db.Locked(ctx, name)
}

func (*postgresBackend) checkRoom() error { return nil }

func (b *postgresBackend) now() time.Time { return b.db.Now() }

func (b *postgresBackend) close() error { return b.db.Close() }

// postgresQuerier runs statements written with ? on PostgreSQL, which wants $1, $2 and so on.
type postgresQuerier struct{ db querier }

func (q postgresQuerier) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	values, err := driverValues(args)
	if err != nil {
		return nil, err
	}
	return q.db.QueryContext(ctx, rebind(query), values...)
}

func (q postgresQuerier) ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error) {
	values, err := driverValues(args)
	if err != nil {
		return nil, err
	}
	return q.db.ExecContext(ctx, rebind(query), values...)
}

// rebind numbers the placeholders of a query. A ? inside a quoted string is left alone.
func rebind(query string) string {
	var out strings.Builder
	placeholders := 0
	inQuotes := false
	for _, char := range []byte(query) {
		if char == '\'' {
			inQuotes = !inQuotes
		}
		if char == '?' && !inQuotes {
			placeholders++
			out.WriteString("$" + strconv.Itoa(placeholders))
		} else {
			out.WriteByte(char)
		}
	}
	return out.String()
}

// driverValues converts arguments the way database/sql does for SQLite. pgx has rules of its own for named types.
func driverValues(args []any) ([]any, error) {
	values := make([]any, len(args))
	for i, arg := range args {
		value, err := driver.DefaultParameterConverter.ConvertValue(arg)
		if err != nil {
			return nil, err
		}
		values[i] = value
	}
	return values, nil
}
