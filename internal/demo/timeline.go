package demo

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"time"
)

const (
	day = 24 * time.Hour
	// pastDays is a little over AFG's loan term, so that a loan has time to default.
	pastDays = 33
)

// timeline is the past as a list of events, and the clock that is wound forward through them.
type timeline struct {
	present   time.Time // where the past ends
	events    []event
	simulated atomic.Pointer[time.Time] // what the clock shows; nil once the wall clock has taken over
}

type event struct {
	at time.Time
	do func(context.Context) error
}

func newTimeline(zone *time.Location) *timeline {
	t := &timeline{present: time.Now().In(zone)}
	t.simulated.Store(new(t.opening()))
	return t
}

func (t *timeline) now() time.Time {
	if simulated := t.simulated.Load(); simulated != nil {
		return *simulated
	}
	return time.Now()
}

// opening is when the accounts are set up.
func (t *timeline) opening() time.Time { return t.on(pastDays+1, 9*time.Hour) }

// on returns a time of day, some days back.
func (t *timeline) on(daysAgo int, clock time.Duration) time.Time {
	year, month, today := t.present.Date()
	return time.Date(year, month, today-daysAgo, 0, 0, 0, 0, t.present.Location()).Add(clock)
}

func (t *timeline) ago(age time.Duration) time.Time { return t.present.Add(-age) }

// at schedules an event, unless its time has yet to come. Those of one instant keep their order.
func (t *timeline) at(when time.Time, do func(context.Context) error) {
	if !when.After(t.present) {
		t.events = append(t.events, event{when, do})
	}
}

// play runs the events and then hands over to the wall clock.
func (t *timeline) play(ctx context.Context) error {
	slices.SortStableFunc(t.events, func(a, b event) int { return a.at.Compare(b.at) })
	for _, e := range t.events {
		t.simulated.Store(&e.at)
		if err := e.do(ctx); err != nil {
			return fmt.Errorf("on the simulated %s: %w", e.at.Format(time.DateTime), err)
		}
	}
	t.events = nil
	t.simulated.Store(nil)
	return nil
}
