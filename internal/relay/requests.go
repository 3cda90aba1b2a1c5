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

	"bursar/internal/actions"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// serveRequest tells the agent that asked, and no other, how its request stands. A DELETE first withdraws it. A GET
// with ?wait=N is held until there is a decision, or for N seconds.
func (r *Relay) serveRequest(ctx context.Context, c *call) provider.Answer {
	timeout, ok := r.waitTime(c)
	if !ok {
		return refuse(http.StatusBadRequest, "invalid_wait", "wait is a number of seconds, such as 30.")
	}
	reading := context.WithoutCancel(ctx)
	var request domain.Request
	isDecided := func() (done bool, err error) {
		request, err = store.Requests.Get(reading, r.store, c.Account.Name, c.LastSegment())
		if err == nil && !c.asked(request) {
			err = store.ErrNotFound
		}
		return isOver(request), err
	}

	var refusal *provider.Answer
	_, err := isDecided()
	if err == nil && c.Method == http.MethodDelete {
		refusal = r.withdraw(reading, c, request)
		timeout = 0
	}
	if err == nil && refusal == nil {
		key := store.RequestKey{Account: request.Account, ID: request.ID}
		refusal, err = r.waitForRequest(ctx, c, key, timeout, isDecided)
	}
	switch {
	case errors.Is(err, store.ErrNotFound):
		return refuse(http.StatusNotFound, "not_found", "This agent has no request %.60s.", c.LastSegment())
	case err != nil:
		return r.storeUnavailable(err, "the request's status is not known")
	case refusal != nil:
		return *refusal
	}
	if request.Status == domain.Rejected && request.Joinable && request.Raise == nil {
		r.recordOrLog(reading, c, func(ctx context.Context, tx *store.Tx) error {
			return endJoining(ctx, tx, request)
		})
	}
	return reply(http.StatusOK, r.statusOf(request))
}

// asked reports whether a request is the caller's. Where the relay cannot check the service's own credentials, a
// request that was made with one belongs to whoever knows its id.
func (c *call) asked(request domain.Request) bool {
	if provider.KnowsSpenders(c.Account.Provider) {
		return request.Agent == c.Agent
	}
	if c.KeyID == "" {
		return request.KeyID == ""
	}
	return request.KeyID != "" && request.Agent == c.Agent
}

func (r *Relay) statusOf(request domain.Request) domain.RequestStatus {
	status := domain.RequestStatus{
		ID:        request.ID,
		Status:    request.Status,
		Reason:    request.Reason,
		Inferred:  request.Inferred,
		SendAgain: request.AwaitsCall(r.store.Now()),
	}
	// To an agent, "approved" means that it was paid, unless it is told to send its call again.
	switch {
	case request.Raise != nil && request.Status == domain.Approved: // it is about no one call
		status.SendAgain = true
	case request.Status == domain.Closed, request.Status == domain.Lost, request.SentOutcome == domain.Unknown:
		status.Status = domain.Unknown
	case request.SentOutcome == domain.Sending:
		status.Status = domain.Pending
	case request.Status == domain.Approved && request.IsHeld() && request.SentAt.IsZero() && !status.SendAgain:
		status.Status = domain.Expired
	}
	return status
}

// withdraw takes a request back, or returns why it could not. Doing it twice is no error.
func (r *Relay) withdraw(ctx context.Context, c *call, request domain.Request) *provider.Answer {
	var cause error
	if approvals.CanStop(request, r.store.Now()) {
		cause = r.queue.Withdraw(ctx, request)
	}
	request, err := store.Requests.Get(ctx, r.store, request.Account, request.ID)
	switch {
	case err != nil:
		return new(r.storeUnavailable(err, "the request's status is not known"))
	case request.Status == domain.Withdrawn:
		return nil
	case errors.Is(cause, actions.ErrUnknown), cause != nil && request.Status == domain.Pending:
		// The cause may name people, and the state of the owner's secret.
		r.log.Warn("cannot withdraw a request", "account", request.Account, "request", request.ID, "error", cause)
		return new(refuseAbout(request.ID, http.StatusBadGateway, "not_withdrawn", "Request "+request.ID+
			" may still be approved: a decision on it is under way, or "+c.Account.Provider.Title+" did not answer."))
	}
	return new(refuseAbout(request.ID, http.StatusConflict, "already_decided",
		"Request "+request.ID+" cannot be withdrawn any more: it is "+string(request.Status)+"."))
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
