// Package openrouter is the provider for OpenRouter, which serves many vendors' models and states what each call cost.
package openrouter

import (
	"encoding/json"
	"net/http"

	"bursar/internal/metering"
	"bursar/internal/provider"
)

// Provider describes OpenRouter.
var Provider = &provider.Provider{
	Service: "openrouter",
	Title:   "OpenRouter",
	Setup: provider.Setup{
		Origin:         "https://openrouter.ai",
		APIPath:        "/api/v1",
		SecretHelp:     "an API key from OpenRouter's settings",
		SecretOptional: true,
	},
	Relay: provider.Relay{
		Routes:        routes(),
		BasePath:      "v1",
		SecretHeaders: []string{"X-Api-Key"}, // where Anthropic's SDKs put a key
		ErrorShape:    provider.ErrorShape{Encode: encodeError},
	},
	Requests:    provider.ModelRequests(),
	StillSpends: "calls with its own keys still pass",
	Models: &provider.ModelAPI{
		APIBase:  apiBase,
		TestPath: "/key", // its list of models is public
		Variables: provider.ModelVariables{
			BaseURL:        []string{"OPENROUTER_BASE_URL", "OPENROUTER_API_BASE"},
			Key:            []string{"OPENROUTER_API_KEY"},
			BaseHasVersion: true,
		},
	},
}

// apiBase knows that the vendor's own host serves its API under /api. Any other is taken as it is written.
func apiBase(url string) string {
	if url == "https://openrouter.ai" {
		url += "/api"
	}
	return provider.WithVersion(url)
}

// routes leaves out those that issue keys, buy credits or read the account's own figures.
func routes() []provider.Route {
	return append([]provider.Route{
		provider.MeteredRoute("chat/completions", metering.ChatCompletions),
		provider.MeteredRoute("completions", metering.ChatCompletions),
		provider.MeteredRoute("responses", metering.Responses),
		provider.MeteredRoute("messages", metering.Messages),
		provider.MeteredRoute("embeddings", metering.Embeddings),

		provider.FreeRoute(http.MethodPost, "messages/count_tokens"),
		provider.FreeRoute(http.MethodGet, "models/**"),
		provider.FreeRoute(http.MethodGet, "embeddings/models"),
		provider.FreeRoute(http.MethodGet, "providers"),
		provider.FreeRoute(http.MethodGet, "generation"),

		provider.UnpricedRoute("images/**"),
		provider.UnpricedRoute("audio/**"),
	}, provider.OtherModelRoutes()...)
}

type errorBody struct {
	Error errorDetail `json:"error"`
}

// errorDetail has the HTTP status as its code, as OpenRouter's own errors do.
type errorDetail struct {
	Code     int           `json:"code"`
	Message  string        `json:"message"`
	Metadata errorMetadata `json:"metadata"`
}

type errorMetadata struct {
	Code string `json:"code"`
	provider.Grounds
}

func encodeError(refusal *provider.Refusal) ([]byte, error) {
	metadata := errorMetadata{Code: refusal.Code, Grounds: refusal.Grounds}
	return json.Marshal(errorBody{errorDetail{Code: refusal.Status, Message: refusal.Message, Metadata: metadata}})
}
