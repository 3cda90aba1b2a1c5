package relayclient

import (
	"context"
	"errors"
	"fmt"
	"time"

	"bursar/internal/domain"
)

// longPoll is how long the relay is asked to hold one question about a request that is still pending.
const longPoll = 30 * time.Second

// Ask sends one spend, and waits for the decision.
type Ask struct {
	Client
	Spend Spend
	// WithdrawOnTimeout has the request withdrawn if the context ends before the decision.
	WithdrawOnTimeout bool
	// Pending is told the request's id once it waits for the owner.
	Pending func(id string)
}

// Do returns nil only if the spend went through. It waits for the owner until ctx ends.
func (a Ask) Do(ctx context.Context) error {
	sent, err := a.Send(ctx, a.Spend)
	if err != nil || sent.RequestID == "" {
		return err
	}
	a.Pending(sent.RequestID)
	return a.awaitDecision(ctx, sent.RequestID)
}

// awaitDecision asks the relay about a request until it is decided. It keeps asking while the relay is down,
// because the request is in the relay's store and survives a restart.
func (a Ask) awaitDecision(ctx context.Context, id string) error {
	for {
		request, err := a.Request(ctx, id, longPoll)
		switch {
		case errors.Is(err, errUnavailable), request.Status == domain.Pending:
			// Ask again.
		case err != nil:
			return fmt.Errorf("%w: the relay will not say how request %s stands: %w", ErrUndecided, id, err)
		default:
			return outcome(id, request)
		}
		if waitToRetry(ctx) {
			continue
		}
		if a.WithdrawOnTimeout {
			return a.giveUp(ctx, id)
		}
		return fmt.Errorf("%w: request %s is still pending, and may yet be approved", ErrUndecided, id)
	}
}

// giveUp withdraws the request that Do has stopped waiting for, and returns what Do does.
func (a Ask) giveUp(ctx context.Context, id string) error {
	request, err := a.tryToWithdraw(context.WithoutCancel(ctx), id)
	if err != nil {
		return fmt.Errorf("%w: request %s may yet be approved: %w", ErrUndecided, id, err)
	}
	return outcome(id, request)
}

// outcome returns what Do does for a request that is no longer pending.
func outcome(id string, request domain.RequestStatus) error {
	switch {
	case request.Status == domain.Approved:
		return nil
	case request.Status == domain.Withdrawn:
		return fmt.Errorf("request %s was withdrawn, so nothing was spent", id)
	case request.Status == domain.Rejected && request.Reason == "":
		return fmt.Errorf("request %s was rejected", id)
	case request.Status == domain.Rejected:
		return fmt.Errorf("request %s was rejected: %s", id, request.Reason)
	}
	return fmt.Errorf("%w: the outcome of request %s is unknown", ErrUndecided, id)
}
