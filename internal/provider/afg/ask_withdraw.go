package afg

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"bursar/clients"
	"bursar/internal/domain"
)

const (
	// withdrawTime is as long as a withdrawal may take, with the question that may follow it.
	withdrawTime = 30 * time.Second
	// rivalWait is how long a decision that is under way is given to end.
	rivalWait = 5 * time.Second
)

// Withdraw takes one of the agent's requests back. It returns nil only if the request is withdrawn.
func (r Ask) Withdraw(ctx context.Context, id string) error {
	base, err := url.Parse(r.Base)
	switch {
	case err != nil || base.Host == "":
		return fmt.Errorf("%q is not a base URL such as http://127.0.0.1:7420/afg", r.Base)
	case clients.Exposed(base) && !r.AllowHTTP:
		return fmt.Errorf("nothing was sent: the key would travel to %s over plain HTTP, which takes --allow-http",
			base.Host)
	}
	state, err := r.tryToWithdraw(ctx, id)
	if err != nil || state.Status == domain.Withdrawn {
		return err
	}
	return fmt.Errorf("request %s cannot be withdrawn any more: it is %s", id, state.Status)
}

// giveUp withdraws the request that Do has stopped waiting for, and returns what Do does.
func (r Ask) giveUp(ctx context.Context, id string) error {
	state, err := r.tryToWithdraw(context.WithoutCancel(ctx), id)
	if err != nil {
		return r.undecided(fmt.Errorf("request %s may yet be approved: %w", id, err))
	}
	return r.outcome(id, state)
}

// ErrMayStand marks the error of a withdrawal whose request may be open still.
var ErrMayStand = errors.New("it is not known to be withdrawn")

// tryToWithdraw returns how the request ended: withdrawn, or else decided by someone who was first.
func (r Ask) tryToWithdraw(ctx context.Context, id string) (requestState, error) {
	ctx, cancel := context.WithTimeout(ctx, withdrawTime)
	defer cancel()
	client := r.requestClient()
	state, code, err := r.callAbout(ctx, client, http.MethodDelete, id, 0)
	if code == http.StatusConflict || code == http.StatusBadGateway {
		state, code, err = r.callAbout(ctx, client, http.MethodGet, id, rivalWait)
	}
	switch {
	case err != nil:
		return state, fmt.Errorf("%w, since the relay did not answer: %w", ErrMayStand, err)
	case code >= http.StatusInternalServerError:
		return state, fmt.Errorf("%w (HTTP %d): %s", ErrMayStand, code, state.Message)
	case code != http.StatusOK:
		return state, fmt.Errorf("the relay will not withdraw request %s (HTTP %d): %s", id, code, state.Message)
	case state.Status != domain.Withdrawn && state.Status != domain.Approved && state.Status != domain.Rejected:
		return state, fmt.Errorf("%w: request %s is %s", ErrMayStand, id, state.Status)
	}
	return state, nil
}
