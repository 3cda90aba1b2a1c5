package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"modernc.org/sqlite"
)

// Snapshot copies files that may be in use, each named by its path below from, to new private files
// below to. All the copies show one instant. Writers wait only while that instant is fixed.
func Snapshot(ctx context.Context, from, to string, names []string) error {
	var (
		readers    []*sql.Conn
		writeLocks []*sql.Tx // empty transactions that keep writers out
	)
	releaseWriteLocks := func() {
		for _, writeLock := range writeLocks {
			_ = writeLock.Rollback() // it wrote nothing
		}
	}
	defer releaseWriteLocks()
	for _, name := range names {
		path, err := filepath.Abs(filepath.Join(from, name))
		if err != nil {
			return err
		}
		pool, err := sql.Open("sqlite", dataSourceName(path)+"&mode=rw")
		if err != nil {
			return err
		}
		defer pool.Close()
		writeLock, err := pool.BeginTx(ctx, nil)
		if err != nil {
			return fmt.Errorf("read %s: %w", path, err)
		}
		writeLocks = append(writeLocks, writeLock)
		reader, err := pool.Conn(ctx)
		if err != nil {
			return fmt.Errorf("read %s: %w", path, err)
		}
		defer reader.Close()
		// A transaction's view is fixed by its first read.
		if _, err := reader.ExecContext(ctx, "BEGIN; SELECT COUNT(*) FROM sqlite_schema"); err != nil {
			return fmt.Errorf("read %s: %w", path, err)
		}
		readers = append(readers, reader)
	}
	releaseWriteLocks()
	for i, name := range names {
		if err := copyPages(ctx, readers[i], filepath.Join(to, name)); err != nil {
			return fmt.Errorf("copy %s: %w", filepath.Join(from, name), err)
		}
	}
	return nil
}

type backupSource interface {
	NewBackup(address string) (*sqlite.Backup, error)
}

// pagesPerStep is how much is copied between two checks for cancellation.
const pagesPerStep = 1024

func copyPages(ctx context.Context, from *sql.Conn, path string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	if err := createNew(path); err != nil {
		return err
	}
	return from.Raw(func(source any) error {
		backup, err := source.(backupSource).NewBackup(dataSourceName(path))
		if err != nil {
			return err
		}
		for more := true; more && err == nil; {
			more, err = backup.Step(pagesPerStep)
			if err == nil {
				err = ctx.Err()
			}
		}
		return errors.Join(err, backup.Finish())
	})
}
