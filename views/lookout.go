package views

import (
	"context"
	"slices"
	"sync"
	"time"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/store"
)

// derived is what is worked out from a situation when a screen first asks, once for all sessions.
type derived struct {
	state insight.State

	reportMu sync.Mutex
	report   *insight.Report

	contextMu sync.Mutex
	contexts  map[int64]*insight.Context // by the request's Seq
}

func (n *situation) report(ctx context.Context) (_ *insight.Report, err error) {
	d := &n.derived
	d.reportMu.Lock()
	defer d.reportMu.Unlock()
	if d.report == nil {
		d.report, err = n.lookout.Report(context.WithoutCancel(ctx), d.state)
	}
	return d.report, err
}

func (n *situation) contextOf(ctx context.Context, r *store.Store, a domain.Request) (_ *insight.Context, err error) {
	d := &n.derived
	d.contextMu.Lock()
	defer d.contextMu.Unlock()
	if d.contexts == nil {
		d.contexts = map[int64]*insight.Context{}
	}
	if d.contexts[a.Seq] == nil {
		d.contexts[a.Seq], err = insight.ContextOf(ctx, r, a)
	}
	return d.contexts[a.Seq], err
}

// Attention returns what needs attention, as Overview lists it.
func (b *Board) Attention(ctx context.Context) (*insight.Report, error) {
	now, err := b.look(ctx)
	if err != nil {
		return nil, err
	}
	return now.report(ctx)
}

// lookout follows spending and concerns from one situation to the next.
type lookout struct {
	*insight.Analyst

	mu      sync.Mutex
	busy    bool
	checked *situation
	rested  time.Time
	latch   *insight.Latch
	others  int   // concerns besides requests, which every situation counts itself
	rings   int64 // how often there was a new one
}

// lookoutRest is the least time between two checks for the bell and the window title.
const lookoutRest = time.Second

// glance returns the last check's counts at once, and starts another in the background if one is due.
// So no screen waits for a report that it does not show.
func (l *lookout) glance(ctx context.Context, now *situation) (others int, rings int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.busy && l.checked != now && time.Now().After(l.rested) {
		l.busy = true
		go l.check(ctx, now)
	}
	return l.others, l.rings
}

func (l *lookout) check(ctx context.Context, now *situation) {
	report, err := now.report(ctx)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.busy, l.rested = false, time.Now().Add(lookoutRest)
	if err != nil { // Overview reports it
		return
	}
	if l.latch == nil { // what was wrong from the start is not news
		l.latch = &insight.Latch{}
		l.latch.Tell(report.Concerns)
	}
	other := func(c insight.Concern) bool { return c.Kind != insight.Approval }
	news, _ := l.latch.News(report)
	l.latch.Tell(news)
	if slices.ContainsFunc(news, other) {
		l.rings++
	}
	l.checked, l.others = now, 0
	for _, c := range report.Concerns {
		if other(c) {
			l.others++
		}
	}
}

// spending returns the figures that were last read, for drawing.
func (b *Board) spending() *insight.Spending {
	if l := b.seen().lookout; l != nil {
		return l.Last()
	}
	return &insight.Spending{}
}

// readSpending brings the figures up to date.
func (b *Board) readSpending(ctx context.Context) error {
	now, err := b.look(ctx)
	if err == nil {
		_, err = now.lookout.Spending(ctx)
	}
	return err
}
