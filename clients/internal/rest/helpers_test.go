package rest_test

import (
	"context"
	"io"
	"net/http"
	"strings"

	"bursar/clients"
	"bursar/clients/internal/apitest"
	"bursar/clients/internal/rest"
)

const done = `{"done":true}`

var (
	bearer = rest.Bearer{Secret: rest.Key(apitest.Secret)}
	read   = rest.Request{Path: "/r", Auth: bearer}
	write  = rest.Request{Method: http.MethodPost, Path: "/w", Auth: bearer}
)

func connect(o clients.Options) *rest.Conn { return rest.New(o, rest.Polite()) }

func do(ctx context.Context, c *rest.Conn, r rest.Request) error {
	type answer struct{ Done bool }
	_, err := rest.Do(ctx, c, r, func(a *answer) bool { return a.Done })
	return err
}

// fake is a transport with no network behind it.
type fake func(*http.Request) (*http.Response, error)

func (f fake) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

func (f fake) options() clients.Options {
	return clients.Options{BaseURL: "https://service.invalid", HTTP: f}
}

func respond(status int, body, retryAfter string) (*http.Response, error) {
	return &http.Response{
		StatusCode: status,
		Header:     http.Header{"Retry-After": {retryAfter}},
		Body:       io.NopCloser(strings.NewReader(body)),
	}, nil
}
