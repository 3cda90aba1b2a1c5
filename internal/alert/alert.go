// Package alert tells an owner who is not looking what needs attention, through a webhook or a command.
package alert

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"bursar/internal/insight"
	"bursar/internal/store"
)

// Channel is one way to reach the owner.
type Channel struct {
	Name string // under which the store remembers what it was told
	// Send delivers concerns as one message. Its error is logged, and so holds no secret.
	Send func(ctx context.Context, concerns []insight.Concern) error
}

// Sender sends each concern once on each channel.
type Sender struct {
	Store    *store.Store
	Report   func(ctx context.Context) (*insight.Report, error)
	Channels []Channel
	Kinds    []insight.Kind // nil for all
	Timeout  time.Duration  // of one delivery
	Log      *slog.Logger
}

const (
	lockName          = "alerts"
	lockRetryInterval = 2 * time.Second

	// A report is read after each change, but the pause between two stays within these bounds.
	minCheckInterval = time.Second
	maxCheckInterval = 5 * time.Second
)

// Run sends until ctx ends. Of the processes that share a store one sends, and the others stand by.
func (s *Sender) Run(ctx context.Context) {
	for ctx.Err() == nil && len(s.Channels) > 0 {
		lock, err := s.Store.TryLock(ctx, lockName)
		if lock != nil {
			s.sendWhileLocked(ctx, lock)
		} else {
			s.logError(ctx, "alerts cannot take their lock", err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(lockRetryInterval):
		}
	}
}

// sendWhileLocked sends until ctx ends or the lock is lost. Each channel has a loop of its own, so that a slow one
// delays no other.
func (s *Sender) sendWhileLocked(ctx context.Context, lock *store.Lock) {
	defer lock.Release()
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	for _, channel := range s.Channels {
		c := &channelSender{Sender: s, Channel: channel}
		running.Go(func() {
			s.Store.Repeat(ctx, minCheckInterval, maxCheckInterval, func() {
				s.logError(ctx, "alerts cannot use the store", c.sendNews(ctx))
			})
		})
	}
	select {
	case <-ctx.Done():
	case <-lock.Lost:
	}
	cancel()
	running.Wait()
}

// logError logs an error, if there is one and a shutdown did not cause it.
func (s *Sender) logError(ctx context.Context, message string, err error) {
	if err != nil && ctx.Err() == nil {
		s.Log.Warn(message, "error", err)
	}
}
