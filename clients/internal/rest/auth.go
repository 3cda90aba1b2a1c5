package rest

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"unicode"

	"bursar/clients"
)

// Auth proves who sends a request.
type Auth interface {
	// credentials returns the headers to add, and the secret among them.
	credentials(ctx context.Context, body []byte) (http.Header, string, error)
	// expire is called when the service refuses the credentials. It reports whether asking again may give others.
	expire() bool
}

var errNoSecret = errors.New("none is set")

// Bearer sends a secret as a bearer token.
type Bearer struct{ Secret clients.Secret }

func (b Bearer) credentials(ctx context.Context, _ []byte) (http.Header, string, error) {
	token, err := readSecret(ctx, b.Secret, "Bearer ")
	return http.Header{"Authorization": {"Bearer " + token}}, token, err
}

func (b Bearer) expire() bool { return b.Secret.Expire() }

// Cookie sends a secret as the whole Cookie header of a browser session.
type Cookie struct{ Secret clients.Secret }

func (c Cookie) credentials(ctx context.Context, _ []byte) (http.Header, string, error) {
	cookie, err := readSecret(ctx, c.Secret, "Cookie:")
	return http.Header{"Cookie": {cookie}}, cookie, err
}

func (c Cookie) expire() bool { return c.Secret.Expire() }

// Signed derives headers from the body. The key itself is never sent.
type Signed func(body []byte) http.Header

func (s Signed) credentials(_ context.Context, body []byte) (http.Header, string, error) {
	return s(body), "", nil
}

func (Signed) expire() bool { return false }

// Key is a secret that never changes.
type Key string

// Value returns the key.
func (k Key) Value(context.Context) (string, error) { return string(k), nil }

// Expire reports that there is no other value.
func (Key) Expire() bool { return false }

// readSecret returns a secret's value without the label that is often pasted with it.
func readSecret(ctx context.Context, secret clients.Secret, label string) (string, error) {
	if secret == nil {
		return "", errNoSecret
	}
	value, err := secret.Value(ctx)
	if err != nil {
		return "", err
	}
	value = strings.TrimSpace(value)
	if len(value) >= len(label) && strings.EqualFold(value[:len(label)], label) {
		value = strings.TrimSpace(value[len(label):])
	}
	switch {
	case value == "":
		return "", errNoSecret
	case strings.ContainsFunc(value, unicode.IsControl):
		return "", errors.New("it holds a line break or another control character")
	}
	return value, nil
}

// authorize returns the credential headers for one attempt. It refuses to let a secret travel unencrypted.
func (c *Conn) authorize(ctx context.Context, x *exchange) (http.Header, *clients.Error) {
	if x.Auth == nil {
		return nil, nil
	}
	header, secret, err := x.Auth.credentials(ctx, x.body)
	if err != nil {
		fail := Errorf(clients.NoSecret, "this needs a secret, and there is no usable one: %v", err)
		fail.Err = err
		return nil, fail
	}
	x.secrets.add(secret)
	if clients.Exposed(x.base) && !c.opts.AllowHTTP {
		return nil, Errorf(clients.Misconfigured,
			"a secret would go to %s unencrypted; use https, or set allow_http = true for this account", x.base)
	}
	return header, nil
}
