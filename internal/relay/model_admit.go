package relay

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"strconv"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/rules"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
)

// admitModelCall decides about a call in one write, and commits its attempt if it is to be sent.
func (r *Relay) admitModelCall(ctx context.Context, m *modelCall) (obstacle, error) {
	if hasHungUp(ctx) {
		return obstacle{refusal: new(hungUp())}, nil
	}
	err := r.admissions.Write(ctx, r.store, m.batchKey(), m, r.admitBatch)
	return m.obstacle, err
}

// admitBatch sets the obstacle of each of one caller's calls.
func (r *Relay) admitBatch(ctx context.Context, tx *store.Tx, calls []*modelCall) error {
	evaluator, err := r.enforcer.EvaluatorFor(ctx, tx, calls[0].attempt)
	if err != nil {
		return err
	}
	stopped, err := r.recheckKey(ctx, tx, calls[0].call)
	if err != nil {
		return err
	}
	for _, m := range calls {
		if stopped != nil {
			m.obstacle = obstacle{refusal: new(answerWith(stopped.Refusal))} // each call gets headers of its own
			continue
		}
		m.obstacle, err = r.evaluateModelCall(ctx, tx, evaluator, m)
		if err != nil {
			return err
		}
		if m.obstacle.refusal == nil {
			evaluator.Reserve(m.attempt)
		}
	}
	return nil
}

// refuseIfTurnedDown answers a call whose request has ended in a no, so that it does not ask anew.
func refuseIfTurnedDown(ctx context.Context, tx *store.Tx, key store.RequestKey) (*provider.Answer, error) {
	if key.ID == "" {
		return nil, nil
	}
	request, err := store.Requests.Get(ctx, tx, key.Account, key.ID)
	if err != nil || request.Open() || request.Status == domain.Approved || request.Status == domain.Expired {
		return nil, err
	}
	return refuseTurnedDown(ctx, tx, request)
}

func refuseTurnedDown(ctx context.Context, tx *store.Tx, request domain.Request) (*provider.Answer, error) {
	if request.Raise == nil {
		return overLimit(refuseDecided(request)), endJoining(ctx, tx, request)
	}
	refusal := overLimit(refuseDecided(request))
	refusal.Refusal.Message = fmt.Sprintf("%s has reached its %s in Bursar, and asked for %s. %s",
		request.Agent, request.Raise.Key, request.Label(), refusal.Refusal.Message)
	return refusal, nil
}

func (r *Relay) evaluateModelCall(
	ctx context.Context,
	tx *store.Tx,
	evaluator *enforce.Evaluator,
	m *modelCall,
) (obstacle, error) {
	if refusal, err := refuseIfTurnedDown(ctx, tx, m.obstacle.waitFor.request); err != nil || refusal != nil {
		return obstacle{refusal: refusal}, err
	}
	m.attempt.At = tx.Now()
	decision, err := evaluator.Evaluate(ctx, m.attempt)
	switch {
	case err != nil:
		return obstacle{}, err
	case decision.Verdict.Refuses():
		return obstacle{refusal: overLimit(refuseByRule(decision))}, nil
	case decision.Verdict == rules.Wait:
		return obstacle{refusal: new(callsInFlight(m)), waitFor: awaited{callsOf: m.caller()}}, nil
	case decision.Verdict == rules.AtCap:
		request, err := r.enforcer.AskToRaise(ctx, tx, m.attempt, decision)
		if err != nil {
			return obstacle{}, err
		}
		return awaitRequest(ctx, tx, m, request, decision)
	case decision.Verdict == rules.Ask:
		return r.askAboutModelCall(ctx, tx, m, decision)
	}
	return obstacle{}, enforce.RecordAttempt(ctx, tx, &m.attempt, decision)
}

// askAboutModelCall holds a call that is above ask_above, as hold does a purchase: the same call joins the same
// request, and an approval lets it through once.
func (r *Relay) askAboutModelCall(
	ctx context.Context,
	tx *store.Tx,
	m *modelCall,
	decision rules.Decision,
) (obstacle, error) {
	if m.callDigest == "" {
		body := sha256.Sum256(m.Body)
		m.callDigest = digest(m.Agent, strconv.FormatBool(m.KeyID != ""), joinPath(m.Path), string(body[:]))
	}
	request, err := tx.RequestToJoin(ctx, m.callDigest, m.Account.Name)
	if err != nil {
		return obstacle{}, err
	}
	if request.AwaitsCall(tx.Now()) {
		return obstacle{}, enforce.UseApproval(ctx, tx, &m.attempt, request)
	}
	if request.ID == "" {
		refusal, err := r.limitPending(ctx, tx, m.attempt)
		if err != nil || refusal != nil {
			return obstacle{refusal: refusal}, err
		}
		request, err = r.enforcer.HoldModelCall(ctx, tx, m.attempt, decision, m.callDigest)
		if err != nil {
			return obstacle{}, err
		}
	}
	return awaitRequest(ctx, tx, m, request, decision)
}

// awaitRequest returns the obstacle of a call that belongs to a request.
func awaitRequest(
	ctx context.Context,
	tx *store.Tx,
	m *modelCall,
	request domain.Request,
	decision rules.Decision,
) (obstacle, error) {
	if !request.Open() {
		refusal, err := refuseTurnedDown(ctx, tx, request)
		return obstacle{refusal: refusal}, err
	}
	message := fmt.Sprintf("This call of %s needs its owner's approval in Bursar: %s. It waits as request %s.",
		m.Agent, decision.Why, request.ID)
	if request.Raise != nil {
		message = fmt.Sprintf("%s has reached its cap in Bursar: %s. Request %s asks its owner for %s.",
			m.Agent, decision.Why, request.ID, request.Label())
	}
	refusal := answerWith(&provider.Refusal{
		Code:    "approval_required",
		Message: message + " Nothing was sent. Send the call again once that is approved.",
		Grounds: provider.Grounds{Rule: decision.Rule, Key: decision.Key, Limit: decision.Limit, RequestID: request.ID},
	})
	key := store.RequestKey{Account: request.Account, ID: request.ID}
	return obstacle{refusal: overLimit(refusal), waitFor: awaited{request: key}}, nil
}

// overLimit gives a refusal the status with which model providers say that a budget is used up. Their clients show its
// message, and some of them retry a 402 or a 403.
func overLimit(answer provider.Answer) *provider.Answer {
	answer.Status = http.StatusTooManyRequests
	answer.Refusal.Status = http.StatusTooManyRequests
	return &answer
}

func callsInFlight(m *modelCall) provider.Answer {
	return tooMany("calls_in_flight",
		"The calls that %s has in flight could use up its cap in Bursar, so this one has to wait for them. "+
			"Nothing was sent.", m.Agent)
}
