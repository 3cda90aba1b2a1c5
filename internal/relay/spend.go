package relay

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/rules"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
)

// spend records a spend, forwards it once, and records how it ended. The first record is committed before
// anything is sent, so no crash can hide a request from the owner.
func (r *Relay) spend(ctx context.Context, c *call, route provider.Route) provider.Answer {
	spend, err := route.Spend.Parse(&c.Call)
	if err != nil {
		return refuse(http.StatusBadRequest, "invalid_spend", "Nothing was sent: %v.", err)
	}
	// The records are written even if the agent hangs up.
	recording := context.WithoutCancel(ctx)
	attempt := newAttempt(c, route.Spend.Kind, spend)
	admission, err := r.admit(recording, &attempt)
	switch {
	case err != nil:
		return r.storeUnavailable(err, "nothing was sent")
	case admission.refusal != nil:
		return *admission.refusal
	case admission.earlier != nil:
		return r.replay(ctx, c, *admission.earlier)
	}

	route.Spend.Prepare(&c.Call, attempt.Asks && !spend.Asks)
	outcome, answer := r.forwardSpend(ctx, c, route)
	attempt.Status = outcome.Status
	if attempt.Digest != "" { // a retry is to get the same answer
		attempt.ReplyStatus = answer.Status
		attempt.Reply = strings.ReplaceAll(string(answer.Body), c.key, "[secret]") // a refusal may quote the key
	}

	err = r.store.Write(recording, func(tx *store.Tx) error {
		return r.enforcer.FinishAttempt(recording, tx, attempt, outcome.RequestID)
	})
	if err != nil && outcome.Status == domain.Asked {
		return r.storeUnavailable(err, fmt.Sprintf("request %s is pending at %s but is not on the owner's queue",
			outcome.RequestID, c.Account.Provider.Title))
	}
	if err != nil {
		r.log.Error("cannot record a spend's outcome", "account", c.Account.Name, "agent", c.Agent, "error", err)
	}
	return answer
}

func newAttempt(c *call, kind domain.Kind, spend provider.Spend) domain.Attempt {
	attempt := domain.Attempt{
		Record: domain.Record{
			Account:     c.Account.Name,
			ID:          enforce.NewAttemptID(time.Now()),
			Agent:       c.Agent,
			Status:      domain.Sending,
			Kind:        kind,
			Description: spend.Description,
			Amount:      spend.Amount,
			Unit:        domain.Credits,
		},
		Item: spend.Item,
		URL:  spend.URL,
		Asks: spend.Asks,
	}
	if key := c.Header.Get("Idempotency-Key"); key != "" {
		attempt.ID = digest(c.Agent, key)
		attempt.Digest = digestOf(spend)
	}
	return attempt
}

// admission is what stands in the way of forwarding an attempt. Both fields are nil if nothing does.
type admission struct {
	refusal *provider.Answer
	earlier *domain.Attempt // the one that it repeats
}

// admit commits the attempt, unless it repeats an earlier one or must be refused. It sets Asks if a rule turns
// the spend into a request. The digest stays that of what the agent sent, so that a retry matches.
func (r *Relay) admit(ctx context.Context, attempt *domain.Attempt) (result admission, err error) {
	attempt.Holder, err = r.store.Holder(ctx)
	if err != nil {
		return result, err
	}
	err = r.store.Write(ctx, func(tx *store.Tx) (err error) {
		result, err = findEarlier(ctx, tx, *attempt)
		if err != nil || result != (admission{}) {
			return err
		}
		result.refusal, err = r.evaluate(ctx, tx, attempt)
		return err
	})
	return result, err
}

// evaluate puts an attempt to the rules and to the limit on open requests, and records it if it passes.
func (r *Relay) evaluate(ctx context.Context, tx *store.Tx, attempt *domain.Attempt) (*provider.Answer, error) {
	attempt.At = tx.Now()
	decision, err := r.enforcer.EvaluateSpend(ctx, tx, attempt)
	if err != nil {
		return nil, err
	}
	if decision.Verdict.Refuses() {
		return new(refuseByRule(decision)), nil
	}
	if decision.Verdict == rules.Ask {
		attempt.Asks = true
	}
	if attempt.Asks {
		refusal, err := r.limitPending(ctx, tx, *attempt)
		if err != nil || refusal != nil {
			return refusal, err
		}
		attempt.AfterSeq, err = store.Transactions.LastSeq(ctx, tx)
		if err != nil {
			return nil, err
		}
	}
	return nil, enforce.RecordAttempt(ctx, tx, *attempt, decision)
}

// refuseByRule names the rule and its limit in words, and again in fields for a program to read.
func refuseByRule(decision rules.Decision) provider.Answer {
	body := struct {
		errorBody
		Rule  string        `json:"rule"`
		Key   string        `json:"key"`
		Limit domain.Amount `json:"limit,omitzero"`
	}{Rule: decision.Rule, Key: decision.Key, Limit: decision.Limit}
	body.Error = "denied_by_rule"
	body.Message = fmt.Sprintf("Refused by %s: %s. Nothing was sent.", decision.Rule, decision.Why)
	if decision.Verdict != rules.Deny {
		body.Error = "paused_by_rule"
		body.Message += " The agent is stopped until the owner resumes it."
	}
	return reply(http.StatusForbidden, body)
}

// limitPending refuses a request of an agent that has too many open. It counts those on their way too, so that
// a flood cannot pass the limit together.
func (r *Relay) limitPending(ctx context.Context, tx *store.Tx, attempt domain.Attempt) (*provider.Answer, error) {
	open := store.Query{Account: attempt.Account, Match: store.Match{store.Agent: attempt.Agent}, Open: true}
	pending, err := store.Requests.Count(ctx, tx, open, r.limits.Pending)
	if err != nil {
		return nil, err
	}
	sending, err := store.Attempts.List(ctx, tx, open)
	if err != nil {
		return nil, err
	}
	for _, other := range sending {
		if other.Asks {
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

// forwardSpend sends a spend on, and returns how it ended and what the agent is to be told. Only a body that
// the vendor documents counts as success, and only a refusal proves that nothing was spent.
func (r *Relay) forwardSpend(
	ctx context.Context,
	c *call,
	route provider.Route,
) (provider.SpendOutcome, provider.Answer) {
	answer, err := r.forwarder.forward(ctx, c, route)
	outcome := provider.SpendOutcome{Status: domain.Unknown}
	switch {
	case errors.Is(err, errNotSent):
		return provider.SpendOutcome{Status: domain.Failed}, noAnswer(c, err)
	case err != nil:
		return outcome, noAnswer(c, err)
	case answer.Status >= 400 && answer.Status < 500:
		outcome.Status = domain.Failed
	case answer.OK():
		outcome = route.Spend.Outcome(answer)
	}
	if outcome.Status == domain.Unknown {
		return outcome, outcomeUnknown(fmt.Errorf("%s's answer (HTTP %d) is not one that it documents",
			c.Account.Provider.Title, answer.Status))
	}
	return outcome, answer
}
