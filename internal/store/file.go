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

// file is the SQLite backend. Its locks are the operating system's, on files beside the database.
type file struct {
	db    *sqlite.DB
	locks string
	bell  bell
	// rungFor is the last transaction that rang the bell, so that writes which share one ring once.
	rungFor atomic.Pointer[sql.Tx]
}

// FileName is the SQLite store's name in the data folder.
const FileName = "bursar.db"

func openFile(ctx context.Context, dir string, scratch bool) (*file, error) {
	files, skip := migrationsBut("postgres")
	db, err := sqlite.Open(ctx, sqlite.Options{Path: filepath.Join(dir, FileName), Migrations: files, Skip: skip, Scratch: scratch})
	if err != nil {
		return nil, err
	}
	f := &file{db: db, locks: filepath.Join(dir, "locks"), bell: bellIn(filepath.Join(dir, "locks"), scratch)}
	if err := os.MkdirAll(f.locks, 0o700); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return f, nil
}

func (f *file) reader() querier { return f.db.Reader }

func (f *file) write(ctx context.Context, change func(querier) (bool, error)) error {
	var wroteIn *sql.Tx
	err := f.db.Write(ctx, func(tx *sql.Tx) error {
		wrote, err := change(tx)
		if wrote {
			wroteIn = tx
		}
		return err
	})
	if err == nil && wroteIn != nil && f.rungFor.Swap(wroteIn) != wroteIn {
		f.bell.ring()
	}
	return err
}

func (f *file) watch(ctx context.Context, changed func()) {
	var last int64
	f.bell.listen(ctx, func() {
		// Cancelling a statement interrupts its connection, which here is the one that writes.
		if version, err := f.db.OutsideVersion(context.WithoutCancel(ctx)); err == nil && version != last {
			last = version
			changed()
		}
	})
}

func (f *file) lockPath(name string) string {
	return filepath.Join(f.locks, fmt.Sprintf("%.12x", sha256.Sum256([]byte(name))))
}

func (f *file) lock(_ context.Context, name string) (*Lock, error) {
	path := f.lockPath(name)
	lock := flock.New(path, flock.SetPermissions(0o600))
	if ok, err := lock.TryLock(); err != nil || !ok {
		return nil, err
	}
	return &Lock{release: func() {
		_ = lock.Close()
		// Removing a file that others compete for would let two of them each lock their own copy.
		if strings.HasPrefix(name, presencePrefix) {
			_ = os.Remove(path)
		}
	}}, nil
}

func (f *file) locked(_ context.Context, name string) (bool, error) {
	return held(f.lockPath(name))
}

// inUse reports whether any process holds any lock, as every one that polls or sends does.
func (f *file) inUse() (used bool, err error) {
	locks, err := os.ReadDir(f.locks)
	for i := 0; i < len(locks) && !used && err == nil; i++ {
		used, err = held(filepath.Join(f.locks, locks[i].Name()))
	}
	return used, err
}

func held(path string) (bool, error) {
	probe := flock.New(path, flock.SetFlag(os.O_RDONLY))
	defer probe.Close()
	free, err := probe.TryRLock()
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return !free, err
}

func (*file) now() time.Time { return time.Now() }

func (f *file) close() error { return f.db.Close() }
