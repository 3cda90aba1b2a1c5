package poll

import (
	"time"

	"bursar/internal/store"
)

const (
	// A source is quiet when nothing new has come of it for quietAfter. An account's quiet sources share
	// quietPerSecond reads, which leaves most of its rate limit to the busy ones.
	quietAfter     = 5 * time.Minute
	quietPerSecond = 8
	longestBackoff = time.Minute
	// staleAfter is the slack, beyond a missed read, before figures are marked stale.
	staleAfter = 15 * time.Second
)

// schedule says when to read a source again, and how long its figures count as current. sources is how many the
// account has. With 400, a quiet agent is read every 50 seconds.
func (p *Poller) schedule(r *result, sources int) store.PollOutcome {
	read := &r.read
	turn := time.Duration(sources) * time.Second / quietPerSecond
	interval := max(p.Every*time.Duration(max(r.topic.Slowdown, 1)), r.topic.MinInterval)
	if read.Subject != "" && !read.FoundNews && read.Now().Sub(read.ActiveAt) > quietAfter {
		interval = max(interval, turn)
	}
	outcome := store.PollOutcome{
		Memo:   read.Memo,
		Active: read.FoundNews,
		Again:  interval,
		Fresh:  2*interval + staleAfter + turn,
	}
	if r.err != nil {
		backoff := min(p.Every<<min(read.Failures, 3), longestBackoff)
		outcome.Problem = r.err.Error()
		outcome.Again = max(backoff, r.topic.MinInterval)
	}
	return outcome
}
