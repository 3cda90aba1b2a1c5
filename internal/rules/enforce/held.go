package enforce

import (
	"context"
	"crypto/rand"
	"strings"
	"time"

	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// Where a service has no approvals, the request is the relay's own, and approving it sends nothing. It lets one call
// through: the first that has the request's digest, whether that is still being held or is sent again.
//
//	pending    every such call joins the request, and waits
//	approved   the next one uses the approval up, in the write that records its attempt
//	           if the service surely did nothing, the approval is given back
//	rejected   the next one is told so, and any after that asks anew

// newHeldID returns the id of a held request. It starts with a letter, so that it is never one of AFG's. It cannot be
// guessed, since it is all that an agent without a Bursar key has to show for its request.
func newHeldID() string { return "h" + strings.ToLower(rand.Text()[:8]) }

// HoldAttempt puts a spend on the queue in place of forwarding it.
func HoldAttempt(
	ctx context.Context,
	tx *store.Tx,
	attempt domain.Attempt,
	decision rules.Decision,
	callDigest string,
) (domain.Request, error) {
	request := heldRequestOf(attempt, callDigest)
	return request, enqueueHeld(ctx, tx, request, attempt, decision)
}

func heldRequestOf(attempt domain.Attempt, callDigest string) domain.Request {
	request := requestOf(attempt)
	request.ID = newHeldID()
	request.Status = domain.Pending
	request.CallDigest = callDigest
	request.Joinable = true
	return request
}

// enqueueHeld also journals the rule that asked, if one did.
func enqueueHeld(
	ctx context.Context,
	tx *store.Tx,
	request domain.Request,
	attempt domain.Attempt,
	decision rules.Decision,
) error {
	if err := approvals.Enqueue(ctx, tx, request); err != nil || decision.Verdict != rules.Ask {
		return err
	}
	attempt.ID = request.ID // its own id may be that of an Idempotency-Key, which the forwarded call will use
	attempt.Status = domain.Asked
	if err := saveAskRuling(ctx, tx, attempt, decision); err != nil {
		return err
	}
	return finishRuling(ctx, tx, attempt, request.ID)
}

// UseApproval records an attempt as the one call that an approved request lets through.
func UseApproval(ctx context.Context, tx *store.Tx, attempt *domain.Attempt, request domain.Request) error {
	request.Joinable = false
	request.SentAt = tx.Now()
	request.SentOutcome = domain.Sending
	if err := store.Requests.Save(ctx, tx, request); err != nil {
		return err
	}
	attempt.Asks = false
	attempt.Approval = domain.Approval{RequestID: request.ID, ApprovedBy: request.DecidedBy}
	return store.Attempts.Save(ctx, tx, *attempt)
}

// finishApproved saves how an approved call ended. If it surely had no effect, the approval is given back, so that
// the agent may try again.
func finishApproved(ctx context.Context, tx *store.Tx, attempt domain.Attempt) error {
	return store.Requests.Update(ctx, tx, attempt.Account, attempt.RequestID, func(request *domain.Request) {
		request.SentOutcome = attempt.Status
		if attempt.Status == domain.Failed {
			request.Joinable = true
			request.SentAt = time.Time{}
			request.SentOutcome = ""
		}
	})
}

// lapseApprovals ends the approvals of an allowance whose calls have not been sent, so that none outlives it.
func lapseApprovals(ctx context.Context, tx *store.Tx, a domain.Allowance) error {
	approved, err := store.Requests.List(ctx, tx, store.Query{
		Account:  a.Account,
		Match:    store.Match{store.Agent: a.Agent, "decided_by": a.Name()},
		Statuses: []domain.Status{domain.Approved},
	})
	if err != nil {
		return err
	}
	for _, request := range approved {
		if !request.Joinable {
			continue
		}
		request.Joinable = false
		if err := store.Requests.Save(ctx, tx, request); err != nil {
			return err
		}
	}
	return nil
}
