package demo

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"

	"bursar/clients"
	"bursar/internal/domain"
)

// relayTransport takes the agents' requests to the relay and nowhere else: in this process while the past is
// played, and over loopback once the relay listens.
type relayTransport struct {
	relay   http.Handler
	network *http.Transport
	address string
}

// connect must be called before any live agent starts.
func (t *relayTransport) connect(relayURL string) {
	t.address = strings.TrimPrefix(relayURL, "http://")
}

func (t *relayTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	if t.address != "" {
		r.URL.Host = t.address
		r.Host = t.address
		return t.network.RoundTrip(r)
	}
	if r.Body == nil {
		r.Body = http.NoBody
	}
	defer r.Body.Close()
	recorder := httptest.NewRecorder()
	t.relay.ServeHTTP(recorder, r)
	response := recorder.Result()
	response.Request = r
	return response, nil
}

// baseURL is an account's place on the relay. The transport fills in the address.
func baseURL(service domain.Service) string { return "http://127.0.0.1/" + string(service) }

// options sets up a client that goes through the relay with a credential of its own, or none.
func (t *relayTransport) options(service domain.Service, token string) clients.Options {
	o := clients.Options{BaseURL: baseURL(service), HTTP: t, Unmetered: true}
	if token != "" {
		o.Secret = credential(token)
	}
	return o
}

type credential string

func (c credential) Value(context.Context) (string, error) { return string(c), nil }
func (credential) Expire() bool                            { return false }

// callRelay uses one of Bursar's own routes, which the vendors' clients do not have. body may be nil.
func callRelay[Answer any](
	ctx context.Context,
	t *relayTransport,
	method, url, token string,
	body json.RawMessage,
) (answer Answer, err error) {
	request, err := http.NewRequestWithContext(ctx, method, url, bytes.NewReader(body))
	if err != nil {
		return answer, err
	}
	request.Header.Set("Authorization", "Bearer "+token)
	request.Header.Set("Content-Type", "application/json")
	response, err := t.RoundTrip(request)
	if err != nil {
		return answer, err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		return answer, err
	}
	if response.StatusCode >= http.StatusMultipleChoices {
		return answer, fmt.Errorf("%s %s: HTTP %d: %s",
			method, request.URL.Path, response.StatusCode, bytes.TrimSpace(text))
	}
	return answer, json.Unmarshal(text, &answer)
}
