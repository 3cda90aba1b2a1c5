package relay

import (
	"context"
	"fmt"
	"net/http"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/rules"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
)

// admission is what stands in the way of forwarding a spend. It is empty if nothing does.
type admission struct {
	refusal *provider.Answer
	earlier *domain.Attempt // the one that it repeats
	// pending is the id of the held request that it is to wait for. A refusal is then for when the time is up.
	pending string
}

// admit decides about a spend in one write, and commits its attempt if it is to be forwarded. joinedID is the held
// request that the call has been waiting for, if any.
func (r *Relay) admit(ctx context.Context, s *spending, joinedID string) (result admission, err error) {
	err = r.store.Write(ctx, func(tx *store.Tx) (err error) {
		s.attempt.At = tx.Now()
		result, err = findEarlier(ctx, tx, s.attempt)
		if err != nil || result != (admission{}) {
			return err
		}
		// A pause that was committed before this write stops the spend, however long ago the key was looked up.
		result.refusal, err = r.recheckKey(ctx, tx, s.call)
		if err != nil || result.refusal != nil {
			return err
		}
		request, err := requestOfCall(ctx, tx, s, joinedID)
		switch {
		case err != nil:
		case request.ID != "":
			result, err = r.join(ctx, tx, s, request)
		default:
			result, err = r.evaluate(ctx, tx, s)
		}
		return err
	})
	return result, err
}

// evaluate puts a new spend to the limits. It sets the attempt's Asks if one turns the spend into a request. The
// digest stays that of what the agent sent, so that a retry matches.
func (r *Relay) evaluate(ctx context.Context, tx *store.Tx, s *spending) (admission, error) {
	decision := rules.Decision{Verdict: rules.Pass}
	if s.gated {
		var err error
		decision, err = r.enforcer.EvaluateSpend(ctx, tx, s.attempt)
		if err != nil || decision.Verdict.Refuses() {
			return admission{refusal: new(refuseByRule(decision))}, err
		}
	}
	if decision.Verdict == rules.Ask {
		s.attempt.Asks = true
	}
	if !s.attempt.Asks {
		return admission{}, enforce.RecordAttempt(ctx, tx, &s.attempt, decision)
	}

	refusal, err := r.limitPending(ctx, tx, s.attempt)
	if err != nil || refusal != nil {
		return admission{refusal: refusal}, err
	}
	s.attempt.AfterSeq, err = store.Transactions.LastSeq(ctx, tx)
	if err != nil {
		return admission{}, err
	}
	if s.callDigest == "" {
		return admission{}, enforce.RecordAttempt(ctx, tx, &s.attempt, decision)
	}
	request, err := enforce.HoldAttempt(ctx, tx, s.attempt, decision, s.callDigest)
	return admission{pending: request.ID}, err
}

// refuseByRule names the rule and its limit in words, and again in fields for a program to read.
func refuseByRule(decision rules.Decision) provider.Answer {
	refusal := &provider.Refusal{
		Status:  http.StatusForbidden,
		Code:    "denied_by_rule",
		Message: fmt.Sprintf("Refused by %s: %s. Nothing was sent.", decision.Rule, decision.Why),
		Grounds: provider.Grounds{Rule: decision.Rule, Key: decision.Key, Limit: decision.Limit},
	}
	if decision.Verdict != rules.Deny {
		refusal.Code = "paused_by_rule"
		refusal.Message += " The agent is stopped until the owner resumes it."
	}
	return answerWith(refusal)
}

// limitPending refuses a request of an agent that has too many open. It counts those on their way too, so that
// a flood cannot pass the limit together.
func (r *Relay) limitPending(ctx context.Context, tx *store.Tx, attempt domain.Attempt) (*provider.Answer, error) {
	open := store.Query{Account: attempt.Account, Match: store.Match{store.Agent: attempt.Agent}, Open: true}
	pending, err := store.Requests.Count(ctx, tx, open, r.limits.Pending)
	if err != nil {
		return nil, err
	}
	sending, err := tx.AttemptsInFlight(ctx, attempt.Account)
	if err != nil {
		return nil, err
	}
	for _, other := range sending {
		if other.Asks && other.Agent == attempt.Agent {
			pending++
		}
	}
	if pending < r.limits.Pending {
		return nil, nil
	}
	return new(tooMany("too_many_pending",
		"This agent has %d requests waiting for the owner, which is the limit. Nothing was sent.",
		r.limits.Pending)), nil
}
