package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"bursar/internal/store/sqlite"
)

// sqliteOptions describes the SQLite store of a data folder.
func sqliteOptions(dir string) sqlite.Options {
	migrations, skip := migrationsExcept("postgres")
	return sqlite.Options{Path: filepath.Join(dir, FileName), Migrations: migrations, Skip: skip, Used: WasUsed(dir)}
}

// WasUsed reports whether a data folder has held a SQLite store. Every version makes the folders of locks and of
// built-in accounts only once the store is there. With PostgreSQL, it makes only the second, and gives it an id.
func WasUsed(dir string) bool {
	has := func(name string) bool {
		_, err := os.Stat(filepath.Join(dir, name))
		return err == nil
	}
	return has(lockFolder) || has("builtin") && !has("builtin/id")
}

// Check reads the whole of a data folder's SQLite store, and returns a sqlite.DamageError if it is not sound. SQLite
// keeps no checksums, so a changed digit shows only where the store holds a figure twice.
func Check(ctx context.Context, dir string) error {
	return sqlite.Check(ctx, sqliteOptions(dir), func(ctx context.Context, contents sqlite.Contents) error {
		if err := checkAmounts(ctx, contents); err != nil {
			return err
		}
		return checkRollups(ctx, contents)
	})
}

// checkAmounts compares the amount of each row with the copy in its searched text.
func checkAmounts(ctx context.Context, contents sqlite.Contents) error {
	const searchedTables = `SELECT t.name FROM sqlite_schema t, pragma_table_info(t.name) c
		WHERE t.type = 'table' AND c.name IN ('amount', 'search') GROUP BY t.name HAVING COUNT(*) = 2`
	h := &handle{db: contents}
	var tables []string
	err := h.forEachRow(ctx, searchedTables, nil, func(rows *sql.Rows) error {
		tables = append(tables, "")
		return rows.Scan(&tables[len(tables)-1])
	})
	if err != nil {
		return err
	}
	for _, table := range tables {
		query := fmt.Sprintf(`SELECT seq FROM %q
			WHERE search <> '' AND instr(search, ' ' || amount || ' ') = 0 LIMIT 1`, table)
		var seq int64
		err := h.queryRow(ctx, query, nil, &seq)
		if err == nil {
			return sqlite.Damaged(contents.Path, "the amount in row %d of %s differs from its copy", seq, table)
		}
		if !errors.Is(err, ErrNotFound) {
			return err
		}
	}
	return nil
}

// CheckWritable returns an error if a spend could not be recorded now, as on a full disk. It changes no row.
func (s *Store) CheckWritable(ctx context.Context) error {
	if err := s.backend.checkRoom(); err != nil {
		return err
	}
	return s.backend.write(ctx, func(db querier) (wrote bool, err error) {
		statements := &txQuerier{tx: db} // it keeps the first error
		_, _ = statements.ExecContext(ctx, "INSERT INTO alerted (channel, memo) VALUES ('write test', '')")
		_, err = statements.ExecContext(ctx, "DELETE FROM alerted WHERE channel = 'write test'")
		return false, err
	})
}
