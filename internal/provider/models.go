package provider

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/metering"
)

// ModelAPI describes a service that sells model calls. Such a service is never polled: the relay streams each call,
// reads what it used from the answer, and books that.
type ModelAPI struct {
	// APIBase returns what a route's pattern is added to, for a URL as an owner writes it: with or without /v1.
	APIBase   func(url string) string
	Variables ModelVariables
	// PutCredential, if set, puts the real credential in the headers. sentIn names the header that had the Bursar key.
	// Without it, the credential goes as a bearer token.
	PutCredential func(header http.Header, sentIn, secret string)
	// IsSubscription, if set, reports whether a credential is a login that is not billed by the token.
	IsSubscription func(secret string) bool
	// TestPath is read, with TestHeader, to test an account's URL and key. It costs nothing. The default is /models.
	TestPath   string
	TestHeader http.Header
}

// ModelVariables names the environment variables that a service's SDKs read, the usual one of each kind first.
type ModelVariables struct {
	BaseURL []string
	Key     []string
	// BaseHasVersion is set if the SDKs expect the base URL to end in /v1, and unset if they add that themselves.
	BaseHasVersion bool
}

// SDKBaseURL returns what the SDKs are given for an account's URL on a relay.
func (v ModelVariables) SDKBaseURL(accountURL string) string {
	if v.BaseHasVersion {
		return accountURL + "/v1"
	}
	return accountURL
}

// SellsModelCalls reports whether the service is a model provider.
func SellsModelCalls(p *Provider) bool { return p.Models != nil }

// modelFeeds is what the relay supplies for a model provider.
func modelFeeds() []domain.Feed {
	return []domain.Feed{domain.FeedModelCalls, domain.FeedMetered, domain.FeedGates}
}

// ModelRequests returns the kinds of request that model calls make.
func ModelRequests() []RequestKind {
	return []RequestKind{{Kind: domain.KindCapRaise, Held: true}, {Kind: domain.KindModelCall, Held: true}}
}

// MeteredRoute returns a route for agents whose calls are priced by what their answers say they used.
func MeteredRoute(pattern string, format metering.Format) Route {
	return Route{Method: http.MethodPost, Pattern: pattern, BursarKey: Swapped, Metered: format}
}

// FreeRoute returns a route for agents that costs nothing.
func FreeRoute(method, pattern string) Route {
	return Route{Method: method, Pattern: pattern, BursarKey: Swapped}
}

// UnpricedRoute returns a route for agents that costs what Bursar cannot tell.
func UnpricedRoute(pattern string) Route {
	return Route{Method: http.MethodPost, Pattern: pattern, BursarKey: Swapped, Unpriced: true}
}

// OtherModelRoutes returns the end of a model provider's routes. What the provider does not list is closed to a Bursar
// key. With the service's own credential it passes, and a POST is taken to cost something.
func OtherModelRoutes() []Route {
	return append(LocalRoutes(Anyone),
		Route{Method: http.MethodPost, Pattern: "**", Unpriced: true},
		Route{Pattern: "**"},
	)
}

// WithVersion adds /v1 to a URL whose path names no version, as /v1 or /v1beta/openai do.
func WithVersion(base string) string {
	parsed, err := url.Parse(base)
	if err == nil && slices.ContainsFunc(strings.Split(parsed.Path, "/"), isVersion) {
		return base
	}
	return base + "/v1"
}

func isVersion(segment string) bool {
	return len(segment) > 1 && segment[0] == 'v' && '0' <= segment[1] && segment[1] <= '9'
}
