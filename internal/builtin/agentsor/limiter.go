package agentsor

import (
	"cmp"
	"maps"
	"net"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"

	"bursar/internal/builtin/rest"
)

// tier is a group of routes, given as the requests that one caller may send to them in a window.
type tier int

const (
	generalTier  tier = 120
	taskTier     tier = 60
	registerTier tier = 10

	window = time.Minute
)

// limiter keeps a sliding window per caller and tier. It counts in memory, per process: it guards
// against load, and on disk it would turn every read into a write.
type limiter struct {
	mu       sync.Mutex
	hits     map[bucket][]time.Time
	prunedAt time.Time // when idle callers were last dropped from hits
}

type bucket struct {
	tier   tier
	caller string
}

// admit counts a request or refuses it. Each agent is counted separately, so that one that sends too much
// cannot lock its operator out.
func (l *limiter) admit(c *rest.Call, t tier, who caller) error {
	key := bucket{tier: t}
	if who.operator != nil {
		key.caller = cmp.Or(who.agentID, who.operator.ID)
	} else {
		key.caller, _, _ = net.SplitHostPort(c.Request.RemoteAddr)
	}
	wait := l.take(key, c.Now.Time)
	if wait == 0 {
		return nil
	}
	seconds := int((wait + time.Second - 1) / time.Second)
	c.ReplyHeader.Set("Retry-After", strconv.Itoa(seconds))
	return rest.Fail(http.StatusTooManyRequests, "rate_limited",
		"The limit is %d requests a minute. Try again in %d s.", t, seconds)
}

// take returns 0, or how long it is until the bucket has room.
func (l *limiter) take(key bucket, now time.Time) time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	// Abs, so that a clock set back does not freeze a window.
	stale := func(hit time.Time) bool { return now.Sub(hit).Abs() >= window }
	if l.hits == nil {
		l.hits = map[bucket][]time.Time{}
	}
	if stale(l.prunedAt) {
		l.prunedAt = now
		maps.DeleteFunc(l.hits, func(_ bucket, hits []time.Time) bool { return stale(hits[len(hits)-1]) })
	}
	hits := slices.DeleteFunc(l.hits[key], stale)
	if len(hits) >= int(key.tier) {
		return hits[0].Add(window).Sub(now)
	}
	l.hits[key] = append(hits, now)
	return 0
}
