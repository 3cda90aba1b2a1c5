package relay

import (
	"net"
	"net/http"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// Limits bounds what one caller can ask of the relay.
type Limits struct {
	Body      int64 // bytes
	AFGBody   int64
	Nesting   int
	PerSecond rate.Limit // for each AFG agent, and for each address that has no AFG key
	Burst     int
	Waiting   int // calls of one agent that wait for a decision
	Pending   int // open requests of one agent
	Wait      time.Duration
}

// bodyTime is how long a caller may take to send a body.
const bodyTime = 30 * time.Second

// DefaultLimits are the limits that the docs state.
func DefaultLimits() Limits {
	return Limits{Body: 8 << 20, AFGBody: 64 << 10, Nesting: 32, PerSecond: 200, Burst: 400, Waiting: 64, Pending: 100, Wait: 5 * time.Minute}
}

// nesting returns how deep a JSON text nests, without parsing it.
func nesting(body []byte) (deepest int) {
	depth, quoted := 0, false
	for i := 0; i < len(body); i++ {
		switch b := body[i]; {
		case b == '"':
			quoted = !quoted
		case quoted && b == '\\':
			i++
		case quoted:
		case b == '{' || b == '[':
			depth++
			deepest = max(deepest, depth)
		case b == '}' || b == ']':
			depth--
		}
	}
	return deepest
}

// caller is who a limit applies to.
type caller struct{ account, agent, address string }

func (c *call) byAddress() caller {
	host, _, _ := net.SplitHostPort(c.RemoteAddr)
	return caller{account: c.account.Name, address: host}
}

// meter counts each caller's requests and waiting calls.
type meter struct {
	mu       sync.Mutex
	limiters map[caller]*rate.Limiter
	waiting  map[caller]int
}

// mostCallers is how many callers are remembered before the counting starts afresh.
const mostCallers = 10000

// admit returns a refusal if the caller is going too fast.
func (r *Relay) admit(who caller) (refusal answer, refused bool) {
	m := &r.meter
	m.mu.Lock()
	defer m.mu.Unlock()
	limiter := m.limiters[who]
	if limiter == nil {
		if m.limiters == nil || len(m.limiters) >= mostCallers {
			m.limiters = map[caller]*rate.Limiter{}
		}
		limiter = rate.NewLimiter(r.limits.PerSecond, r.limits.Burst)
		m.limiters[who] = limiter
	}
	if limiter.Allow() {
		return answer{}, false
	}
	return tooMany("rate_limited", "The relay takes at most %v requests a second from one caller.", r.limits.PerSecond), true
}

func tooMany(code, format string, args ...any) answer {
	refusal := refuse(http.StatusTooManyRequests, code, format, args...)
	refusal.header.Set("Retry-After", "1")
	return refusal
}

// startWaiting takes one of the caller's places to wait, and returns how to give it back; nil if none is free.
func (r *Relay) startWaiting(who caller) (done func()) {
	m := &r.meter
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.waiting[who] >= r.limits.Waiting {
		return nil
	}
	if m.waiting == nil {
		m.waiting = map[caller]int{}
	}
	m.waiting[who]++
	return func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		if m.waiting[who]--; m.waiting[who] == 0 {
			delete(m.waiting, who)
		}
	}
}
