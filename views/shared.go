package views

import (
	"context"
	"sync"
)

// shared holds the results of reads until the store changes, so that a hundred sessions on one screen
// cost one query, and an idle one none.
type shared struct {
	mu      sync.Mutex
	version uint64
	reads   map[string]*sharedRead
}

type sharedRead struct {
	done   chan struct{}
	result any // nil if it failed
}

// mostShared bounds what scrolling through an unchanging store can pile up.
const mostShared = 32

// share returns what read returned for the key at this version or a later one, and calls it if nobody has.
// The result must not be modified.
func share[T any](ctx context.Context, s *shared, version uint64, key string, read func() (T, error)) (result T, err error) {
	s.mu.Lock()
	if version > s.version || s.reads == nil || len(s.reads) >= mostShared {
		s.version, s.reads = max(version, s.version), map[string]*sharedRead{}
	}
	reads := s.reads
	earlier, mine := reads[key], &sharedRead{done: make(chan struct{})}
	if earlier == nil {
		reads[key] = mine
	}
	s.mu.Unlock()

	if earlier != nil {
		select {
		case <-ctx.Done():
			return result, ctx.Err()
		case <-earlier.done:
		}
		if result, ok := earlier.result.(T); ok {
			return result, nil
		}
		return read() // its session may just have moved on
	}
	defer func() {
		if mine.result == nil {
			s.mu.Lock()
			delete(reads, key)
			s.mu.Unlock()
		}
		close(mine.done)
	}()
	if result, err = read(); err == nil {
		mine.result = result
	}
	return result, err
}
