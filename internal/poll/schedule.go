package poll

import (
	"hash/crc32"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

const (
	// A source is quiet when nothing new has come of it for quietAfter. An account's quiet sources share
	// quietPerSecond reads, which leaves most of its rate limit to the busy ones.
	quietAfter     = 5 * time.Minute
	quietPerSecond = 8
	longestBackoff = time.Minute
	// With more than manySources, the quiet ones are read in groups, one every groupInterval. Each commit wakes
	// whatever follows the store, so a few large ones cost less than many small ones.
	manySources   = 500
	groupInterval = 4 * time.Second
	// staleAfter is the slack, beyond a missed read, before figures are marked stale.
	staleAfter = 15 * time.Second
)

// schedule says when to read a source again, and how long its figures count as current. sources is how many the
// account has. With 400, a quiet agent is read every 50 seconds.
func (p *Poller) schedule(r *result, sources int) store.PollOutcome {
	read := &r.read
	turn := time.Duration(sources) * time.Second / quietPerSecond
	interval := max(p.Every*time.Duration(max(r.topic.Slowdown, 1)), r.topic.MinInterval)
	// Everything is new to a first read. Among many agents, that alone does not make one busy.
	active := read.FoundNews && (read.WasRead || sources <= manySources)
	again := interval
	if read.Subject != "" && !active && read.Now().Sub(read.ActiveAt) > quietAfter {
		again = max(interval, turn)
		if sources > manySources && turn > interval {
			again = untilTurn(read.Source, read.Now().Add(interval), turn) + interval
		}
		interval = max(interval, turn)
	}
	outcome := store.PollOutcome{
		Memo:   read.Memo,
		Active: active,
		Again:  again,
		Fresh:  2*interval + staleAfter + turn,
	}
	if r.err != nil {
		backoff := min(p.Every<<min(read.Failures, 3), longestBackoff)
		outcome.Problem = r.err.Error()
		outcome.Again = max(backoff, r.topic.MinInterval)
	}
	return outcome
}

// untilTurn returns the time from earliest to a source's next turn. Each source has a fixed place in the cycle, so
// sources that were once read together, as at the first start, do not stay together.
func untilTurn(source domain.Source, earliest time.Time, cycle time.Duration) time.Duration {
	groups := int64(cycle / groupInterval)
	place := int64(crc32.ChecksumIEEE([]byte(string(source.Topic) + " " + source.Subject)))
	next := earliest.UnixNano()/int64(groupInterval) + 1
	next += ((place-next)%groups + groups) % groups
	return time.Unix(0, next*int64(groupInterval)).Sub(earliest)
}
