// Package openai is the provider for OpenAI's API, and for any host that is compatible with it.
package openai

import (
	"encoding/json"
	"net/http"

	"bursar/internal/metering"
	"bursar/internal/provider"
)

// Provider describes OpenAI.
var Provider = &provider.Provider{
	Service: "openai",
	Title:   "OpenAI",
	Setup: provider.Setup{
		Origin:         "https://api.openai.com",
		APIPath:        "/v1",
		SecretHelp:     "an API key from the OpenAI platform, or the key of a compatible host",
		SecretOptional: true,
	},
	Relay: provider.Relay{
		Routes:     routes(),
		BasePath:   "v1",
		ErrorShape: provider.ErrorShape{Encode: encodeError},
	},
	Requests:    provider.ModelRequests(),
	StillSpends: "calls with its own keys still pass",
	Models: &provider.ModelAPI{
		APIBase: provider.WithVersion,
		Variables: provider.ModelVariables{
			BaseURL:        []string{"OPENAI_BASE_URL", "OPENAI_API_BASE"},
			Key:            []string{"OPENAI_API_KEY"},
			BaseHasVersion: true,
		},
	},
}

// routes leaves out those that issue credentials, such as realtime/client_secrets, and those that manage the
// organisation.
func routes() []provider.Route {
	routes := []provider.Route{
		provider.MeteredRoute("chat/completions", metering.ChatCompletions),
		provider.MeteredRoute("completions", metering.ChatCompletions),
		provider.MeteredRoute("responses", metering.Responses),
		provider.MeteredRoute("responses/compact", metering.Responses),
		provider.MeteredRoute("embeddings", metering.Embeddings),

		provider.FreeRoute(http.MethodGet, "models/**"),
		provider.FreeRoute(http.MethodPost, "moderations"),
		provider.FreeRoute(http.MethodPost, "responses/input_tokens"),
		provider.FreeRoute(http.MethodPost, "responses/*/cancel"),
		provider.FreeRoute(http.MethodPost, "batches/*/cancel"),
		provider.FreeRoute(http.MethodGet, "responses/*/**"),
		provider.FreeRoute(http.MethodDelete, "responses/*"),
		provider.FreeRoute("", "conversations/**"),
		provider.FreeRoute("", "files/**"),
		provider.FreeRoute("", "uploads/**"),
	}
	// On these, making something costs, and reading or deleting it does not.
	for _, name := range []string{
		"images", "audio", "videos", "batches", "fine_tuning", "vector_stores", "containers", "assistants", "threads",
	} {
		pattern := name + "/**"
		routes = append(routes,
			provider.UnpricedRoute(pattern),
			provider.FreeRoute(http.MethodGet, pattern),
			provider.FreeRoute(http.MethodDelete, pattern),
		)
	}
	return append(routes, provider.OtherModelRoutes()...)
}

type errorBody struct {
	Error errorDetail `json:"error"`
}

type errorDetail struct {
	Message string  `json:"message"`
	Type    string  `json:"type"`
	Param   *string `json:"param"`
	Code    string  `json:"code"`
	provider.Grounds
}

func encodeError(refusal *provider.Refusal) ([]byte, error) {
	return json.Marshal(errorBody{errorDetail{
		Message: refusal.Message,
		Type:    errorType(refusal),
		Code:    refusal.Code,
		Grounds: refusal.Grounds,
	}})
}

func errorType(refusal *provider.Refusal) string {
	switch status := refusal.Status; {
	case status == http.StatusTooManyRequests && refusal.Temporary:
		return "rate_limit_error"
	case status == http.StatusTooManyRequests:
		return "insufficient_quota"
	case status >= http.StatusInternalServerError:
		return "server_error"
	}
	return "invalid_request_error"
}
