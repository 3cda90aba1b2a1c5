package relay

import (
	"sync"
	"time"

	"golang.org/x/time/rate"

	"bursar/internal/provider"
)

// Limits bounds what one caller can ask of the relay.
type Limits struct {
	Body      int64 // bytes; a provider may set a lower limit
	Nesting   int
	PerSecond rate.Limit // for each agent that is known by its key, and for each other address
	Burst     int
	Waiting   int // calls of one agent that wait for a decision
	Pending   int // open requests of one agent
	Wait      time.Duration
	Hold      time.Duration // of a spend that waits for the owner
	Stall     time.Duration // how long an agent may leave a model's answer unread
}

// DefaultLimits are the limits that the docs state.
func DefaultLimits() Limits {
	return Limits{
		Body:      8 << 20,
		Nesting:   32,
		PerSecond: 200,
		Burst:     400,
		Waiting:   64,
		Pending:   100,
		Wait:      5 * time.Minute,
		Hold:      50 * time.Second,
		Stall:     time.Minute,
	}
}

// caller is who a limit applies to: an agent, or else an address.
type caller struct {
	account string
	agent   string
	address string
}

func (c *call) caller() caller {
	if c.Agent != "" {
		return caller{account: c.Account.Name, agent: c.Agent}
	}
	return caller{account: c.Account.Name, address: c.address}
}

// callerCounts counts each caller's requests and waiting calls.
type callerCounts struct {
	mu       sync.Mutex
	limiters map[caller]*rate.Limiter
	waiting  map[caller]int
}

// mostCallers is how many callers are remembered before the counting starts afresh.
const mostCallers = 10000

// limitRate returns a refusal if the caller is going too fast.
func (r *Relay) limitRate(who caller) *provider.Answer {
	counts := &r.callers
	counts.mu.Lock()
	defer counts.mu.Unlock()
	limiter := counts.limiters[who]
	if limiter == nil {
		if counts.limiters == nil || len(counts.limiters) >= mostCallers {
			counts.limiters = map[caller]*rate.Limiter{}
		}
		limiter = rate.NewLimiter(r.limits.PerSecond, r.limits.Burst)
		counts.limiters[who] = limiter
	}
	if limiter.Allow() {
		return nil
	}
	return new(tooMany("rate_limited",
		"The relay takes at most %v requests a second from one caller.", r.limits.PerSecond))
}

// startWaiting counts one more waiting call of a caller, unless that would pass the limit.
func (counts *callerCounts) startWaiting(who caller, limit int) bool {
	counts.mu.Lock()
	defer counts.mu.Unlock()
	if counts.waiting[who] >= limit {
		return false
	}
	if counts.waiting == nil {
		counts.waiting = map[caller]int{}
	}
	counts.waiting[who]++
	return true
}

func (counts *callerCounts) stopWaiting(who caller) {
	counts.mu.Lock()
	defer counts.mu.Unlock()
	counts.waiting[who]--
	if counts.waiting[who] == 0 {
		delete(counts.waiting, who)
	}
}
