// Package store keeps what Bursar knows: the last state read from each service, the history that the
// services forget, the requests that passed the relay, and the journal. Any number of processes may
// share one store, and each hears of the others' changes.
//
// Each kind of row has a [Table], such as [Requests] or [Transactions]. A table is read through a [Reader], with a
// [Query], and changed inside [Store.Write]. The same SQL runs on SQLite and PostgreSQL; what differs between them
// is in the packages sqlite and postgres.
package store

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"sync"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store/search"
)

// ErrNotFound is returned for a row that the store does not hold.
var ErrNotFound = errors.New("not found")

// Options says where a store is and which accounts to see in it.
type Options struct {
	Dir      string // holds the SQLite file
	URL      string // of a PostgreSQL database to use instead
	Accounts []domain.Account
	Now      func() time.Time // default: the clock of the database's host
	Scratch  bool             // thrown away at exit, so writes need not wait for the disk
}

// Store is an open store. It is safe for concurrent use.
type Store struct {
	handle
	backend      backend
	stopWatching context.CancelFunc
	watching     sync.WaitGroup

	changeMu sync.Mutex
	version  uint64
	changed  chan struct{} // closed and replaced at each change

	writing sync.RWMutex // each write holds it for reading, and PauseWrites for writing

	presenceMu sync.Mutex
	presence   *Lock  // tells other processes that this one is alive; nil until Holder is called
	holder     string // this process's random name
}

// Tx is a write in progress. What it reads stays true until it ends.
type Tx struct{ handle }

// Reader is a Store or a Tx.
type Reader interface {
	Now() time.Time
	Accounts() []domain.Account
	ReadAt(ctx context.Context, source domain.Source) (time.Time, error)
	dbHandle() *handle
}

// Open opens the store, creating or migrating it as needed.
func Open(ctx context.Context, o Options) (*Store, error) {
	b, err := openBackend(ctx, o)
	if err != nil {
		return nil, err
	}
	if o.Now == nil {
		o.Now = b.now
	}
	s := &Store{
		handle:  handle{db: b.reader(), accounts: o.Accounts, now: o.Now, needsPlanner: o.URL == ""},
		backend: b,
		changed: make(chan struct{}),
		holder:  rand.Text(),
	}
	s.searchCache = search.NewCache(s.Version)
	ctx, s.stopWatching = context.WithCancel(context.WithoutCancel(ctx))
	s.watching.Go(func() { b.watch(ctx, s.announceChange) })
	return s, nil
}

// Close closes the store. Whatever this process was still sending then reads as abandoned.
func (s *Store) Close() error {
	s.stopWatching()
	s.watching.Wait()
	s.presenceMu.Lock()
	defer s.presenceMu.Unlock()
	if s.presence != nil {
		s.presence.Release()
	}
	return s.backend.close()
}

// Write commits change, or nothing if it returns an error. Writes never overlap, even across processes.
// Those that arrive together share a commit, and none returns before it.
func (s *Store) Write(ctx context.Context, change func(*Tx) error) error {
	s.writing.RLock()
	defer s.writing.RUnlock()
	tx := &Tx{handle{accounts: s.accounts, now: s.now, needsPlanner: s.needsPlanner}}
	err := s.backend.write(ctx, func(db querier) (bool, error) {
		statements := &txQuerier{tx: db}
		tx.db = statements
		err := change(tx)
		return tx.wrote, cmp.Or(err, statements.firstErr)
	})
	if err == nil && tx.wrote {
		s.announceChange()
	}
	return err
}

// PauseWrites waits for this process's writes to end, and keeps new ones waiting until resume is called. A process
// that was stopped in the middle of a write, as by Ctrl-Z, would keep every other from writing.
func (s *Store) PauseWrites() (resume func()) {
	s.writing.Lock()
	return s.writing.Unlock
}
