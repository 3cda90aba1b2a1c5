package relay

import (
	"context"
	"time"

	"bursar/internal/provider"
	"bursar/internal/store"
)

// obstacle is what keeps a model call from being sent. It is empty if nothing does.
type obstacle struct {
	// refusal is the answer: at once, or if there is something to wait for, when the time is up.
	refusal *provider.Answer
	waitFor awaited
}

// awaited is a request's decision, or else the end of one of a caller's calls in flight.
type awaited struct {
	request store.RequestKey
	callsOf caller
}

func (o obstacle) mayClear() bool { return o.waitFor != awaited{} }

// awaitAdmission returns nil once the call's attempt is committed, and may be sent.
func (r *Relay) awaitAdmission(ctx context.Context, m *modelCall) *provider.Answer {
	deadline := time.Now().Add(r.limits.Hold)
	var (
		found obstacle
		err   error
	)
	if forOthers := (awaited{callsOf: m.caller()}); r.queues.isBusy(forOthers) { // those that came earlier go first
		found = obstacle{refusal: new(callsInFlight(m)), waitFor: forOthers}
	} else {
		found, err = r.admitModelCall(ctx, m)
	}
	for err == nil && found.mayClear() && ctx.Err() == nil && time.Now().Before(deadline) && !r.isReleased() {
		found, err = r.waitInQueue(ctx, m, found, deadline)
	}
	if err != nil {
		return new(r.storeUnavailable(err, "nothing was sent"))
	}
	return found.refusal
}

// waitInQueue waits until an obstacle has changed, and returns the new one. Of the calls that wait for the same thing,
// only the first watches the store, so any number of them cost as little as one.
func (r *Relay) waitInQueue(ctx context.Context, m *modelCall, first obstacle, deadline time.Time) (obstacle, error) {
	waiting, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	leave, isFirst := r.queues.join(waiting, first.waitFor)
	if !isFirst {
		return first, nil
	}
	defer leave()

	found := first
	hasChanged := func() (done bool, err error) {
		found, err = r.admitModelCall(ctx, m)
		return found.waitFor != first.waitFor, err
	}
	var (
		tooMany *provider.Answer
		err     error
	)
	request := first.waitFor.request
	if request.ID != "" {
		tooMany, err = r.waitForRequest(ctx, m.call, request, time.Until(deadline), hasChanged)
	} else {
		tooMany, err = r.waitUntil(ctx, m.call, time.Until(deadline), hasChanged)
	}
	if request.ID != "" && found.waitFor != first.waitFor { // it may still be open, if a limit was lifted
		r.recordOrLog(context.WithoutCancel(ctx), m.call, func(ctx context.Context, tx *store.Tx) error {
			return tx.RemoveWaiters(ctx, request)
		})
	}
	if tooMany != nil {
		return obstacle{refusal: found.refusal}, err
	}
	return found, err
}
