package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"bursar/internal/store/clause"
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
	from, err := openSQLite(ctx, dir, false)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, from.close()) }()
	inUse, err := InUse(dir)
	if err != nil {
		return nil, err
	}
	if inUse { // two live stores would each let the same request be approved
		return nil, fmt.Errorf(
			"a Bursar is running on the store in %s: stop it first, or what it does next is left behind", dir)
	}
	if err := Check(ctx, dir); err != nil {
		return nil, err
	}
	to, err := openPostgres(ctx, url)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, to.close()) }()
	tables, err := to.tableSchemas(ctx)
	if err != nil {
		return nil, err
	}
	return copyTables(ctx, tables, from.db.Reader, to)
}

// CopyToFile copies one instant of the PostgreSQL store at url into a new SQLite store in dir.
func CopyToFile(ctx context.Context, url, dir string) (_ []Copied, err error) {
	from, err := openPostgres(ctx, url)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, from.close()) }()
	to, err := openSQLite(ctx, dir, false)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, to.close()) }()
	tables, err := from.tableSchemas(ctx)
	if err != nil {
		return nil, err
	}
	return copyTables(ctx, tables, from.db.BulkReader, to)
}

// tableSchema is a table's name and columns.
type tableSchema struct {
	name      string
	columns   []string // quoted
	isBoolean []bool   // for each column; SQLite gives a boolean back as a number
}

// tableSchemas lists the tables to copy. It is PostgreSQL that is asked, whichever way the copy goes, because it
// has exact types and none of SQLite's search tables.
func (b *postgresBackend) tableSchemas(ctx context.Context) ([]tableSchema, error) {
	const query = `SELECT c.relname, a.attname, a.atttypid = 'boolean'::regtype
		FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid
		WHERE c.relnamespace = current_schema()::regnamespace AND c.relkind = 'r' AND c.relname <> 'goose_db_version'
		AND a.attnum > 0 AND NOT a.attisdropped AND a.attgenerated = '' ORDER BY c.oid, a.attnum`
	var tables []tableSchema
	h := &handle{db: b.reader()}
	err := h.forEachRow(ctx, query, nil, func(rows *sql.Rows) error {
		var (
			name      string
			column    string
			isBoolean bool
		)
		if err := rows.Scan(&name, &column, &isBoolean); err != nil {
			return err
		}
		if len(tables) == 0 || tables[len(tables)-1].name != name {
			tables = append(tables, tableSchema{name: name})
		}
		table := &tables[len(tables)-1]
		table.columns = append(table.columns, `"`+column+`"`)
		table.isBoolean = append(table.isBoolean, isBoolean)
		return nil
	})
	return tables, err
}

// copyTables reads one snapshot and writes one transaction.
func copyTables(ctx context.Context, tables []tableSchema, from *sql.DB, to backend) ([]Copied, error) {
	snapshot, err := from.BeginTx(ctx, &sql.TxOptions{ReadOnly: true, Isolation: sql.LevelRepeatableRead})
	if err != nil {
		return nil, err
	}
	defer snapshot.Rollback() //nolint:errcheck // it only reads
	source := &handle{db: snapshot}
	var copied []Copied
	for _, table := range tables {
		rows, err := table.count(ctx, source)
		if err != nil {
			return nil, err
		}
		copied = append(copied, Copied{Table: table.name, Rows: rows})
	}

	err = to.write(ctx, func(db querier) (bool, error) {
		target := &handle{db: &txQuerier{tx: db}}
		for _, table := range tables {
			if err := table.checkEmpty(ctx, target); err != nil {
				return false, err
			}
		}
		for i, table := range tables {
			if err := table.copyRows(ctx, source, target); err != nil {
				return false, fmt.Errorf("nothing was copied: %s: %w", table.name, err)
			}
			if err := table.checkArrived(ctx, target, copied[i].Rows); err != nil {
				return false, err
			}
		}
		return true, nil
	})
	if err != nil {
		return nil, err
	}
	return copied, nil
}

func (t tableSchema) count(ctx context.Context, h *handle) (rows int64, err error) {
	err = h.queryRow(ctx, `SELECT COUNT(*) FROM "`+t.name+`"`, nil, &rows)
	return rows, err
}

func (t tableSchema) checkEmpty(ctx context.Context, target *handle) error {
	rows, err := t.count(ctx, target)
	if err != nil || rows == 0 {
		return err
	}
	return fmt.Errorf("the target is not empty (%s has rows), so nothing was copied: use a new database", t.name)
}

func (t tableSchema) checkArrived(ctx context.Context, target *handle, want int64) error {
	rows, err := t.count(ctx, target)
	if err != nil || rows == want {
		return err
	}
	return fmt.Errorf("nothing was copied: only %d of the %d rows of %s arrived", rows, want, t.name)
}

// valuesPerInsert trades round trips to PostgreSQL against SQLite's slowness with long argument lists.
const valuesPerInsert = 400

// copyRows copies in the order of the first column. SQLite's text index needs the history to arrive by seq.
func (t tableSchema) copyRows(ctx context.Context, from, to *handle) error {
	var batch []any
	values := make([]any, len(t.columns))
	into := pointersTo(values)
	query := "SELECT " + strings.Join(t.columns, ", ") + ` FROM "` + t.name + `" ORDER BY 1`
	err := from.forEachRow(ctx, query, nil, func(rows *sql.Rows) error {
		if err := rows.Scan(into...); err != nil {
			return err
		}
		for i, value := range values {
			if number, isNumber := value.(int64); isNumber && t.isBoolean[i] {
				value = number != 0
			}
			batch = append(batch, value)
		}
		if len(batch) < valuesPerInsert {
			return nil
		}
		err := t.insert(ctx, to, batch)
		batch = batch[:0]
		return err
	})
	if err != nil || len(batch) == 0 {
		return err
	}
	return t.insert(ctx, to, batch)
}

// insert adds one or more rows in one statement. values holds them one after another.
func (t tableSchema) insert(ctx context.Context, to *handle, values []any) error {
	row := "(" + clause.Placeholders(len(t.columns)) + ")"
	rows := row + strings.Repeat(", "+row, len(values)/len(t.columns)-1)
	_, err := to.exec(ctx, `INSERT INTO "`+t.name+`" (`+strings.Join(t.columns, ", ")+") VALUES "+rows, values...)
	return err
}
