package relayclient

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"time"

	"bursar/internal/domain"
)

const (
	// withdrawTime is as long as a withdrawal may take, with the question that may follow it.
	withdrawTime = 30 * time.Second
	// rivalWait is how long a decision that is under way is given to end.
	rivalWait = 5 * time.Second
)

// ErrMayStand marks the error of a withdrawal whose request may be open still.
var ErrMayStand = errors.New("it is not known to be withdrawn")

// Request returns how one of the agent's requests stands: as soon as it is decided, and otherwise after wait.
func (c Client) Request(ctx context.Context, id string, wait time.Duration) (domain.RequestStatus, error) {
	return callRelay[domain.RequestStatus](ctx, c, http.MethodGet, requestPath(id), wait)
}

func requestPath(id string) string { return "/approvals/" + url.PathEscape(id) }

// Withdraw takes one of the agent's requests back. It returns nil only if the request is withdrawn.
func (c Client) Withdraw(ctx context.Context, id string) error {
	if err := c.Check(); err != nil {
		return err
	}
	request, err := c.tryToWithdraw(ctx, id)
	if err != nil || request.Status == domain.Withdrawn {
		return err
	}
	return fmt.Errorf("request %s cannot be withdrawn any more: it is %s", id, request.Status)
}

// tryToWithdraw returns how the request ended: withdrawn, or else decided by someone who was first.
func (c Client) tryToWithdraw(ctx context.Context, id string) (domain.RequestStatus, error) {
	ctx, cancel := context.WithTimeout(ctx, withdrawTime)
	defer cancel()
	request, err := callRelay[domain.RequestStatus](ctx, c, http.MethodDelete, requestPath(id), 0)
	if code := refusalCode(err); code == http.StatusConflict || code == http.StatusBadGateway {
		request, err = c.Request(ctx, id, rivalWait)
	}
	final := []domain.Status{domain.Withdrawn, domain.Approved, domain.Rejected, domain.Expired}
	switch code := refusalCode(err); {
	case code >= http.StatusMultipleChoices && code < http.StatusInternalServerError:
		return request, fmt.Errorf("the relay will not withdraw request %s: %w", id, err)
	case err != nil:
		return request, fmt.Errorf("%w: %w", ErrMayStand, err)
	case !slices.Contains(final, request.Status):
		return request, fmt.Errorf("%w: the status of request %s is %q", ErrMayStand, id, request.Status)
	}
	return request, nil
}
