package relay

import (
	"context"
	"crypto/rand"
	"time"

	"bursar/internal/provider"
	"bursar/internal/store"
)

// waiterGrace is how long a request still counts as awaited after a wait has run out. An agent that asks again at
// once is thus never shown as gone.
const waiterGrace = 2 * time.Second

// waitForRequest is waitUntil for a call that waits for a decision. The owner is shown that someone does.
func (r *Relay) waitForRequest(
	ctx context.Context,
	c *call,
	request store.RequestKey,
	timeout time.Duration,
	check func() (done bool, err error),
) (refusal *provider.Answer, err error) {
	if done, err := check(); done || err != nil || timeout <= 0 {
		return nil, err
	}
	recording := context.WithoutCancel(ctx)
	holder, err := r.store.Holder(recording)
	if err != nil {
		return nil, err
	}
	waiter := store.Waiter{
		ID:      rand.Text(),
		Holder:  holder,
		Request: request,
		Until:   r.store.Now().Add(timeout + waiterGrace),
	}
	// The call waits even if this cannot be recorded.
	r.recordOrLog(recording, c, func(ctx context.Context, tx *store.Tx) error {
		return tx.AddWaiter(ctx, waiter)
	})
	refusal, err = r.waitUntil(ctx, c, timeout, check)
	// After a decision the row is left to lapse, so that the answer need not wait for another write.
	if refusal != nil || err != nil || ctx.Err() != nil {
		r.recordOrLog(recording, c, func(ctx context.Context, tx *store.Tx) error {
			return tx.RemoveWaiter(ctx, waiter.ID)
		})
	}
	return refusal, err
}

// checkInterval keeps many waiting calls from each reading a busy store without pause.
const checkInterval = 15 * time.Millisecond

// waitUntil calls check now and after each change to the store. It ends when check is done or fails, at the
// timeout, when the agent hangs up, or when the relay is released.
func (r *Relay) waitUntil(
	ctx context.Context,
	c *call,
	timeout time.Duration,
	check func() (done bool, err error),
) (refusal *provider.Answer, err error) {
	changed := r.store.Changed()
	if done, err := check(); done || err != nil || timeout <= 0 {
		return nil, err
	}
	if !r.callers.startWaiting(c.caller(), r.limits.Waiting) {
		return new(tooMany("too_many_waiting",
			"This agent already has %d calls waiting, which is the limit.", r.limits.Waiting)), nil
	}
	defer r.callers.stopWaiting(c.caller())

	timedOut := time.After(timeout)
	for {
		intervalOver := time.After(checkInterval)
		select {
		case <-changed:
			<-intervalOver
		case <-timedOut:
			return nil, nil
		case <-r.closing:
			return nil, nil
		case <-ctx.Done():
		}
		if ctx.Err() != nil { // a hang-up comes first, whichever of several ready cases was picked
			return nil, nil
		}
		changed = r.store.Changed()
		if done, err := check(); done || err != nil {
			return nil, err
		}
	}
}
