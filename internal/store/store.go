// Package store keeps what Bursar knows: the last state read from each service, the history that the
// services forget, the requests that passed the relay, and the journal. Any number of processes may
// share one store, and each hears of the others' changes.
package store

import (
	"cmp"
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"strings"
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
	session
	backend  backend
	stop     context.CancelFunc
	watching sync.WaitGroup

	mu      sync.Mutex
	version uint64
	changed chan struct{}

	presenceMu sync.Mutex
	presence   *Lock
	holder     string
}

// Tx is a write in progress. What it reads stays true until it ends.
type Tx struct{ session }

// Reader is a Store or a Tx.
type Reader interface {
	Now() time.Time
	Accounts() []domain.Account
	ReadAt(ctx context.Context, source domain.Source) (time.Time, error)
	reading() *session
}

// session runs statements for the configured accounts.
type session struct {
	db       querier
	accounts []domain.Account
	now      func() time.Time
	// needsPlanner is set on SQLite, which picks the wrong index for a filter on the history.
	needsPlanner bool
	searchCache  *search.Cache // nil in a Tx, which sees changes that have no version yet
	wrote        bool          // a statement of this Tx changed a row
}

func (s *session) reading() *session { return s }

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
		session: session{db: b.reader(), accounts: o.Accounts, now: o.Now, needsPlanner: o.URL == ""},
		backend: b,
		changed: make(chan struct{}),
		holder:  rand.Text(),
	}
	s.searchCache = search.NewCache(s.Version)
	ctx, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	s.watching.Go(func() { b.watch(ctx, s.announce) })
	return s, nil
}

// Close closes the store. Whatever this process was still sending then reads as abandoned.
func (s *Store) Close() error {
	s.stop()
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
	tx := &Tx{session{accounts: s.accounts, now: s.now, needsPlanner: s.needsPlanner}}
	err := s.backend.write(ctx, func(db querier) (bool, error) {
		m := &member{db: db}
		tx.db = m
		err := change(tx)
		return tx.wrote, cmp.Or(err, m.failed)
	})
	if err == nil && tx.wrote {
		s.announce()
	}
	return err
}

// Changed returns a channel that is closed at the next change. Take it before reading, so that no
// change falls between the read and the wait.
func (s *Store) Changed() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.changed
}

// Repeat runs work now and after each change until ctx ends: at most once every least, and at least
// once every most.
func (s *Store) Repeat(ctx context.Context, least, most time.Duration, work func()) {
	for ctx.Err() == nil {
		changed := s.Changed()
		work()
		select {
		case <-ctx.Done():
		case <-time.After(least):
		}
		select {
		case <-ctx.Done():
		case <-changed:
		case <-time.After(most - least):
		}
	}
}

// Version returns a number that grows with every change.
func (s *Store) Version() uint64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.version
}

func (s *Store) announce() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.version++
	close(s.changed)
	s.changed = make(chan struct{})
}

// Now returns the time by the store's clock, which everything built on the store shares.
func (s *session) Now() time.Time { return s.now() }

// Accounts returns the configured accounts, in the config's order.
func (s *session) Accounts() []domain.Account { return s.accounts }

// Account returns the configured account of that name.
func (s *session) Account(name string) (domain.Account, bool) {
	for _, account := range s.accounts {
		if account.Name == name {
			return account, true
		}
	}
	return domain.Account{}, false
}

// key is an account as stored. It includes the service and whether it is built in, so that reusing a
// name for another account can never send one's request ids to the other or mix their histories.
func (s *session) key(name string) string {
	account, _ := s.Account(name)
	if account.Builtin {
		return name + " builtin-" + string(account.Service)
	}
	return name + " " + string(account.Service) // the name comes first, so that keys sort as names do
}

func nameOf(key string) string { return key[:max(strings.LastIndexByte(key, ' '), 0)] }

func (s *session) exec(ctx context.Context, query string, args ...any) (changed bool, err error) {
	result, err := s.db.ExecContext(ctx, query, args...)
	if err != nil {
		return false, err
	}
	n, err := result.RowsAffected()
	s.wrote = s.wrote || n > 0
	return n > 0, err
}

// each runs a query and calls scan for every row.
func (s *session) each(ctx context.Context, query string, args []any, scan func(*sql.Rows) error) error {
	rows, err := s.db.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := scan(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

// count returns how many rows a query has, counting no further than limit.
func (s *session) count(ctx context.Context, query string, args []any, limit int) (n int, err error) {
	err = s.one(ctx, fmt.Sprintf("SELECT COUNT(*) FROM (%s LIMIT %d) AS found", query, limit), args, &n)
	return n, err
}

// one scans the only row of a query, or returns ErrNotFound.
func (s *session) one(ctx context.Context, query string, args []any, into ...any) error {
	found := false
	err := s.each(ctx, query, args, func(rows *sql.Rows) error {
		found = true
		return rows.Scan(into...)
	})
	if err == nil && !found {
		return ErrNotFound
	}
	return err
}
