// Package anthropic is the provider for Anthropic's Messages API, and for any host that is compatible with it.
package anthropic

import (
	"encoding/json"
	"net/http"
	"strings"

	"bursar/internal/metering"
	"bursar/internal/provider"
)

const keyHeader = "X-Api-Key"

// Provider describes Anthropic.
var Provider = &provider.Provider{
	Service: "anthropic",
	Title:   "Anthropic",
	Setup: provider.Setup{
		Origin:         "https://api.anthropic.com",
		APIPath:        "/v1",
		SecretHelp:     "an API key from the Claude Console",
		SecretOptional: true,
	},
	Relay: provider.Relay{
		Routes:        routes(),
		BasePath:      "v1",
		SecretHeaders: []string{keyHeader},
		ErrorShape:    provider.ErrorShape{Encode: encodeError},
	},
	Requests:    provider.ModelRequests(),
	StillSpends: "calls with its own keys still pass",
	Models: &provider.ModelAPI{
		APIBase: func(url string) string { return strings.TrimSuffix(url, "/v1") + "/v1" },
		Variables: provider.ModelVariables{
			BaseURL: []string{"ANTHROPIC_BASE_URL"},
			Key:     []string{"ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN"},
		},
		PutCredential:  putCredential,
		IsSubscription: isSubscription,
		TestHeader:     http.Header{"Anthropic-Version": {"2023-06-01"}},
	},
}

func routes() []provider.Route {
	return append([]provider.Route{
		provider.MeteredRoute("messages", metering.Messages),
		provider.FreeRoute(http.MethodPost, "messages/count_tokens"),
		provider.FreeRoute(http.MethodGet, "models/**"),
		provider.FreeRoute("", "files/**"),
		provider.FreeRoute("", "skills/**"),

		provider.UnpricedRoute("complete"),
		provider.UnpricedRoute("messages/batches"),
		provider.FreeRoute(http.MethodPost, "messages/batches/*/cancel"),
		provider.FreeRoute(http.MethodGet, "messages/batches/**"),
		provider.FreeRoute(http.MethodDelete, "messages/batches/*"),
	}, provider.OtherModelRoutes()...)
}

func isSubscription(secret string) bool { return strings.HasPrefix(secret, "sk-ant-oat") }

// putCredential sends each of Anthropic's own kinds of credential where that kind belongs. Compatible hosts differ, so
// any other goes where the agent put its key.
func putCredential(header http.Header, sentIn, secret string) {
	isAPIKey := strings.HasPrefix(secret, "sk-ant-") || sentIn == keyHeader
	if isAPIKey && !isSubscription(secret) {
		header.Set(keyHeader, secret)
	} else {
		header.Set("Authorization", "Bearer "+secret)
	}
}

type errorBody struct {
	Type  string      `json:"type"`
	Error errorDetail `json:"error"`
}

type errorDetail struct {
	Type    string `json:"type"`
	Message string `json:"message"`
	Code    string `json:"code"`
	provider.Grounds
}

func encodeError(refusal *provider.Refusal) ([]byte, error) {
	detail := errorDetail{errorType(refusal), refusal.Message, refusal.Code, refusal.Grounds}
	return json.Marshal(errorBody{Type: "error", Error: detail})
}

func errorType(refusal *provider.Refusal) string {
	switch status := refusal.Status; {
	case status == http.StatusTooManyRequests && refusal.Temporary:
		return "rate_limit_error"
	case status == http.StatusTooManyRequests:
		return "billing_error" // Claude Code shows the message of this one
	case status == http.StatusUnauthorized:
		return "authentication_error"
	case status == http.StatusForbidden:
		return "permission_error"
	case status == http.StatusNotFound:
		return "not_found_error"
	case status == http.StatusRequestEntityTooLarge:
		return "request_too_large"
	case status >= http.StatusInternalServerError:
		return "api_error"
	}
	return "invalid_request_error"
}
