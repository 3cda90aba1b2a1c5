package store

import (
	"context"
	"sync"
)

// Lock is a named lock among the processes that share a store. It ends when its process does, however
// that happens. On PostgreSQL it also ends when its holder has been silent for some seconds.
type Lock struct {
	// Lost is closed if the lock ends without Release, as when the database connection breaks.
	Lost    <-chan struct{}
	release func()
	once    sync.Once
}

// Release gives the lock up.
func (l *Lock) Release() { l.once.Do(l.release) }

// TryLock takes the named lock, or returns nil if another process holds it.
func (s *Store) TryLock(ctx context.Context, name string) (*Lock, error) {
	return s.backend.lock(ctx, name)
}

// Locked reports whether any process, this one included, holds the named lock.
func (s *Store) Locked(ctx context.Context, name string) (bool, error) {
	return s.backend.locked(ctx, name)
}

// Holder returns the name under which this process marks what it is sending. Alive is true of it
// until the store is closed or the process dies.
func (s *Store) Holder(ctx context.Context) (string, error) {
	s.presenceMu.Lock()
	defer s.presenceMu.Unlock()
	if s.presence != nil {
		select {
		case <-s.presence.Lost:
			s.presence.Release()
		default:
			return s.holder, nil
		}
	}
	var err error
	s.presence, err = s.backend.lock(ctx, presencePrefix+s.holder)
	return s.holder, err
}

// Alive reports whether the process that Holder named is still running.
func (s *Store) Alive(ctx context.Context, holder string) (bool, error) {
	return s.backend.locked(ctx, presencePrefix+holder)
}

// presencePrefix starts the name of the lock that a process holds for as long as it is alive.
const presencePrefix = "process-"
