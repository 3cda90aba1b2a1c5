package relay

import (
	"context"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// await tells the agent that asked, and no other, how its request stands. With ?wait=N it holds the
// call until there is a decision, or for N seconds.
func (r *Relay) await(c afgCall) answer {
	var patience time.Duration
	if text := c.URL.Query().Get("wait"); text != "" {
		seconds, err := strconv.ParseFloat(strings.TrimSuffix(text, "s"), 64)
		if err != nil || !(seconds >= 0) {
			return refuse(http.StatusBadRequest, "invalid_wait", "wait is a number of seconds, such as 30.")
		}
		patience = time.Duration(min(seconds, r.limits.Wait.Seconds()) * float64(time.Second))
	}
	var request domain.Request
	refusal, err := r.wait(c, patience, func() (done bool, err error) {
		request, err = store.Requests.Get(context.WithoutCancel(c.Context()), r.store, c.account.Name, c.path[1])
		if err == nil && request.Agent != c.agent {
			err = store.ErrNotFound
		}
		return !request.Open(), err
	})
	switch {
	case errors.Is(err, store.ErrNotFound):
		return refuse(http.StatusNotFound, "not_found", "This agent has no request %.60s.", c.path[1])
	case err != nil:
		return r.broken(err, "the request's status is not known")
	case refusal.status != 0:
		return refusal
	}
	if request.Status == domain.Closed || request.Status == domain.Lost {
		request.Status = domain.Unknown
	}
	return reply(http.StatusOK, struct {
		ID       string `json:"id"`
		Status   string `json:"status"`
		Reason   string `json:"reason"`
		Inferred bool   `json:"inferred,omitempty"`
	}{request.ID, string(request.Status), request.Reason, request.Inferred})
}

// lookEvery keeps many waiting calls from each reading a busy store without pause.
const lookEvery = 15 * time.Millisecond

// wait calls look now and after each change, until it is done or patience runs out.
func (r *Relay) wait(c afgCall, patience time.Duration, look func() (done bool, err error)) (refusal answer, err error) {
	changed := r.store.Changed()
	if done, err := look(); done || err != nil || patience == 0 {
		return answer{}, err
	}
	leave := r.startWaiting(caller{account: c.account.Name, agent: c.agent})
	if leave == nil {
		return tooMany("too_many_waiting", "This agent already has %d calls waiting, which is the limit.", r.limits.Waiting), nil
	}
	defer leave()
	timeout := time.After(patience)
	for {
		rested := time.After(lookEvery)
		select {
		case <-changed:
			<-rested
		case <-timeout:
			return answer{}, nil
		case <-r.closing:
			return answer{}, nil
		case <-c.Context().Done():
			return answer{}, nil
		}
		changed = r.store.Changed()
		if done, err := look(); done || err != nil {
			return answer{}, err
		}
	}
}
