package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// Copied is one table of a copy.
type Copied struct {
	Table string
	Rows  int64
}

// CopyToServer copies the SQLite store in dir into the empty PostgreSQL database at url, whole or not at all.
func CopyToServer(ctx context.Context, dir, url string) (_ []Copied, err error) {
	if _, err := os.Stat(filepath.Join(dir, FileName)); err != nil {
		return nil, fmt.Errorf("there is no SQLite store to copy: %w", err)
	}
	from, err := openFile(ctx, dir, false)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, from.close()) }()
	// Two live stores would each let the same request be approved.
	if used, err := from.inUse(); err != nil {
		return nil, err
	} else if used {
		return nil, fmt.Errorf("a Bursar is running on the store in %s: stop it first, or what it does next is left behind", dir)
	}
	to, err := openServer(ctx, url)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, to.close()) }()
	return copyStore(ctx, from.db.Reader, to, to)
}

// CopyToFile copies one instant of the PostgreSQL store at url into a new SQLite store in dir.
func CopyToFile(ctx context.Context, url, dir string) (_ []Copied, err error) {
	from, err := openServer(ctx, url)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, from.close()) }()
	to, err := openFile(ctx, dir, false)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, to.close()) }()
	return copyStore(ctx, from.db.Unhurried, to, from)
}

// shape is a table as PostgreSQL has it, which has exact types and none of SQLite's search tables.
type shape struct {
	name    string
	columns []string
	boolean []bool
}

func (s *server) shapes(ctx context.Context) (shapes []shape, err error) {
	err = (&session{db: s.reader()}).each(ctx, `SELECT c.relname, a.attname, a.atttypid = 'boolean'::regtype
		FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid
		WHERE c.relnamespace = current_schema()::regnamespace AND c.relkind = 'r' AND c.relname <> 'goose_db_version'
		AND a.attnum > 0 AND NOT a.attisdropped AND a.attgenerated = '' ORDER BY c.oid, a.attnum`, nil, func(rows *sql.Rows) error {
		var (
			table, column string
			boolean       bool
		)
		err := rows.Scan(&table, &column, &boolean)
		if len(shapes) == 0 || shapes[len(shapes)-1].name != table {
			shapes = append(shapes, shape{name: table})
		}
		last := &shapes[len(shapes)-1]
		last.columns, last.boolean = append(last.columns, `"`+column+`"`), append(last.boolean, boolean)
		return err
	})
	return shapes, err
}

// copyStore reads one snapshot and writes one transaction. catalogue is whichever end is PostgreSQL.
func copyStore(ctx context.Context, from *sql.DB, to backend, catalogue *server) (copied []Copied, err error) {
	shapes, err := catalogue.shapes(ctx)
	if err != nil {
		return nil, err
	}
	snapshot, err := from.BeginTx(ctx, &sql.TxOptions{ReadOnly: true, Isolation: sql.LevelRepeatableRead})
	if err != nil {
		return nil, err
	}
	defer snapshot.Rollback() //nolint:errcheck // it only reads
	source := &session{db: snapshot}
	for _, table := range shapes {
		n, err := table.count(ctx, source)
		if err != nil {
			return nil, err
		}
		copied = append(copied, Copied{table.name, n})
	}
	err = to.write(ctx, func(db querier) (bool, error) {
		target := &session{db: &member{db: db}}
		for _, table := range shapes {
			if n, err := table.count(ctx, target); err != nil {
				return false, err
			} else if n > 0 {
				return false, fmt.Errorf("the target is not empty (%s has rows), so nothing was copied: use a new database", table.name)
			}
		}
		for i, table := range shapes {
			if err := table.copy(ctx, source, target); err != nil {
				return false, fmt.Errorf("nothing was copied: %s: %w", table.name, err)
			}
			if n, err := table.count(ctx, target); err != nil {
				return false, err
			} else if n != copied[i].Rows {
				return false, fmt.Errorf("nothing was copied: only %d of the %d rows of %s arrived", n, copied[i].Rows, table.name)
			}
		}
		return true, nil
	})
	if err != nil {
		return nil, err
	}
	return copied, nil
}

func (t shape) count(ctx context.Context, s *session) (n int64, err error) {
	err = s.one(ctx, `SELECT COUNT(*) FROM "`+t.name+`"`, nil, &n)
	return n, err
}

// valuesPerInsert trades round trips to PostgreSQL against SQLite's slowness with long argument lists.
const valuesPerInsert = 400

// copy goes in the order of the first column, which SQLite's search index needs of the history.
func (t shape) copy(ctx context.Context, from, to *session) error {
	columns, marks := strings.Join(t.columns, ", "), "(?"+strings.Repeat(", ?", len(t.columns)-1)+")"
	var batch []any
	flush := func() error {
		if len(batch) == 0 {
			return nil
		}
		more := strings.Repeat(", "+marks, len(batch)/len(t.columns)-1)
		_, err := to.exec(ctx, `INSERT INTO "`+t.name+`" (`+columns+") VALUES "+marks+more, batch...)
		batch = batch[:0]
		return err
	}
	values, into := make([]any, len(t.columns)), make([]any, len(t.columns))
	for i := range into {
		into[i] = &values[i]
	}
	err := from.each(ctx, "SELECT "+columns+` FROM "`+t.name+`" ORDER BY 1`, nil, func(rows *sql.Rows) error {
		if err := rows.Scan(into...); err != nil {
			return err
		}
		for i, value := range values {
			if n, ok := value.(int64); ok && t.boolean[i] {
				value = n != 0
			}
			batch = append(batch, value)
		}
		if len(batch) < valuesPerInsert {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}
