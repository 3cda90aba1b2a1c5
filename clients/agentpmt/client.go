// Package agentpmt is a client for AgentPMT: an agent group's credits, the tools
// that it can buy and the workflows that it can run. The account's secret is the
// group's bearer token.
package agentpmt

import (
	"context"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// Client calls AgentPMT for one agent group.
type Client struct {
	api   *rest.Conn
	web   *rest.Conn // for workflows and embeds
	token rest.Auth
}

// New returns a client. o.BaseURL is the API's host, and webURL the one that
// serves workflows and embeds.
func New(o clients.Options, webURL string) *Client {
	web := o
	web.BaseURL = webURL
	token := rest.Bearer{Secret: o.Secret}
	return &Client{
		api:   rest.New(o, rest.Polite()).WithProbes(rest.Request{Path: "/credits/balance", Auth: token}),
		web:   rest.New(web, rest.Polite()).WithProbes(rest.DocumentProbe(EmbedScript().path)),
		token: token,
	}
}

// fetchData calls a route that wraps its answer in a "data" object.
func fetchData[T any](ctx context.Context, conn *rest.Conn, r rest.Request, documented func(*T) bool) (T, error) {
	type envelope struct {
		Data T `json:"data"`
	}
	e, err := rest.Do(ctx, conn, r, func(e *envelope) bool { return documented(&e.Data) })
	return e.Data, err
}

// Health returns the API's status, which is "ok" when it is up. It is public.
func (c *Client) Health(ctx context.Context) (string, error) {
	type answer struct {
		Status string `json:"status"`
	}
	r := rest.Request{Path: "/health", Fixed: true}
	a, err := rest.Do(ctx, c.api, r, func(a *answer) bool { return a.Status != "" })
	return a.Status, err
}

// PublicKey verifies the access tokens that AgentPMT issues.
type PublicKey struct {
	PEM       string `json:"public_key"`
	Algorithm string `json:"algorithm"`
}

// PublicKey returns the service's token verification key. It is public.
func (c *Client) PublicKey(ctx context.Context) (PublicKey, error) {
	r := rest.Request{Path: "/public/jwt-public-key", Fixed: true}
	return rest.Do(ctx, c.api, r, func(k *PublicKey) bool { return k.PEM != "" })
}
