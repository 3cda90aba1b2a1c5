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

// ErrNoPurchases is the error of a spend by a client that IsForModelsOnly.
var ErrNoPurchases = errors.New("nothing was sent: a purchase needs an AFG account, and Bursar has none to use here")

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

// Sent is what became of a spend.
type Sent struct {
	RequestID string // "" if it was paid at once
	// Replayed is set if this is the answer to an earlier spend with the same idempotency key.
	Replayed bool
}

// Send sends a spend, and does not wait for a decision on it.
func (c Client) Send(ctx context.Context, spend Spend) (Sent, error) {
	if c.IsForModelsOnly() {
		return Sent{}, ErrNoPurchases
	}
	transport := &idempotentTransport{key: spend.IdempotencyKey}
	service := c.service(transport)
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
		return Sent{}, fmt.Errorf("%w: %w", ErrUndecided, err)
	case clients.KindOf(err) == clients.Unreachable:
		return Sent{}, fmt.Errorf("nothing was sent; %s: %w", relayHint, err)
	case err != nil:
		return Sent{}, err
	}
	sent := Sent{Replayed: transport.replayed && !inDoubt} // after a retry, the earlier spend may be this one
	if receipt.Pending {
		sent.RequestID = string(receipt.ApprovalID)
	}
	return sent, nil
}

// idempotentTransport sends one Idempotency-Key with every request.
type idempotentTransport struct {
	key      string
	replayed bool // whether the last answer was a stored one
}

func (t *idempotentTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	r.Header.Set("Idempotency-Key", t.key)
	response, err := http.DefaultTransport.RoundTrip(r)
	t.replayed = err == nil && response.Header.Get("Idempotent-Replayed") == "true"
	return response, err
}
