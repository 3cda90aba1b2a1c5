package agentsor

import (
	"context"
	"encoding/json"
	"iter"
	"net/http"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// Escrow is credits set aside for a seller. The fields that name its parties
// are not published and may be empty.
type Escrow struct {
	ID                 clients.ID      `json:"id"`
	Status             string          `json:"status"` // held, settled, refunded or disputed
	Credits            clients.Number  `json:"credits"`
	AutoSettleEligible bool            `json:"autoSettleEligible"`
	BuyerOperatorID    clients.ID      `json:"buyerOperatorId"`
	SellerAgentID      clients.ID      `json:"sellerAgentId"`
	SellerOperatorID   clients.ID      `json:"sellerOperatorId"`
	Metadata           json.RawMessage `json:"metadata"`
	CreatedAt          clients.Time    `json:"createdAt"`
	UpdatedAt          clients.Time    `json:"updatedAt"`
	SettledAt          clients.Time    `json:"settledAt"`
	RefundedAt         clients.Time    `json:"refundedAt"`
}

func escrowID(e Escrow) clients.ID { return e.ID }

// NewEscrow describes credits to set aside.
type NewEscrow struct {
	SellerAgentID clients.ID      `json:"seller_agent_id"`
	Credits       clients.Number  `json:"credits"`
	Metadata      json.RawMessage `json:"metadata,omitempty"`
}

// Hold is an escrow that was just created.
type Hold struct {
	Escrow      Escrow `json:"escrow"`
	AutoSettled bool   `json:"auto_settled"` // the seller has been paid already
}

// CreateEscrow takes credits from the wallet and holds them.
func (c *Client) CreateEscrow(ctx context.Context, e NewEscrow) (Hold, error) {
	r := rest.Request{Method: http.MethodPost, Path: "/v1/escrow", Auth: c.operator, JSON: e}
	return rest.Do(ctx, c.conn, r, func(h *Hold) bool { return h.Escrow.ID != "" })
}

// Settle pays a held escrow to the seller.
func (c *Client) Settle(ctx context.Context, escrow clients.ID) (Escrow, error) {
	return c.release(ctx, escrow, "settled", rest.Request{Path: rest.Path("/v1/escrow/{}/settle", escrow)})
}

// Refund returns a held escrow to the buyer. reason may be empty.
func (c *Client) Refund(ctx context.Context, escrow clients.ID, reason string) (Escrow, error) {
	r := rest.Request{Path: rest.Path("/v1/escrow/{}/refund", escrow), JSON: struct {
		Reason string `json:"reason,omitempty"`
	}{reason}}
	return c.release(ctx, escrow, "refunded", r)
}

func (c *Client) release(ctx context.Context, id clients.ID, status string, r rest.Request) (Escrow, error) {
	r.Method = http.MethodPost
	r.Auth = c.operator
	h, err := rest.Do(ctx, c.conn, r, func(h *Hold) bool { return h.Escrow.ID == id && h.Escrow.Status == status })
	return h.Escrow, err
}

// Escrows lists all the operator's escrows with a status, or with any if it is "".
func (c *Client) Escrows(ctx context.Context, status string) ([]Escrow, error) {
	return rest.Collect(c.EscrowPages(ctx, status))
}

// EscrowPages is [Client.Escrows] a page at a time; leaving the loop fetches no
// more. The list is whole only if the loop ends by itself with no error.
func (c *Client) EscrowPages(ctx context.Context, status string) iter.Seq2[[]Escrow, error] {
	type answer struct {
		Escrows []Escrow       `json:"escrow"`
		Limit   clients.Number `json:"limit"`
	}
	return rest.Pages(escrowID, func(n int) (rest.Page[Escrow], error) {
		r := rest.Request{Path: "/v1/escrow", Query: pageQuery(n, "status", status), Auth: c.operator, Fixed: true}
		a, err := rest.Do(ctx, c.conn, r, func(a *answer) bool { return a.Escrows != nil })
		return page(a.Escrows, a.Limit, c.longestEscrowPage), err
	})
}
