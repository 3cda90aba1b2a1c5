package afg

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/go-resty/resty/v2"

	"bursar/clients"
	api "bursar/clients/afg"
	"bursar/internal/domain"
)

// ErrUndecided marks the error of a spend that has not gone through but still may, or may have.
var ErrUndecided = errors.New("it is not known to have gone through")

// Ask is one spend, from the agent's side of the relay: it asks, and waits for the decision.
type Ask struct {
	Base           string // the relay's URL with the account's name
	Key            string // the agent's own, or its Bursar key
	IdempotencyKey string // the same on every try, so that the spend happens once
	AllowHTTP      bool
	Spend          api.Spend
	// WithdrawOnTimeout has the request withdrawn if the context ends before the decision.
	WithdrawOnTimeout bool
	// Pending is told the request's id once it waits for the owner.
	Pending func(id string)
}

const (
	// maxTries is how often a spend is sent to a relay that took it and did not answer.
	maxTries   = 3
	retryDelay = 500 * time.Millisecond
	// longPoll is how long the relay is asked to hold one question about a request that is still pending.
	longPoll = 30 * time.Second
	// longPollSlack is how much longer than that its answer may take.
	longPollSlack = 15 * time.Second
)

// Do returns nil only if the spend went through. It waits for the owner until ctx ends.
func (r Ask) Do(ctx context.Context) error {
	client := api.New(clients.Options{
		BaseURL:   r.Base,
		AllowHTTP: r.AllowHTTP,
		HTTP:      idempotentTransport{key: r.IdempotencyKey},
		Timeout:   time.Minute,
	})
	receipt, err := client.Spend(ctx, r.Key, r.Spend)
	// Once one try is in doubt, no later failure proves that nothing was spent.
	inDoubt := clients.Uncertain(err)
	for try := 1; try < maxTries && inDoubt && clients.KindOf(err) == clients.Unreachable; try++ {
		if !waitToRetry(ctx) {
			break
		}
		receipt, err = client.Spend(ctx, r.Key, r.Spend)
	}
	switch {
	case err != nil && inDoubt:
		return r.undecided(err)
	case clients.KindOf(err) == clients.Unreachable:
		return fmt.Errorf(
			"nothing was sent; the relay is open only while the dashboard or `bursar serve` runs: %w", err)
	case err != nil || !receipt.Pending:
		return err
	}
	r.Pending(string(receipt.ApprovalID))
	return r.awaitDecision(ctx, string(receipt.ApprovalID))
}

func (r Ask) undecided(cause error) error {
	return fmt.Errorf("%w: %w; to take it up again without spending twice, repeat it with --idempotency-key %s",
		ErrUndecided, cause, r.IdempotencyKey)
}

// requestState is the relay's answer about a request.
type requestState struct {
	Status  domain.Status
	Reason  string // for a rejection
	Message string // for an error
}

// awaitDecision asks the relay about a request until it is decided. It keeps asking while the relay is down,
// because the request is in the relay's store and survives a restart.
func (r Ask) awaitDecision(ctx context.Context, id string) error {
	client := r.requestClient()
	for {
		state, code, err := r.callAbout(ctx, client, http.MethodGet, id, longPoll)
		unavailable := err != nil || code >= http.StatusInternalServerError || code == http.StatusTooManyRequests
		switch {
		case unavailable, state.Status == domain.Pending:
			// Ask again.
		case code >= http.StatusBadRequest:
			return r.undecided(fmt.Errorf("the relay will not say how request %s stands (HTTP %d): %s",
				id, code, state.Message))
		default:
			return r.outcome(id, state)
		}
		if waitToRetry(ctx) {
			continue
		}
		if r.WithdrawOnTimeout {
			return r.giveUp(ctx, id)
		}
		return r.undecided(fmt.Errorf("request %s is still pending, and may yet be approved", id))
	}
}

// outcome returns what Do does for a request that is no longer pending.
func (r Ask) outcome(id string, state requestState) error {
	switch {
	case state.Status == domain.Approved:
		return nil
	case state.Status == domain.Withdrawn:
		return fmt.Errorf("request %s was withdrawn, so nothing was spent", id)
	case state.Status == domain.Rejected && state.Reason == "":
		return fmt.Errorf("request %s was rejected", id)
	case state.Status == domain.Rejected:
		return fmt.Errorf("request %s was rejected: %s", id, state.Reason)
	}
	return r.undecided(fmt.Errorf("the outcome of request %s is unknown", id))
}

func (r Ask) requestClient() *resty.Client {
	return resty.New().
		SetTimeout(longPoll + longPollSlack).
		SetRedirectPolicy(resty.NoRedirectPolicy()).
		SetResponseBodyLimit(1 << 20).
		SetDisableWarn(true).
		SetAuthToken(r.Key)
}

// callAbout makes one call about a request, which the relay may hold for as long as wait.
func (r Ask) callAbout(
	ctx context.Context,
	client *resty.Client,
	method, id string,
	wait time.Duration,
) (state requestState, code int, err error) {
	response, err := client.R().
		SetContext(ctx).
		SetResult(&state).
		SetError(&state).
		SetQueryParam("wait", fmt.Sprint(wait.Seconds())).
		Execute(method, r.Base+"/approvals/"+url.PathEscape(id))
	if err != nil {
		return requestState{}, 0, err
	}
	return state, response.StatusCode(), nil
}

// waitToRetry waits for retryDelay. It returns false if ctx ends first.
func waitToRetry(ctx context.Context) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(retryDelay):
		return true
	}
}

// idempotentTransport sends one Idempotency-Key with every request.
type idempotentTransport struct{ key string }

func (t idempotentTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	r.Header.Set("Idempotency-Key", t.key)
	return http.DefaultTransport.RoundTrip(r)
}
