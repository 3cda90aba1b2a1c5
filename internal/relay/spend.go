package relay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
)

// spending is one call on a route that spends, on its way through the gate.
type spending struct {
	*call
	route provider.Route
	// gated is unset for a service's own credential that no limit covers. Such a call is only recorded: it is never
	// held or refused, and gets the service's answer whatever that is.
	gated   bool
	spend   provider.Spend // as the agent sent it
	attempt domain.Attempt
	// callDigest identifies the call, if its service has no approvals and the relay may have to hold it.
	callDigest string
}

// spend records a spend, forwards it once, and records how it ended. The first record is committed before
// anything is sent, so no crash can hide a request from the owner.
func (r *Relay) spend(ctx context.Context, c *call, route provider.Route) provider.Answer {
	if route.RunTime() > 0 {
		r.slowSpends.RLock()
		defer r.slowSpends.RUnlock()
	}
	// The records are written even if the agent hangs up.
	recording := context.WithoutCancel(ctx)
	gated, err := r.isGated(recording, c, route)
	switch {
	case err != nil:
		return r.storeUnavailable(err, "nothing was sent")
	case gated && !c.hasCredential(): // the owner is not to be asked about a call that would be refused anyway
		return refuse(http.StatusUnauthorized, "unauthorized", "The call has no credential. Nothing was sent.")
	case gated && len(c.unverified) > 1:
		return refuse(http.StatusBadRequest, "invalid_spend",
			"Nothing was sent: the call has two credentials, so there is no telling whose limits apply. Send one.")
	}
	spend, err := route.Spend.Parse(recording, r.store, &c.Call)
	switch {
	case err != nil && !gated: // no limit could be passed, so it goes on as it came, and the poller books it
		return r.pass(ctx, c, route)
	case err != nil:
		return refuse(http.StatusBadRequest, "invalid_spend", "Nothing was sent: %v.", err)
	}
	s := &spending{call: c, route: route, gated: gated, spend: spend}
	if err := r.prepare(recording, s); err != nil {
		return r.storeUnavailable(err, "nothing was sent")
	}

	admission, err := r.admit(recording, s, "")
	if err == nil && admission.pending != "" {
		admission, err = r.hold(ctx, s, admission.pending)
	}
	switch {
	case err != nil:
		return r.storeUnavailable(err, "nothing was sent")
	case admission.refusal != nil:
		return *admission.refusal
	case admission.earlier != nil:
		return r.replay(ctx, s, *admission.earlier)
	}
	outcome, answer := r.forwardSpend(ctx, s)
	return r.finish(recording, s, outcome, answer)
}

// isGated reports whether the relay knows who spends, or a limit applies to whoever it is.
func (r *Relay) isGated(ctx context.Context, c *call, route provider.Route) (bool, error) {
	if c.KeyID != "" || route.Access == provider.AgentKey {
		return true, nil
	}
	for _, agent := range c.unverified {
		rule, err := r.enforcer.RuleFor(ctx, r.store, r.enforcer.Caller(c.Account.Name, agent, false))
		if err != nil || rule.Guards() {
			return true, err
		}
	}
	return false, nil
}

func (c *call) hasCredential() bool {
	isSet := func(header string) bool { return c.Header.Get(header) != "" }
	return slices.ContainsFunc(credentialHeaders(c.Account.Provider), isSet)
}

// prepare sets the attempt, and what identifies the call.
func (r *Relay) prepare(ctx context.Context, s *spending) (err error) {
	s.spend.Asks = s.spend.Asks && s.gated
	s.attempt, err = r.newAttempt(ctx, s.call, s.route.Spend.Kind, s.spend)
	if !s.gated {
		return err
	}
	if kind, _ := s.Account.Provider.RequestKind(s.route.Spend.Kind); kind.Held {
		s.callDigest = digestOfCall(s.call, s.spend)
	}
	if key := s.Header.Get("Idempotency-Key"); key != "" {
		s.attempt.ID = digest(s.Agent, key)
		s.attempt.Digest = cmp.Or(s.callDigest, digestOf(s.spend))
	}
	return err
}

func (r *Relay) newAttempt(
	ctx context.Context,
	c *call,
	kind domain.Kind,
	spend provider.Spend,
) (domain.Attempt, error) {
	holder, err := r.store.Holder(ctx)
	return domain.Attempt{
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
		Purchase: spend.Purchase(c.Account.Service),
		Wallet:   cmp.Or(spend.Wallet, c.Agent),
		KeyID:    c.KeyID,
		Asks:     spend.Asks,
		Holder:   holder,
	}, err
}

// forwardSpend sends a spend on, and returns how it ended and what the agent is to be told. Only a body that
// the vendor documents counts as success, and only a refusal proves that nothing was spent.
func (r *Relay) forwardSpend(ctx context.Context, s *spending) (provider.SpendOutcome, provider.Answer) {
	failed := provider.SpendOutcome{Status: domain.Failed}
	if s.attempt.RequestID != "" && ctx.Err() != nil { // it went while its approval was being recorded
		return failed, hungUp()
	}
	s.Header.Set("Content-Type", "application/json") // so that the service reads the body as we did
	if s.attempt.Asks && !s.spend.Asks {
		s.route.Spend.Ask(&s.Call)
	}

	answer, err := r.forward(ctx, s.call, s.route)
	outcome := provider.SpendOutcome{Status: domain.Unknown}
	switch {
	case errors.Is(err, errNotSent):
		return failed, noAnswer(s.call, err)
	case err != nil:
		return outcome, noAnswer(s.call, err)
	case isRefusal(answer):
		outcome = failed
	case answer.OK():
		outcome = s.route.Spend.Outcome(&s.Call, answer)
	}
	if outcome.Status == domain.Unknown && s.gated {
		return outcome, outcomeUnknown(fmt.Errorf("%s's answer (HTTP %d) is not one that it documents",
			s.Account.Provider.Title, answer.Status))
	}
	return outcome, answer
}

// finish records a spend's outcome, and returns what the agent is told.
func (r *Relay) finish(
	ctx context.Context,
	s *spending,
	outcome provider.SpendOutcome,
	answer provider.Answer,
) provider.Answer {
	answer = s.withBody(answer)
	if s.attempt.Digest != "" && !s.route.Spend.AnswerIsPrivate { // a retry is to get the same answer
		s.attempt.ReplyStatus = answer.Status
		s.attempt.Reply = withoutCredentials(s.call, string(answer.Body))
	}
	err := r.store.Write(ctx, func(tx *store.Tx) error { return r.enforcer.FinishAttempt(ctx, tx, s.attempt, outcome) })
	if err != nil && outcome.Status == domain.Asked {
		return r.storeUnavailable(err, fmt.Sprintf("request %s is pending at %s but is not on the owner's queue",
			outcome.RequestID, s.Account.Provider.Title))
	}
	if err != nil {
		r.log.Error("cannot record a spend's outcome", "account", s.Account.Name, "agent", s.Agent, "error", err)
	}
	return answer
}

// withoutCredentials makes an answer fit to store. A refusal may quote the credential that the call had.
func withoutCredentials(c *call, answer string) string {
	for _, name := range credentialHeaders(c.Account.Provider) {
		if words := strings.Fields(c.Header.Get(name)); len(words) > 0 {
			answer = strings.ReplaceAll(answer, words[len(words)-1], "[secret]")
		}
	}
	return answer
}
