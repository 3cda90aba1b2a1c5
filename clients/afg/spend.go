package afg

import (
	"context"
	"net/http"
	"net/url"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// Spend is an agent's request to pay. Only Amount is required.
type Spend struct {
	Amount          clients.Number `json:"amount"`
	Description     string         `json:"description,omitempty"`
	RequireApproval bool           `json:"require_approval,omitempty"`
	ItemName        string         `json:"item_name,omitempty"`
	URL             string         `json:"url,omitempty"`
}

// Receipt tells of a spend that was made or, if Pending, that awaits the owner.
type Receipt struct {
	Spent         clients.Number `json:"spent"`
	Balance       clients.Number `json:"balance"`
	TransactionID clients.ID     `json:"transaction_id"`
	Pending       bool           `json:"pending"`
	ApprovalID    clients.ID     `json:"approval_id"`
	Message       string         `json:"message"`
}

// Spend pays, or asks to, as the agent whose key is given.
func (c *Client) Spend(ctx context.Context, key string, s Spend) (Receipt, error) {
	type answer struct {
		acked
		Receipt
	}
	r := rest.Request{Method: http.MethodPost, Path: "/api/spend", Auth: agentKey(key), JSON: s}
	a, err := rest.Do(ctx, c.conn, r, func(a *answer) bool {
		if a.Pending {
			return a.ApprovalID != ""
		}
		return a.OK && a.Spent.Valid
	})
	return a.Receipt, err
}

// Approve lets a pending spend through.
func (c *Client) Approve(ctx context.Context, approval clients.ID) error {
	return c.transition(ctx, decision("/api/approve", approval), "approved")
}

// Reject turns a pending spend down.
func (c *Client) Reject(ctx context.Context, approval clients.ID) error {
	return c.transition(ctx, decision("/api/reject", approval), "rejected")
}

func decision(path string, approval clients.ID) rest.Request {
	return rest.Request{Path: path, Form: url.Values{"request_id": {string(approval)}}}
}
