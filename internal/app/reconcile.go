package app

import (
	"context"
	"time"

	"bursar/internal/approvals"
)

// thoroughEvery is how often the reconciler looks at every open request. In between it follows only what is new
// in the history, so that its cost does not grow with the queue.
const thoroughEvery = 30 * time.Second

// RunReconciler reconciles after each change to the store, and every two seconds without one, until ctx ends.
func (a *App) RunReconciler(ctx context.Context) {
	var (
		seen         int64
		lastThorough time.Time
	)
	a.Store.Repeat(ctx, 250*time.Millisecond, 2*time.Second, func() {
		if time.Since(lastThorough) > thoroughEvery {
			seen = approvals.FromStart
			lastThorough = time.Now()
		}
		newest, err := a.reconcile(ctx, seen)
		if err == nil {
			seen = newest
		} else if ctx.Err() == nil {
			a.Log.Error("cannot reconcile", "error", err)
		}
	})
}

// Reconcile settles what is in doubt from what the poller has read. It sends nothing.
func (a *App) Reconcile(ctx context.Context) error {
	_, err := a.reconcile(ctx, approvals.FromStart)
	return err
}

// reconcile is Reconcile for a caller that has seen the history up to a Seq. It returns the newest.
func (a *App) reconcile(ctx context.Context, seen int64) (newest int64, err error) {
	if err := a.MarkAbandoned(ctx); err != nil {
		return 0, err
	}
	if err := a.Enforcer.StartNewMonth(ctx); err != nil {
		return 0, err
	}
	if err := a.Executor.Reconcile(ctx); err != nil {
		return 0, err
	}
	return a.Queue.InferApproved(ctx, seen)
}

// MarkAbandoned marks as unknown the actions and the spends that a process was sending when it died or hung.
func (a *App) MarkAbandoned(ctx context.Context) error {
	if err := a.Executor.MarkAbandoned(ctx); err != nil {
		return err
	}
	return a.Enforcer.MarkAbandoned(ctx)
}
