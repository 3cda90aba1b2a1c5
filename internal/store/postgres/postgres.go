// Package postgres opens a PostgreSQL database that processes on several hosts share. It gives them
// writes that never overlap, news of each other's changes, locks that end with their holder, and one clock.
package postgres

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/pressly/goose/v3"

	"bursar/internal/store/groupcommit"
	"bursar/internal/store/sqlite"
)

// schema holds Bursar's tables, apart from whatever else the database has.
const schema = "bursar"

// Options says which database to open.
type Options struct {
	URL        string
	Migrations fs.FS    // goose SQL files at the root
	Skip       []string // those that are for another database
}

// DB is an open database.
type DB struct {
	// Reader serves queries outside a write. It cannot change anything.
	Reader *sql.DB
	// BulkReader is Reader with no time limit on a statement, for reading whole tables.
	BulkReader *sql.DB
	writer     *sql.DB
	locks      *sql.DB
	writes     *groupcommit.Queue
	config     *pgx.ConnConfig
	id         string // tells this DB's notifications from the others'
	clock      atomic.Pointer[clockReading]
}

// Open connects and applies pending migrations. It refuses a database that a newer version has
// migrated further. No error from this package holds the URL's password.
func Open(ctx context.Context, o Options) (*DB, error) {
	config, err := parseURL(o.URL)
	if err != nil {
		return nil, err
	}
	db := &DB{config: config, id: rand.Text()}
	if err := db.prepare(ctx, o); err != nil {
		return nil, fmt.Errorf("open %s: %w", db, explain(err))
	}
	reading := withTimeouts(config, settings{"default_transaction_read_only": "on"})
	bulkReading := withSettings(config, settings{"default_transaction_read_only": "on", "tcp_user_timeout": "0"})
	writing := withTimeouts(config, settings{
		"idle_in_transaction_session_timeout": millis(idleWriteTimeout),
		"synchronous_commit":                  "on",
	})
	db.Reader = newPool(reading, 4, 4)
	db.BulkReader = newPool(bulkReading, 1, 0)
	db.writer = newPool(writing, 1, 1)
	db.locks = newPool(withTimeouts(config, nil), 0, 1) // unlimited: each lock that is held takes a connection
	db.writes = groupcommit.NewQueue(db.String(), db.begin)
	return db, nil
}

// String names the database without its credentials.
func (db *DB) String() string {
	return fmt.Sprintf("the PostgreSQL database %q at %s:%d", db.config.Database, db.config.Host, db.config.Port)
}

// collateByBytes makes text sort as it does in SQLite, whatever the database's locale.
const collateByBytes = `DO $$ DECLARE change text; BEGIN
	FOR change IN
		SELECT format('ALTER TABLE %I ', table_name) ||
			string_agg(format('ALTER %I TYPE text COLLATE "C"', column_name), ', ')
		FROM information_schema.columns
		WHERE table_schema = current_schema() AND data_type = 'text' AND collation_name IS NULL
		GROUP BY table_name
	LOOP EXECUTE change; END LOOP;
END $$`

// errStoreInPublic keeps an empty store from being started beside one that an earlier version made through a pooler.
var errStoreInPublic = errors.New("the store's tables are in the schema public: " +
	"move each with ALTER TABLE public.NAME SET SCHEMA " + schema)

// prepare checks the database, migrates it and sets the clock. The migration runs on the session that holds the
// migration lock, so it cannot go on after that lock is lost.
func (db *DB) prepare(ctx context.Context, o Options) error {
	config := withSettings(db.config, settings{
		"idle_session_timeout":                millis(idleLockTimeout),
		"idle_in_transaction_session_timeout": millis(idleLockTimeout),
	})
	session := newPool(withPoolerCheck(config), 1, 1)
	defer session.Close()
	if _, err := session.ExecContext(ctx, "SELECT pg_advisory_lock($1)", lockKey("migrate")); err != nil {
		return err
	}
	var (
		exists   bool
		encoding string
		stray    bool
	)
	const query = `SELECT to_regnamespace($1) IS NOT NULL, current_setting('server_encoding'),
		to_regclass('journal_one_claim') IS NULL
		AND EXISTS (SELECT FROM pg_indexes WHERE schemaname = 'public' AND indexname = 'journal_one_claim')`
	if err := session.QueryRowContext(ctx, query, schema).Scan(&exists, &encoding, &stray); err != nil {
		return err
	}
	if encoding != "UTF8" {
		return fmt.Errorf("its encoding is %s: create the database with ENCODING 'UTF8'", encoding)
	}
	if stray {
		return errStoreInPublic
	}
	if !exists {
		if _, err := session.ExecContext(ctx, "CREATE SCHEMA "+schema); err != nil {
			return err
		}
	}
	if err := sqlite.Migrate(ctx, goose.DialectPostgres, session, o.Migrations, o.Skip); err != nil {
		return err
	}
	if _, err := session.ExecContext(ctx, collateByBytes); err != nil {
		return err
	}
	return db.syncClock(func(now *time.Time) error { return session.QueryRowContext(ctx, timeQuery).Scan(now) })
}

// begin opens a transaction that holds the write lock of all hosts.
func (db *DB) begin(ctx context.Context) (*sql.Tx, error) {
	// At a stricter level the snapshot would date from before the wait for the lock.
	tx, err := db.writer.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
	if err != nil {
		return nil, explain(err)
	}
	// The time comes with the lock, since our own count of it stands still while the host is suspended.
	err = db.syncClock(func(now *time.Time) error {
		return tx.QueryRowContext(ctx, timeQuery+" FROM pg_advisory_xact_lock($1)", lockKey("write")).Scan(now)
	})
	if err != nil {
		_ = tx.Rollback() // the first error says more
		return nil, err
	}
	return tx, nil
}

// Write runs change while no other write, on any host, runs. See groupcommit.Queue for the rest.
func (db *DB) Write(ctx context.Context, change func(*sql.Tx) error) error {
	return db.writes.Write(ctx, change)
}

// Close waits for running statements and disconnects. Release locks first.
func (db *DB) Close() error {
	return errors.Join(db.Reader.Close(), db.BulkReader.Close(), db.writer.Close(), db.locks.Close())
}
