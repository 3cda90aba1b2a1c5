package insight

import (
	"slices"
	"time"

	"bursar/internal/domain"
)

// rearmAfter is how long a concern must stay away before its return is news again.
const rearmAfter = 5 * time.Minute

// grace is how long a concern must last before it is news. One failed read is not, and a large spend
// may be read a moment before the approval that explains it.
var grace = map[Kind]time.Duration{AccountFailing: 30 * time.Second, Runaway: 3 * time.Second}

// Latch turns reports into crossings: each concern is news once, and again only after it has cleared.
// The zero value has told nothing. Its JSON is what must outlast a restart.
type Latch struct {
	Told  map[string]mark `json:"told"`
	since map[string]time.Time
}

type mark struct {
	Kind    Kind      `json:"kind"`
	Account string    `json:"account"`
	Agent   string    `json:"agent,omitempty"`
	GoneAt  time.Time `json:"gone_at,omitzero"`
}

// News returns the report's concerns that have not been told, and whether Told changed.
func (l *Latch) News(r *Report) (news []Concern, changed bool) {
	since := make(map[string]time.Time, len(r.Concerns))
	for _, c := range r.Concerns {
		key := c.Key()
		if since[key] = l.since[key]; since[key].IsZero() {
			since[key] = r.At
		}
		if _, told := l.Told[key]; !told && r.At.Sub(since[key]) >= grace[c.Kind] {
			news = append(news, c)
		}
	}
	l.since = since
	for key, m := range l.Told {
		_, stands := since[key]
		switch {
		case stands || !r.vouchesFor(m):
			changed, m.GoneAt = changed || !m.GoneAt.IsZero(), time.Time{}
		case m.GoneAt.IsZero():
			changed, m.GoneAt = true, r.At
		case r.At.Sub(m.GoneAt) >= rearmAfter:
			changed = true
			delete(l.Told, key)
			continue
		}
		l.Told[key] = m
	}
	return news, changed
}

// Tell records that concerns have been passed on.
func (l *Latch) Tell(concerns []Concern) {
	if l.Told == nil {
		l.Told = map[string]mark{}
	}
	for _, c := range concerns {
		l.Told[c.Key()] = mark{Kind: c.Kind, Account: c.Account, Agent: c.Agent}
	}
}

// vouchesFor reports whether a concern's absence means that it has cleared, and not that it cannot be seen.
func (r *Report) vouchesFor(m mark) bool {
	return !slices.Contains(r.Cut, m.Kind) && slices.ContainsFunc(r.Health, func(h domain.Health) bool {
		return h.Name == m.Account && h.State() != domain.Loading && !h.StaleFor(m.Agent)
	})
}
