package rest

import (
	"context"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"bursar/clients"
)

// window is a second longer than the services' minute, because requests do
// not all take equally long to arrive.
const window = 61 * time.Second

// Limit is a rate limit. It belongs to one [Conn], whose lock guards it.
type Limit struct {
	pace      *rate.Limiter // spreads reads out
	perMinute int           // for reads and writes together; 0 is no limit
	sent      []time.Time   // within the window, oldest first
}

// Polite returns the limit for a service that states none.
func Polite() *Limit { return &Limit{pace: rate.NewLimiter(20, 50)} }

// PerMinute returns a limit of n requests in any minute. Reads stop at two
// thirds of it, which keeps the rest for the owner's decisions.
func PerMinute(n int) *Limit {
	return &Limit{pace: rate.NewLimiter(rate.Limit(n*2/3)/60, 20), perMinute: n}
}

// wait returns how long it is until a request fits.
func (l *Limit) wait(now time.Time, write bool) time.Duration {
	l.sent = slices.DeleteFunc(l.sent, func(at time.Time) bool { return now.Sub(at) >= window })
	var wait time.Duration
	room := l.perMinute
	if !write {
		room = room * 2 / 3
		if short := 1 - l.pace.TokensAt(now); short > 0 {
			wait = time.Duration(short/float64(l.pace.Limit())*float64(time.Second)) + time.Millisecond
		}
	}
	if l.perMinute > 0 && len(l.sent) >= room {
		wait = max(wait, l.sent[len(l.sent)-room].Add(window).Sub(now))
	}
	return wait
}

func (l *Limit) take(now time.Time, write bool) {
	if !write {
		l.pace.ReserveN(now, 1)
	}
	if l.perMinute > 0 {
		l.sent = append(l.sent, now)
	}
}

// meter admits requests. A waiting read reserves nothing, so no write ever
// queues behind one. A nil meter admits everything.
type meter struct {
	mu        sync.Mutex
	general   *Limit
	heldUntil time.Time // reads stop until then, at the service's request
}

func (m *meter) hold(d time.Duration) {
	if m == nil || d <= 0 {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if until := time.Now().Add(d); until.After(m.heldUntil) {
		m.heldUntil = until
	}
}

// admit waits for room. A write is refused rather than kept long, since its
// sender is watching and what they confirmed is growing old.
func (m *meter) admit(ctx context.Context, extra *Limit, write bool) *clients.Error {
	if m == nil {
		return nil
	}
	for start := time.Now(); ctx.Err() == nil; {
		wait, held := m.try(extra, write)
		if wait <= 0 {
			return nil
		}
		deadline, bounded := ctx.Deadline()
		if (write || held) && time.Since(start)+wait > patience || bounded && time.Until(deadline) < wait {
			fail := Errorf(clients.RateLimited, "not sent, to keep within the service's rate limit; try again in %s",
				wait.Truncate(time.Second)+time.Second)
			fail.RetryAfter = wait
			return fail
		}
		sleep(ctx, wait)
	}
	return interrupted(ctx)
}

// try counts the request if every limit has room, and else says how long to wait.
func (m *meter) try(extra *Limit, write bool) (wait time.Duration, held bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	now := time.Now()
	if !write && now.Before(m.heldUntil) {
		return m.heldUntil.Sub(now), true
	}
	limits := []*Limit{m.general}
	if extra != nil {
		limits = append(limits, extra)
	}
	for _, l := range limits {
		wait = max(wait, l.wait(now, write))
	}
	if wait <= 0 {
		for _, l := range limits {
			l.take(now, write)
		}
	}
	return wait, false
}
