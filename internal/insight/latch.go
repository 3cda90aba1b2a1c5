package insight

import (
	"slices"
	"time"

	"bursar/internal/domain"
)

// rearmAfter is how long a concern must stay away before its return is news again.
const rearmAfter = 5 * time.Minute

// gracePeriod is how long a concern must last before it is news. One failed read is not, and a large spend
// may be read a moment before the approval that explains it.
var gracePeriod = map[Kind]time.Duration{AccountFailing: 30 * time.Second, Runaway: 3 * time.Second}

// Latch picks the news out of a series of reports: each concern is news once, and again only after it has been
// gone for rearmAfter. So a wallet that hovers around its limit causes one alert, not one at each crossing.
// The zero value has told nothing. Its JSON is what must outlast a restart.
type Latch struct {
	Told      map[string]toldConcern `json:"told"` // by Concern.Key
	firstSeen map[string]time.Time   // of each concern in the last report
}

// toldConcern is what is remembered of a concern that has been passed on.
type toldConcern struct {
	Kind    Kind      `json:"kind"`
	Account string    `json:"account"`
	Agent   string    `json:"agent,omitempty"`
	GoneAt  time.Time `json:"gone_at,omitzero"` // zero while it lasts
}

// News returns the report's concerns that have not been told, and whether Told changed.
func (l *Latch) News(r *Report) (news []Concern, changed bool) {
	firstSeen := make(map[string]time.Time, len(r.Concerns))
	for _, concern := range r.Concerns {
		key := concern.Key()
		since := l.firstSeen[key]
		if since.IsZero() {
			since = r.At
		}
		firstSeen[key] = since
		if _, told := l.Told[key]; !told && r.At.Sub(since) >= gracePeriod[concern.Kind] {
			news = append(news, concern)
		}
	}
	l.firstSeen = firstSeen
	return news, l.forgetCleared(r)
}

// forgetCleared notes which told concerns have gone or come back, and drops those that have stayed away. It reports
// whether Told changed.
func (l *Latch) forgetCleared(r *Report) (changed bool) {
	for key, told := range l.Told {
		_, present := l.firstSeen[key]
		gone := !present && r.wouldShow(told)
		wasGone := !told.GoneAt.IsZero()
		switch {
		case gone && !wasGone:
			told.GoneAt = r.At
			l.Told[key] = told
		case !gone && wasGone:
			told.GoneAt = time.Time{}
			l.Told[key] = told
		case gone && r.At.Sub(told.GoneAt) >= rearmAfter:
			delete(l.Told, key)
		default:
			continue
		}
		changed = true
	}
	return changed
}

// MarkSent records that concerns have been passed on.
func (l *Latch) MarkSent(concerns []Concern) {
	if l.Told == nil {
		l.Told = map[string]toldConcern{}
	}
	for _, c := range concerns {
		l.Told[c.Key()] = toldConcern{Kind: c.Kind, Account: c.Account, Agent: c.Agent}
	}
}

// wouldShow reports whether the report would have a concern if it still lasted. It may not if its account cannot be
// read, or if there are too many of its kind.
func (r *Report) wouldShow(told toldConcern) bool {
	if told.Account == "" {
		return true
	}
	return !slices.Contains(r.Truncated, told.Kind) && slices.ContainsFunc(r.Health, func(h domain.Health) bool {
		return h.Name == told.Account && h.State() != domain.Loading && !h.StaleFor(told.Agent)
	})
}
