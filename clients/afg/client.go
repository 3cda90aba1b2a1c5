// Package afg is a client for AFG: agents' wallets, spend approvals, the credit
// bureau and loans. Amounts are credits unless named otherwise.
//
// The account's secret is the owner's browser session, as a whole Cookie header.
// Spends and loans take the agent's own key instead.
package afg

import (
	"context"
	"net/http"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// Client calls AFG for one owner.
type Client struct {
	conn  *rest.Conn
	owner rest.Cookie
}

// New returns a client. o.BaseURL is the host, without "/api".
func New(o clients.Options) *Client {
	// The reference does not give the status for an unknown agent, so a route that needs a key backs that one up.
	conn := rest.New(o, rest.Polite()).WithProbes(
		rest.Request{Path: "/api/status", Query: rest.Query("agent_id", "bursar-probe")},
		rest.Request{Path: "/api/loans"},
	)
	return &Client{conn: conn, owner: rest.Cookie{Secret: o.Secret}}
}

func agentKey(key string) rest.Auth { return rest.Bearer{Secret: rest.Key(key)} }

// acked is the "ok" field that the answer to every successful write has.
type acked struct {
	OK bool `json:"ok"`
}

// transition sends an owner's decision and expects it to end in status.
func (c *Client) transition(ctx context.Context, r rest.Request, status string) error {
	type answer struct {
		acked
		Status string `json:"status"`
	}
	r.Method = http.MethodPost
	r.Auth = c.owner
	_, err := rest.Do(ctx, c.conn, r, func(a *answer) bool { return a.OK && a.Status == status })
	return err
}
