package relay

import (
	"context"
	"errors"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// requestStatus is what an agent is told about its request.
type requestStatus struct {
	ID       string        `json:"id"`
	Status   domain.Status `json:"status"`
	Reason   string        `json:"reason"`
	Inferred bool          `json:"inferred,omitempty"`
}

// awaitRequest tells the agent that asked, and no other, how its request stands. With ?wait=N it holds the call
// until there is a decision, or for N seconds.
func (r *Relay) awaitRequest(ctx context.Context, c *call) provider.Answer {
	timeout, ok := r.waitTime(c)
	if !ok {
		return refuse(http.StatusBadRequest, "invalid_wait", "wait is a number of seconds, such as 30.")
	}
	id := c.Path[len(c.Path)-1]
	var request domain.Request
	refusal, err := r.waitUntil(ctx, c, timeout, func() (done bool, err error) {
		request, err = store.Requests.Get(context.WithoutCancel(ctx), r.store, c.Account.Name, id)
		if err == nil && request.Agent != c.Agent {
			err = store.ErrNotFound
		}
		return !request.Open(), err
	})
	switch {
	case errors.Is(err, store.ErrNotFound):
		return refuse(http.StatusNotFound, "not_found", "This agent has no request %.60s.", id)
	case err != nil:
		return r.storeUnavailable(err, "the request's status is not known")
	case refusal != nil:
		return *refusal
	}
	if request.Status == domain.Closed || request.Status == domain.Lost {
		request.Status = domain.Unknown
	}
	return reply(http.StatusOK, requestStatus{
		ID:       request.ID,
		Status:   request.Status,
		Reason:   request.Reason,
		Inferred: request.Inferred,
	})
}

// waitTime reads a call's wait parameter, up to the limit.
func (r *Relay) waitTime(c *call) (timeout time.Duration, ok bool) {
	query, _ := url.ParseQuery(c.Query) // it returns the parameters that it could read
	text := query.Get("wait")
	if text == "" {
		return 0, true
	}
	seconds, err := strconv.ParseFloat(strings.TrimSuffix(text, "s"), 64)
	if err != nil || math.IsNaN(seconds) || seconds < 0 {
		return 0, false
	}
	return time.Duration(min(seconds, r.limits.Wait.Seconds()) * float64(time.Second)), true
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
	if done, err := check(); done || err != nil || timeout == 0 {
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
			return nil, nil
		}
		changed = r.store.Changed()
		if done, err := check(); done || err != nil {
			return nil, err
		}
	}
}
