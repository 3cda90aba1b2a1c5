// Package sqlite opens a private, migrated SQLite file that several processes may share.
package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"
	"github.com/pressly/goose/v3"

	"bursar/internal/store/groupcommit"
)

// maxReaders is how many queries can run side by side.
const maxReaders = 4

// Options says which file to open and how.
type Options struct {
	Path       string
	Migrations fs.FS    // goose SQL files at the root
	Skip       []string // those that are for another database
	// Scratch skips waiting for the disk. It is for data that is thrown away at exit.
	Scratch bool
	// Used says that the file has held data, so that one which is missing or empty is damage and not a first start.
	Used bool
}

// DB is one SQLite file. Reads run side by side; writes take turns.
type DB struct {
	// Reader serves queries outside a write. It cannot change the file.
	Reader *sql.DB
	writer *sql.DB
	writes *groupcommit.Queue
}

// Open creates the file if need be, readable by its owner alone, and applies pending migrations.
// It refuses a file that a newer version has migrated further.
func Open(ctx context.Context, o Options) (*DB, error) {
	db, err := open(ctx, o)
	if damage, ok := errors.AsType[*DamageError](err); ok {
		return nil, damage
	}
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", o.Path, err)
	}
	return db, nil
}

func open(ctx context.Context, o Options) (*DB, error) {
	path, err := filepath.Abs(o.Path)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	// Neither the switch to WAL nor goose tolerates a second process doing the same.
	lock := flock.New(path+".lock", flock.SetPermissions(0o600))
	if _, err := lock.TryLockContext(ctx, 5*time.Millisecond); err != nil {
		return nil, err
	}
	defer lock.Close()
	if o.Used || hasContent(path) || hasContent(path+"-wal") {
		if err := CheckSize(path); err != nil {
			return nil, err
		}
	}
	if err := createPrivate(path); err != nil {
		return nil, err
	}

	durability := "synchronous(FULL)"
	if o.Scratch {
		durability = "synchronous(OFF)"
	}
	writer := connect(path, 1,
		"journal_mode(WAL)",
		"foreign_keys(ON)",
		"temp_store(MEMORY)",
		durability,
		// Each spend changes a page of its agent's in several indexes. With room for those of some hundred agents, in
		// memory and in the log, a page is read once and copied to the file once for many spends.
		"cache_size(-12000)",
		"wal_autocheckpoint(8000)",
	)
	if !isMigrated(ctx, writer, o.Migrations, o.Skip) {
		if err := upgrade(ctx, writer, o); err != nil {
			return nil, errors.Join(err, writer.Close())
		}
	}
	begin := func(ctx context.Context) (*sql.Tx, error) { return writer.BeginTx(ctx, nil) }
	db := &DB{
		Reader: connect(path, maxReaders, "query_only(ON)"),
		writer: writer,
		writes: groupcommit.NewQueue(path, begin),
	}
	return db, nil
}

// upgrade applies the pending migrations. A file that has been used and has no format is not started afresh.
func upgrade(ctx context.Context, writer *sql.DB, o Options) error {
	if o.Used {
		err := writer.QueryRowContext(ctx, versionQuery).Scan(new(int64))
		if MayBeDamage(err) {
			return &DamageError{Path: o.Path, Cause: err}
		}
	}
	return Migrate(ctx, goose.DialectSQLite3, writer, o.Migrations, o.Skip)
}

// createPrivate makes the file ahead of SQLite, which copies its mode to the WAL files. It leaves an
// existing file unopened: closing any descriptor would drop this process's POSIX locks on it.
func createPrivate(path string) error {
	err := createNew(path)
	if errors.Is(err, fs.ErrExist) {
		// A copy or a restore may have widened the mode. Some file systems have no modes to set.
		for _, suffix := range []string{"", "-wal", "-shm"} {
			info, err := os.Stat(path + suffix)
			if err == nil && info.Mode().IsRegular() && info.Mode().Perm()&^0o600 != 0 {
				_ = os.Chmod(path+suffix, info.Mode().Perm()&0o600)
			}
		}
		return nil
	}
	return err
}

// createNew makes an empty file that only its owner can read. It fails if the file exists.
func createNew(path string) error {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	return file.Close()
}

// dataSourceName returns the driver's address for a file. Transactions on it take the write lock when they begin.
func dataSourceName(path string, pragmas ...string) string {
	// On macOS, only fullfsync makes the drive empty its cache. Other systems ignore it.
	query := url.Values{
		"_pragma": append([]string{"busy_timeout(10000)", "fullfsync(ON)"}, pragmas...),
		"_txlock": {"immediate"},
	}
	name := url.URL{
		Scheme:   "file",
		Path:     "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"),
		RawQuery: query.Encode(),
	}
	return name.String()
}

func connect(path string, connections int, pragmas ...string) *sql.DB {
	pool := sql.OpenDB(connector{path: path, address: dataSourceName(path, pragmas...)})
	pool.SetMaxOpenConns(connections)
	pool.SetMaxIdleConns(connections)
	return pool
}

// Write runs change in a transaction that holds the file's write lock from its first statement, so
// what it reads stays true until it commits. See groupcommit.Queue for the rest.
func (db *DB) Write(ctx context.Context, change func(*sql.Tx) error) error {
	return db.writes.Write(ctx, change)
}

// OutsideVersion returns a number that changes whenever another DB, in any process, commits.
func (db *DB) OutsideVersion(ctx context.Context) (version int64, err error) {
	err = db.writer.QueryRowContext(ctx, "PRAGMA data_version").Scan(&version)
	return version, err
}

// Close waits for running statements and closes the file.
func (db *DB) Close() error {
	return errors.Join(db.Reader.Close(), db.writer.Close())
}
