package relay

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
)

// digestOfCall is the same for the same call, sent again by the same agent at the same price. The order of a body's
// keys and the space between them do not count.
func digestOfCall(c *call, spend provider.Spend) string {
	decoder := json.NewDecoder(bytes.NewReader(c.Body))
	decoder.UseNumber()
	var body any // whatever the agent sent
	canonical := c.Body
	if decoder.Decode(&body) == nil {
		canonical, _ = json.Marshal(body) // what was decoded can be encoded
	}
	hasKey := strconv.FormatBool(c.KeyID != "")
	return digest(c.Agent, hasKey, c.Method, joinPath(c.Path), string(canonical), spend.Amount.String())
}

// requestOfCall returns the held request that a call belongs to, or an empty one.
func requestOfCall(ctx context.Context, tx *store.Tx, s *spending, joinedID string) (domain.Request, error) {
	switch {
	case joinedID != "":
		return store.Requests.Get(ctx, tx, s.Account.Name, joinedID)
	case s.callDigest != "":
		return tx.RequestToJoin(ctx, s.callDigest, s.Account.Name)
	}
	return domain.Request{}, nil
}

// isOver reports whether there is nothing more to wait for: a request is decided, and no call is on its way under it.
// One that is may yet fail, and leave the approval to the next.
func isOver(request domain.Request) bool {
	return !request.Open() && request.SentOutcome != domain.Sending
}

// join gives a call what its request's status calls for.
func (r *Relay) join(ctx context.Context, tx *store.Tx, s *spending, request domain.Request) (admission, error) {
	if request.Status == domain.Rejected {
		return admission{refusal: new(refuseDecided(request))}, endJoining(ctx, tx, request)
	}
	if request.SentOutcome == domain.Sending {
		return admission{pending: request.ID, refusal: new(refuseDecided(request))}, nil
	}
	if !request.Open() && !request.AwaitsCall(tx.Now()) {
		return admission{refusal: new(refuseDecided(request))}, nil
	}
	// An approval lifts neither deny_above nor a burst, and either may have come since the request.
	asRequest := s.attempt
	asRequest.Asks = true
	decision, err := r.enforcer.EvaluateSpend(ctx, tx, asRequest)
	switch {
	case err != nil || decision.Verdict.Refuses():
		return admission{refusal: new(refuseByRule(decision))}, err
	case request.Open():
		return admission{pending: request.ID}, nil
	}
	return admission{}, enforce.UseApproval(ctx, tx, &s.attempt, request)
}

// endJoining notes that the agent has been told of a rejection, so that the same call now asks anew.
func endJoining(ctx context.Context, tx *store.Tx, request domain.Request) error {
	return store.Requests.Update(ctx, tx, request.Account, request.ID, func(stored *domain.Request) {
		stored.Joinable = false
	})
}

// hold keeps a call until its request has ended, its agent is stopped, or the time is up. It then admits the call
// again, unless the agent has hung up.
func (r *Relay) hold(ctx context.Context, s *spending, requestID string) (admission, error) {
	deadline := time.Now().Add(r.limits.Hold)
	for left := r.limits.Hold; ; left = time.Until(deadline) {
		refusal, err := r.awaitDecision(ctx, s, requestID, left)
		if err != nil || refusal != nil {
			return admission{refusal: refusal}, err
		}
		result, err := r.admit(context.WithoutCancel(ctx), s, requestID)
		if err != nil || result.pending == "" {
			return result, err
		}
		// Either nobody has decided, or another copy was first and is still on its way.
		if !time.Now().Before(deadline) || r.isReleased() {
			return admission{refusal: cmp.Or(result.refusal, new(approvalRequired(s, requestID)))}, nil
		}
	}
}

// awaitDecision returns a refusal if the call is not to be admitted again after the wait.
func (r *Relay) awaitDecision(
	ctx context.Context,
	s *spending,
	requestID string,
	timeout time.Duration,
) (*provider.Answer, error) {
	reading := context.WithoutCancel(ctx)
	key := store.RequestKey{Account: s.Account.Name, ID: requestID}
	tooMany, err := r.waitForRequest(ctx, s.call, key, timeout, func() (done bool, err error) {
		stopped, err := r.recheckKey(reading, r.store, s.call)
		if err != nil {
			return true, err
		}
		if stopped != nil {
			return true, stopped.Refusal
		}
		request, err := store.Requests.Get(reading, r.store, s.Account.Name, requestID)
		return isOver(request), err
	})
	switch stopped, isStopped := errors.AsType[*provider.Refusal](err); {
	case isStopped:
		return new(answerWith(stopped)), nil
	case hasHungUp(ctx):
		return new(hungUp()), err
	case tooMany != nil: // the request is on the queue all the same
		return new(approvalRequired(s, requestID)), err
	}
	return nil, err
}

func refuseAbout(requestID string, status int, code, message string) provider.Answer {
	grounds := provider.Grounds{RequestID: requestID}
	return answerWith(&provider.Refusal{Status: status, Code: code, Message: message, Grounds: grounds})
}

func approvalRequired(s *spending, requestID string) provider.Answer {
	return refuseAbout(requestID, http.StatusForbidden, "approval_required", fmt.Sprintf(
		"This needs the owner's approval, and waits for it as request %s. Nothing was sent. "+
			"Send the same call again, or first wait at GET /%s/approvals/%[1]s?wait=60.", requestID, s.Account.Name))
}

// refuseDecided answers a call whose request has ended without letting it through.
func refuseDecided(request domain.Request) provider.Answer {
	switch {
	case request.SentOutcome == domain.Spent:
		return refuseAbout(request.ID, http.StatusConflict, "already_sent", fmt.Sprintf(
			"Request %s was approved, and the same call has gone through under it. This one was not sent.", request.ID))
	case request.SentOutcome != "":
		return refuseAbout(request.ID, http.StatusConflict, "already_sent", fmt.Sprintf(
			"Request %s was approved, and the same call was forwarded under it, with an outcome that is not known. "+
				"This one was not sent.", request.ID))
	case request.Status == domain.Approved:
		return refuseAbout(request.ID, http.StatusForbidden, "request_closed",
			fmt.Sprintf("The approval of request %s has lapsed. Nothing was sent.", request.ID))
	case request.Status == domain.Rejected:
		message := fmt.Sprintf("Request %s was rejected. Nothing was sent.", request.ID)
		if request.Reason != "" {
			message += " The reason: " + request.Reason
		}
		return refuseAbout(request.ID, http.StatusForbidden, "request_rejected", message)
	case request.Status == domain.Withdrawn:
		return refuseAbout(request.ID, http.StatusForbidden, "request_withdrawn",
			fmt.Sprintf("Request %s was withdrawn. Nothing was sent.", request.ID))
	}
	return refuseAbout(request.ID, http.StatusForbidden, "request_closed",
		fmt.Sprintf("Request %s was taken off the queue without a decision. Nothing was sent.", request.ID))
}
