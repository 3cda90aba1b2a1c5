// Package relayclient is an agent's side of the relay, for `bursar ask` and `bursar mcp`. It has an agent's key and
// opens no store, so it can decide nothing.
package relayclient

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/go-resty/resty/v2"

	"bursar/clients"
	"bursar/clients/afg"
)

// Client calls one account of a relay as one agent.
type Client struct {
	Base      string // the relay's URL with the account's name
	Key       string // the agent's own, or its Bursar key
	AllowHTTP bool
	// ModelBase, if set, is the Base of an account for the agent's model calls.
	ModelBase string
}

// IsForModelsOnly reports whether the client has no account to buy anything on.
func (c Client) IsForModelsOnly() bool { return c.ModelBase != "" && c.ModelBase == c.Base }

const (
	// answerTime is how long an answer may take, beyond the time for which the relay is asked to wait.
	answerTime = 15 * time.Second
	retryDelay = 500 * time.Millisecond
	relayHint  = "the relay is open only while the dashboard or `bursar serve` runs"
)

// errUnavailable marks the error of a call that may work later.
var errUnavailable = errors.New("the relay did not answer")

// refusal is the relay's answer to a call that it did not serve.
type refusal struct {
	Message string
	code    int
}

// UnmarshalJSON also reads the shape that a refusal has on a model account, where the message is inside "error".
func (r *refusal) UnmarshalJSON(text []byte) error {
	var outer struct {
		Message string
		Error   json.RawMessage
	}
	if err := json.Unmarshal(text, &outer); err != nil {
		return err
	}
	var inner struct{ Message string }
	_ = json.Unmarshal(outer.Error, &inner) // on other accounts it is a code
	r.Message = cmp.Or(outer.Message, inner.Message, r.Message)
	return nil
}

func (r *refusal) Error() string { return fmt.Sprintf("%s (HTTP %d)", r.Message, r.code) }

func (r *refusal) Is(target error) bool {
	isTemporary := r.code >= http.StatusInternalServerError || r.code == http.StatusTooManyRequests
	return isTemporary && target == errUnavailable
}

// refusalCode returns the HTTP status of a refusal, or 0 for any other error.
func refusalCode(err error) int {
	if refused, isRefusal := errors.AsType[*refusal](err); isRefusal {
		return refused.code
	}
	return 0
}

// Check returns an error if the base URL is none, or would expose the key.
func (c Client) Check() error {
	base, err := url.Parse(c.Base)
	switch {
	case err != nil || base.Host == "":
		return fmt.Errorf("%q is not a base URL such as http://127.0.0.1:7420/afg", c.Base)
	case clients.Exposed(base) && !c.AllowHTTP:
		return fmt.Errorf("nothing was sent: the key would travel to %s over plain HTTP, which takes --allow-http",
			base.Host)
	}
	return nil
}

// callRelay makes one call to a route that the relay answers itself, and may hold for as long as wait.
func callRelay[T any](ctx context.Context, c Client, method, path string, wait time.Duration) (result T, err error) {
	if err := c.Check(); err != nil {
		return result, err
	}
	ctx, cancel := context.WithTimeout(ctx, wait+answerTime)
	defer cancel()
	refused := &refusal{Message: "this is not the answer of a Bursar relay"}
	response, err := resty.NewWithClient(&http.Client{Transport: http.DefaultTransport}).
		SetRedirectPolicy(resty.NoRedirectPolicy()).
		SetResponseBodyLimit(1<<20).
		SetDisableWarn(true).
		R().
		SetContext(ctx).
		SetAuthToken(c.Key).
		SetResult(&result).
		SetError(refused).
		SetQueryParam("wait", fmt.Sprint(wait.Seconds())).
		Execute(method, c.Base+path)
	if err != nil {
		return result, fmt.Errorf("%w (%s): %w", errUnavailable, relayHint, err)
	}
	if response.StatusCode() != http.StatusOK || !resty.IsJSONType(response.Header().Get("Content-Type")) {
		refused.code = response.StatusCode()
		return result, refused
	}
	return result, nil
}

// service returns a client for the routes that the relay forwards to AFG.
func (c Client) service(transport http.RoundTripper) *afg.Client {
	return afg.New(clients.Options{BaseURL: c.Base, AllowHTTP: c.AllowHTTP, HTTP: transport, Timeout: time.Minute})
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
