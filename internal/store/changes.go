package store

import (
	"context"
	"time"
)

// Changed returns a channel that is closed at the next change. Take it before reading, so that no
// change falls between the read and the wait.
func (s *Store) Changed() <-chan struct{} {
	s.changeMu.Lock()
	defer s.changeMu.Unlock()
	return s.changed
}

// Version returns a number that grows with every change.
func (s *Store) Version() uint64 {
	s.changeMu.Lock()
	defer s.changeMu.Unlock()
	return s.version
}

// Repeat runs work now and after each change until ctx ends. The pause between two runs is at least minPause,
// however many changes there are, and at most maxPause, even if there are none.
func (s *Store) Repeat(ctx context.Context, minPause, maxPause time.Duration, work func()) {
	for ctx.Err() == nil {
		changed := s.Changed()
		work()
		select {
		case <-ctx.Done():
		case <-time.After(minPause):
		}
		select {
		case <-ctx.Done():
		case <-changed:
		case <-time.After(maxPause - minPause):
		}
	}
}

func (s *Store) announceChange() {
	s.changeMu.Lock()
	defer s.changeMu.Unlock()
	s.version++
	close(s.changed)
	s.changed = make(chan struct{})
}
