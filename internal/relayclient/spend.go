package relayclient

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"bursar/clients"
	"bursar/clients/afg"
	"bursar/internal/domain"
	"bursar/internal/provider"
	afgprovider "bursar/internal/provider/afg"
)

// ErrUndecided marks the error of a spend that has not gone through but still may, or may have.
var ErrUndecided = errors.New("it is not known to have gone through")

// maxTries is how often a spend is sent to a relay that took it and did not answer.
const maxTries = 3

// Spend is a payment from an agent's wallet on an AFG account.
type Spend struct {
	Amount         domain.Amount
	Item           string
	Description    string
	URL            string
	Direct         bool   // pay at once, unless a limit asks first
	IdempotencyKey string // the same on every try, so that the spend happens once
}

// SpendsOn reports whether Send works on a service's accounts.
func SpendsOn(service *provider.Provider) bool { return service == afgprovider.Provider }

// Send returns the id of the request that a spend has become, or "" if it was paid at once.
func (c Client) Send(ctx context.Context, spend Spend) (requestID string, err error) {
	service := c.service(idempotentTransport{key: spend.IdempotencyKey})
	body := afg.Spend{
		Amount:          provider.Number(spend.Amount),
		ItemName:        spend.Item,
		Description:     spend.Description,
		URL:             spend.URL,
		RequireApproval: !spend.Direct,
	}
	receipt, err := service.Spend(ctx, c.Key, body)
	// Once one try is in doubt, no later failure proves that nothing was spent.
	inDoubt := clients.Uncertain(err)
	for try := 1; try < maxTries && inDoubt && clients.KindOf(err) == clients.Unreachable; try++ {
		if !waitToRetry(ctx) {
			break
		}
		receipt, err = service.Spend(ctx, c.Key, body)
	}
	switch {
	case err != nil && inDoubt:
		return "", fmt.Errorf("%w: %w", ErrUndecided, err)
	case clients.KindOf(err) == clients.Unreachable:
		return "", fmt.Errorf("nothing was sent; %s: %w", relayHint, err)
	case err != nil || !receipt.Pending:
		return "", err
	}
	return string(receipt.ApprovalID), nil
}

// idempotentTransport sends one Idempotency-Key with every request.
type idempotentTransport struct{ key string }

func (t idempotentTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	r.Header.Set("Idempotency-Key", t.key)
	return http.DefaultTransport.RoundTrip(r)
}
