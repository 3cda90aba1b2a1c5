package relay

import (
	"context"
	"errors"
	"net/http"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// pass forwards a call, and saves what its route observes before the agent hears the answer.
func (r *Relay) pass(ctx context.Context, c *call, route provider.Route) provider.Answer {
	answer, err := r.forward(ctx, c, route)
	if err != nil {
		return noAnswer(c, err)
	}
	if !answer.OK() {
		return answer
	}
	ctx = context.WithoutCancel(ctx)
	if save := observe(c, route, answer); save != nil {
		r.recordOrLog(ctx, c, save)
	}
	if route.KeepOwn == nil || c.KeyID == "" {
		return answer
	}
	answer.Body, err = route.KeepOwn(ctx, r.store, &c.Call, answer)
	if err != nil {
		r.log.Error("cannot pick an agent's own rows from an answer", "account", c.Account.Name, "error", err)
		return refuse(http.StatusBadGateway, "bad_answer",
			"Bursar cannot tell which rows of %s's answer are this agent's.", c.Account.Provider.Title)
	}
	return answer
}

func observe(c *call, route provider.Route, answer provider.Answer) provider.Save {
	if route.Observe == nil {
		return nil
	}
	return route.Observe(&c.Call, answer)
}

// recordOrLog is for a write whose failure must not keep the answer from the agent. The service may have acted
// already, and sent a key that it shows only once.
func (r *Relay) recordOrLog(ctx context.Context, c *call, save provider.Save) {
	if err := r.store.Write(ctx, func(tx *store.Tx) error { return save(ctx, tx) }); err != nil {
		r.log.Error("cannot record a relayed call", "account", c.Account.Name, "agent", c.Agent, "error", err)
	}
}

// transfer is pass for a call that moves credits. It is recorded as an attempt for as long as it is in flight.
func (r *Relay) transfer(ctx context.Context, c *call, route provider.Route) provider.Answer {
	recording := context.WithoutCancel(ctx)
	attempt, err := r.newAttempt(recording, c, domain.KindTransfer, provider.Spend{})
	if err != nil {
		return r.storeUnavailable(err, "nothing was sent")
	}
	var stopped *provider.Answer
	err = r.store.Write(recording, func(tx *store.Tx) (err error) {
		stopped, err = r.recheckKey(recording, tx, c)
		if err != nil || stopped != nil {
			return err
		}
		attempt.At = tx.Now()
		return store.Attempts.Save(recording, tx, attempt)
	})
	switch {
	case err != nil:
		return r.storeUnavailable(err, "nothing was sent")
	case stopped != nil:
		return *stopped
	}

	answer, err := r.forward(ctx, c, route)
	outcome := provider.SpendOutcome{Status: domain.Unknown}
	switch {
	case errors.Is(err, errNotSent), isRefusal(answer):
		outcome.Status = domain.Failed
	case answer.OK():
		outcome.Status = domain.Spent
		outcome.Book = func(ctx context.Context, tx *store.Tx, _ domain.Transaction) error {
			if save := observe(c, route, answer); save != nil {
				return save(ctx, tx)
			}
			return nil
		}
	}
	r.recordOrLog(recording, c, func(ctx context.Context, tx *store.Tx) error {
		return r.enforcer.FinishAttempt(ctx, tx, attempt, outcome)
	})
	if err != nil {
		return noAnswer(c, err)
	}
	return answer
}

// isRefusal reports whether a service's answer proves that it did nothing.
func isRefusal(answer provider.Answer) bool { return answer.Status >= 400 && answer.Status < 500 }
