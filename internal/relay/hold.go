package relay

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"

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
		return tx.RequestToJoin(ctx, s.Account.Name, s.callDigest)
	}
	return domain.Request{}, nil
}

// join gives a call what its request's status calls for.
func (r *Relay) join(ctx context.Context, tx *store.Tx, s *spending, request domain.Request) (admission, error) {
	if request.Status == domain.Rejected {
		return admission{refusal: new(refuseDecided(request))}, endJoining(ctx, tx, request)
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

// hold keeps a call until its request is decided, its agent is stopped, or the time is up. It then admits the call
// again, unless the agent has hung up.
func (r *Relay) hold(ctx context.Context, s *spending, requestID string) (admission, error) {
	reading := context.WithoutCancel(ctx)
	refusal, err := r.waitForRequest(ctx, s.call, requestID, r.limits.Hold, func() (done bool, err error) {
		stopped, err := recheckKey(reading, r.store, s.call)
		if err != nil {
			return true, err
		}
		if stopped != nil {
			return true, stopped.Refusal
		}
		request, err := store.Requests.Get(reading, r.store, s.Account.Name, requestID)
		return !request.Open(), err
	})
	switch stopped, isStopped := errors.AsType[*provider.Refusal](err); {
	case isStopped:
		return admission{refusal: new(answerWith(stopped))}, nil
	case err != nil:
		return admission{}, err
	case ctx.Err() != nil:
		return admission{refusal: new(hungUp())}, nil
	case refusal != nil: // too many of its calls wait already, but the request is on the queue
		return admission{refusal: new(approvalRequired(s, requestID))}, nil
	}
	result, err := r.admit(reading, s, requestID)
	if result.pending != "" {
		result = admission{refusal: new(approvalRequired(s, requestID))}
	}
	return result, err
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
	switch request.Status {
	case domain.Approved:
		return refuseAbout(request.ID, http.StatusConflict, "already_sent", fmt.Sprintf(
			"Request %s was approved, and the same call has gone through under it. This one was not sent.", request.ID))
	case domain.Rejected:
		message := fmt.Sprintf("Request %s was rejected. Nothing was sent.", request.ID)
		if request.Reason != "" {
			message += " The reason: " + request.Reason
		}
		return refuseAbout(request.ID, http.StatusForbidden, "request_rejected", message)
	case domain.Withdrawn:
		return refuseAbout(request.ID, http.StatusForbidden, "request_withdrawn",
			fmt.Sprintf("Request %s was withdrawn. Nothing was sent.", request.ID))
	}
	return refuseAbout(request.ID, http.StatusForbidden, "request_closed",
		fmt.Sprintf("Request %s was taken off the queue without a decision. Nothing was sent.", request.ID))
}

// hungUp is the answer to a caller who has gone, and will most likely never read it.
func hungUp() provider.Answer {
	return refuse(http.StatusRequestTimeout, "hung_up", "The connection was closed first. Nothing was sent.")
}
