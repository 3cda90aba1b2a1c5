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
		if missing := 1 - l.pace.TokensAt(now); missing > 0 {
			seconds := missing / float64(l.pace.Limit())
			wait = time.Duration(seconds*float64(time.Second)) + time.Millisecond
		}
	}
	if l.perMinute > 0 && len(l.sent) >= room {
		// With room for 80 and 82 sent, a request fits once the third oldest has left the window.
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

// limiter makes a connection's requests keep to its limits. A waiting read reserves nothing, so no write ever
// queues behind one. A nil limiter admits everything.
type limiter struct {
	mu          sync.Mutex
	general     *Limit
	pausedUntil time.Time // reads stop until then, at the service's request
}

// pauseReads stops reads for d, as a Retry-After header asks.
func (m *limiter) pauseReads(d time.Duration) {
	if m == nil || d <= 0 {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if until := time.Now().Add(d); until.After(m.pausedUntil) {
		m.pausedUntil = until
	}
}

// admit waits until the request fits the general limit and extra, which may be nil. A write that would wait long
// fails instead: someone is waiting for it, and the figures that they confirmed are going out of date.
func (m *limiter) admit(ctx context.Context, extra *Limit, write bool) *clients.Error {
	if m == nil {
		return nil
	}
	start := time.Now()
	for ctx.Err() == nil {
		wait, paused := m.tryTake(extra, write)
		if wait <= 0 {
			return nil
		}
		tooLong := (write || paused) && time.Since(start)+wait > maxWait
		deadline, hasDeadline := ctx.Deadline()
		pastDeadline := hasDeadline && time.Until(deadline) < wait
		if tooLong || pastDeadline {
			fail := Errorf(clients.RateLimited, "not sent, to keep within the service's rate limit; try again in %s",
				wait.Truncate(time.Second)+time.Second)
			fail.RetryAfter = wait
			return fail
		}
		if err := sleep(ctx, wait); err != nil {
			break
		}
	}
	return interrupted(ctx)
}

// tryTake counts the request if every limit has room, and otherwise says how long to wait. paused is true if
// the service asked for the wait.
func (m *limiter) tryTake(extra *Limit, write bool) (wait time.Duration, paused bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	now := time.Now()
	if !write && now.Before(m.pausedUntil) {
		return m.pausedUntil.Sub(now), true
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
