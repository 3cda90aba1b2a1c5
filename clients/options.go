// Package clients holds what the five service clients share: their options,
// their one error type and the values that cross the wire.
//
// Every client keeps the same rules. A write is sent at most once, and
// [Uncertain] tells whether a failed one may have taken effect. A read is
// retried briefly. Success means the documented body, not merely a 2xx status.
// Redirects are never followed. Clients are safe for concurrent use.
package clients

import (
	"context"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"
)

// Options configures a client. Rate limits are counted per client, so keep one
// client for each account.
type Options struct {
	// BaseURL is where the API is served. There is no default.
	BaseURL string
	// Secret is the account's credential. Public routes work without one.
	Secret Secret
	// HTTP replaces the shared transport, as for a service in this process.
	HTTP http.RoundTripper
	// Timeout bounds each attempt. Zero means 15 seconds, or some minutes
	// for running a tool or exporting data.
	Timeout time.Duration
	// AllowHTTP lets a secret travel unencrypted beyond loopback.
	AllowHTTP bool
	// Unmetered turns off the client's rate limits, and with them the hold
	// that a Retry-After header puts on later reads.
	Unmetered bool
	// Retries is how often a failed read is tried again: 2 if nil, and at most 2.
	Retries *int
	// NoBackoff makes those retries immediate.
	NoBackoff bool
}

// Secret supplies a credential that may change while the program runs.
type Secret interface {
	// Value returns the credential. It is called for every request that needs it.
	Value(ctx context.Context) (string, error)
	// Expire is called when the service refuses the credential, and reports
	// whether Value may now return a fresh one.
	Expire() bool
}

// Exposed reports whether a request to u would leave this machine unencrypted. No secret is sent to
// such an address without AllowHTTP.
func Exposed(u *url.URL) bool {
	ip, _ := netip.ParseAddr(u.Hostname()) // a name gives the zero address, which is not loopback
	return u.Scheme != "https" && !ip.IsLoopback() && !strings.EqualFold(u.Hostname(), "localhost")
}
