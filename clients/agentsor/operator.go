package agentsor

import (
	"context"
	"encoding/json"
	"net/http"
	"time"

	"github.com/shopspring/decimal"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

const (
	maxExport     = 256 << 20
	exportTimeout = 5 * time.Minute
)

// Operator is the person or company that owns the wallet.
type Operator struct {
	ID            clients.ID     `json:"id"`
	Email         string         `json:"email"`
	Plan          string         `json:"plan"`
	OrgType       string         `json:"orgType"`
	CompanyName   string         `json:"companyName"`
	WalletCredits clients.Number `json:"walletCredits"`
	CreatedAt     clients.Time   `json:"createdAt"`
}

// Profile is what an operator says about themselves.
type Profile struct {
	Email       string `json:"email"`
	OrgType     string `json:"orgType,omitempty"`     // private or company
	CompanyName string `json:"companyName,omitempty"` // needed for a company
}

type operatorAnswer struct {
	Operator Operator `json:"operator"`
}

func (a *operatorAnswer) present() bool { return a.Operator.ID != "" }

// Me returns the operator, with the wallet's balance.
func (c *Client) Me(ctx context.Context) (Operator, error) {
	a, err := rest.Do(ctx, c.conn, rest.Request{Path: "/v1/operators/me", Auth: c.operator}, (*operatorAnswer).present)
	return a.Operator, err
}

// SaveOperator registers the operator or updates the profile.
func (c *Client) SaveOperator(ctx context.Context, p Profile) (Operator, error) {
	r := rest.Request{Method: http.MethodPost, Path: "/v1/operators", Auth: c.operator, JSON: p}
	a, err := rest.Do(ctx, c.conn, r, (*operatorAnswer).present)
	return a.Operator, err
}

// Fund starts a top-up and returns the page to pay on.
func (c *Client) Fund(ctx context.Context, credits decimal.Decimal) (string, error) {
	type answer struct {
		URL string `json:"checkoutUrl"`
	}
	r := rest.Request{
		Method: http.MethodPost,
		Path:   "/v1/operators/fund",
		Auth:   c.operator,
		JSON:   map[string]clients.Number{"credits": clients.NumberOf(credits)},
	}
	a, err := rest.Do(ctx, c.conn, r, func(a *answer) bool { return a.URL != "" })
	return a.URL, err
}

// Export returns everything the service holds on the operator, as it was sent.
func (c *Client) Export(ctx context.Context) (json.RawMessage, error) {
	r := rest.Request{Path: "/v1/operators/me/export", Auth: c.operator, MaxBody: maxExport, Timeout: exportTimeout}
	return rest.Do(ctx, c.conn, r, func(data *json.RawMessage) bool {
		var export struct {
			Operator *struct{} `json:"operator"`
		}
		return json.Unmarshal(*data, &export) == nil && export.Operator != nil
	})
}

// Erase deletes the operator's personal data for good and returns the service's
// note. It is refused while an escrow is held or disputed.
func (c *Client) Erase(ctx context.Context) (string, error) {
	type answer struct {
		Success bool   `json:"success"`
		Message string `json:"message"`
	}
	r := rest.Request{Method: http.MethodDelete, Path: "/v1/operators/me", Auth: c.operator}
	a, err := rest.Do(ctx, c.conn, r, func(a *answer) bool { return a.Success })
	return a.Message, err
}
