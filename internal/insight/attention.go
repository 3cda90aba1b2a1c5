package insight

import (
	"context"
	"sync"
	"time"
)

// recountInterval is the least time between two counts for the terminal's bell and the window's title.
const recountInterval = time.Second

// Attention counts the concerns other than requests, which each Snapshot counts itself.
type Attention struct {
	Concerns int
	Alerts   int64 // how often there has been a new one
}

// attentionCounter keeps the Attention from one snapshot to the next.
type attentionCounter struct {
	mu        sync.Mutex
	last      Attention
	counting  bool
	counted   *Snapshot
	nextCount time.Time
	latch     *Latch
}

// Attention returns the last count at once, and starts another in the background if one is due. So no screen
// waits for a report that it does not show.
func (m *Monitor) Attention(ctx context.Context, snapshot *Snapshot) Attention {
	c := &m.attention
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.counting && c.counted != snapshot && time.Now().After(c.nextCount) {
		c.counting = true
		go func() {
			report, err := m.ReportOn(ctx, snapshot)
			c.finish(snapshot, report, err)
		}()
	}
	return c.last
}

func (c *attentionCounter) finish(snapshot *Snapshot, report *Report, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.counting = false
	c.nextCount = time.Now().Add(recountInterval)
	if err != nil { // the Overview screen shows the error
		return
	}
	c.counted = snapshot

	if c.latch == nil { // what was wrong from the start is not news
		c.latch = &Latch{}
		c.latch.MarkSent(report.Concerns)
	}
	news, _ := c.latch.News(report)
	c.latch.MarkSent(news)
	if countBesidesRequests(news) > 0 {
		c.last.Alerts++
	}
	c.last.Concerns = countBesidesRequests(report.Concerns)
}

func countBesidesRequests(concerns []Concern) int {
	count := 0
	for _, concern := range concerns {
		if concern.Kind != Approval {
			count++
		}
	}
	return count
}
