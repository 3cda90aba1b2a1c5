// Package alert tells an owner who is not looking what needs attention, through a webhook or a command.
package alert

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"slices"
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
	lockName = "alerts"
	// Reports are looked at after a change, but no more and no less often than this.
	lookLeast, lookMost = time.Second, 5 * time.Second
	// quiet follows each message. What comes up in it goes out together, which groups a flood.
	quiet                 = 10 * time.Second
	firstRetry, lastRetry = 2 * time.Second, 5 * time.Minute
)

// Run sends until ctx ends. Of the processes that share a store one sends, and the others stand by.
func (s *Sender) Run(ctx context.Context) {
	for ctx.Err() == nil && len(s.Channels) > 0 {
		if lock, err := s.Store.TryLock(ctx, lockName); lock != nil {
			s.lead(ctx, lock)
		} else {
			s.complain(ctx, "alerts cannot take their lock", err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(2 * lookLeast):
		}
	}
}

// lead gives each channel a loop of its own, so that a slow one delays no other.
func (s *Sender) lead(ctx context.Context, lock *store.Lock) {
	defer lock.Release()
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	for _, channel := range s.Channels {
		c := &courier{Sender: s, Channel: channel}
		running.Go(func() {
			s.Store.Repeat(ctx, lookLeast, lookMost, func() { s.complain(ctx, "alerts cannot use the store", c.step(ctx)) })
		})
	}
	select {
	case <-ctx.Done():
	case <-lock.Lost:
	}
	cancel()
	running.Wait()
}

func (s *Sender) complain(ctx context.Context, what string, err error) {
	if err != nil && ctx.Err() == nil {
		s.Log.Warn(what, "error", err)
	}
}

// courier serves one channel.
type courier struct {
	*Sender
	Channel
	latch     *insight.Latch
	unsaved   bool
	notBefore time.Time
	backoff   time.Duration
}

func (c *courier) step(ctx context.Context) error {
	if err := c.recall(ctx); err != nil {
		return err
	}
	report, err := c.Report(ctx)
	if err != nil {
		return err
	}
	news, changed := c.latch.News(report)
	news = slices.DeleteFunc(news, func(n insight.Concern) bool { return c.Kinds != nil && !slices.Contains(c.Kinds, n.Kind) })
	if len(news) > 0 && !c.Store.Now().Before(c.notBefore) && c.deliver(ctx, news) {
		c.latch.Tell(news)
		changed = true
	}
	if c.unsaved = c.unsaved || changed; !c.unsaved {
		return nil
	}
	return c.remember(context.WithoutCancel(ctx)) // or a shutdown now would repeat what was just sent
}

func (c *courier) deliver(ctx context.Context, news []insight.Concern) bool {
	// A shutdown gives a delivery a moment to end, since one that is cut short must be sent again.
	sending, cancel := context.WithTimeout(context.WithoutCancel(ctx), c.Timeout)
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, cancel) })()
	err := c.Send(sending, news)
	if err == nil {
		c.backoff, c.notBefore = 0, c.Store.Now().Add(quiet)
		c.Log.Info("alert sent", "channel", c.Name, "concerns", len(news))
		return true
	}
	c.backoff = min(max(2*c.backoff, firstRetry), lastRetry)
	wait := c.backoff
	if refusal, ok := errors.AsType[refused](err); ok {
		wait = max(wait, min(refusal.retryAfter, lastRetry))
	}
	c.notBefore = c.Store.Now().Add(wait)
	c.Log.Warn("alert not delivered", "channel", c.Name, "error", err, "retry_in", wait.String())
	return false
}

func (c *courier) recall(ctx context.Context) error {
	if c.latch != nil {
		return nil
	}
	memo, err := c.Store.Alerted(ctx, c.Name)
	if err != nil {
		return err
	}
	c.latch = &insight.Latch{}
	if memo == "" {
		return nil
	}
	return json.Unmarshal([]byte(memo), c.latch) // a damaged memo is reported once, and then replaced
}

func (c *courier) remember(ctx context.Context) error {
	memo, err := json.Marshal(c.latch)
	if err == nil {
		err = c.Store.Write(ctx, func(tx *store.Tx) error { return tx.SaveAlerted(ctx, c.Name, string(memo)) })
	}
	c.unsaved = err != nil
	return err
}
