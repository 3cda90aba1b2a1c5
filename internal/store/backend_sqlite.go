package store

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"

	"bursar/internal/store/sqlite"
)

// FileName is the SQLite store's name in the data folder.
const FileName = "bursar.db"

const lockFolder = "locks"

// sqliteBackend keeps the store in one file. Its locks are the operating system's, on files in a folder beside it.
type sqliteBackend struct {
	db       *sqlite.DB
	lockDir  string
	notifier changeNotifier
	// lastNotified is the last transaction that other processes were told of. Writes that share one notify once.
	lastNotified atomic.Pointer[sql.Tx]
}

func openSQLite(ctx context.Context, dir string, scratch bool) (*sqliteBackend, error) {
	options := sqliteOptions(dir)
	options.Scratch = scratch
	db, err := sqlite.Open(ctx, options)
	if err != nil {
		return nil, err
	}
	b := &sqliteBackend{db: db, lockDir: filepath.Join(dir, lockFolder)}
	if err := os.MkdirAll(b.lockDir, 0o700); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	if !scratch { // scratch data has one process, and the operating system allows only so many file watchers
		b.notifier = newChangeNotifier(b.lockDir)
	}
	return b, nil
}

func (b *sqliteBackend) reader() querier { return b.db.Reader }

func (b *sqliteBackend) write(ctx context.Context, change func(querier) (bool, error)) error {
	var wroteIn *sql.Tx
	err := b.db.Write(ctx, func(tx *sql.Tx) error {
		wrote, err := change(tx)
		if wrote {
			wroteIn = tx
		}
		return err
	})
	if err != nil || wroteIn == nil {
		return err
	}
	previous := b.lastNotified.Swap(wroteIn)
	if previous != wroteIn {
		b.notifier.notify()
	}
	return nil
}

func (b *sqliteBackend) watch(ctx context.Context, changed func()) {
	var lastVersion int64
	b.notifier.listen(ctx, func() {
		// Cancelling a statement interrupts its connection, which here is the one that writes.
		version, err := b.db.OutsideVersion(context.WithoutCancel(ctx))
		if err == nil && version != lastVersion {
			lastVersion = version
			changed()
		}
	})
}

// lockPath names a lock's file by a hash, because a lock's name may hold any character.
func (b *sqliteBackend) lockPath(name string) string {
	return filepath.Join(b.lockDir, fmt.Sprintf("%.12x", sha256.Sum256([]byte(name))))
}

func (b *sqliteBackend) lock(_ context.Context, name string) (*Lock, error) {
	path := b.lockPath(name)
	lock := flock.New(path, flock.SetPermissions(0o600))
	taken, err := lock.TryLock()
	if err != nil || !taken {
		return nil, err
	}
	release := func() {
		_ = lock.Close()
		// Only a process's own file is removed. Removing one that others compete for would let two of them
		// each lock their own copy.
		if strings.HasPrefix(name, presencePrefix) {
			_ = os.Remove(path)
		}
	}
	return &Lock{release: release}, nil
}

func (b *sqliteBackend) locked(_ context.Context, name string) (bool, error) {
	return isFileLocked(b.lockPath(name))
}

// InUse reports whether any process holds any lock of a data folder's SQLite store, as every one that polls or sends
// does.
func InUse(dir string) (bool, error) {
	lockDir := filepath.Join(dir, lockFolder)
	files, err := os.ReadDir(lockDir)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	for _, file := range files {
		locked, err := isFileLocked(filepath.Join(lockDir, file.Name()))
		if err != nil || locked {
			return locked, err
		}
	}
	return false, nil
}

// checkRoom writes a file, since a small commit may still fit into the log when a spend would not.
func (b *sqliteBackend) checkRoom() error {
	const roomForASpend = 256 << 10
	file, err := os.CreateTemp(b.lockDir, "write-test-")
	if err != nil {
		return err
	}
	_, err = file.Write(make([]byte, roomForASpend))
	return errors.Join(err, file.Close(), os.Remove(file.Name()))
}

func isFileLocked(path string) (bool, error) {
	probe := flock.New(path, flock.SetFlag(os.O_RDONLY))
	defer probe.Close()
	free, err := probe.TryRLock()
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return !free, err
}

func (*sqliteBackend) now() time.Time { return time.Now() }

func (b *sqliteBackend) close() error { return b.db.Close() }
