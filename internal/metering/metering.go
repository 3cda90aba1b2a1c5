// Package metering reads model calls as they pass: what a request may cost, and what its answer did cost.
// It keeps counts and the model's name, and never a prompt or an answer.
package metering

import (
	"time"

	"bursar/internal/pricing"
	"bursar/internal/sanitize"
)

// Format is the API that a call speaks. The zero value is none.
type Format int

// The formats.
const (
	Messages        Format = iota + 1 // Anthropic's
	ChatCompletions                   // also the legacy /completions
	Responses                         // also /responses/compact
	Embeddings
)

// Tariff is what decides the prices of a call.
type Tariff struct {
	Prices  *pricing.Prices
	Service string // "anthropic", "openai" or "openrouter"
	BaseURL string // the account's, since a compatible host has prices of its own
	At      time.Time
}

// find returns the prices of a model that goes by any of the names.
func (t Tariff) find(names ...string) pricing.Model {
	return t.Prices.Find(pricing.Host{Service: t.Service, URL: t.BaseURL}, names...)
}

// maxNameLength bounds the name of a model or a service tier, in bytes.
const maxNameLength = 200

// cleanName makes a name from outside fit to keep.
func cleanName(name string) string {
	return sanitize.Clip(sanitize.Text(sanitize.Clip(name, maxNameLength)), maxNameLength)
}

// bytesPerToken is the usual rule of thumb for English and for code.
const bytesPerToken = 4

// tokensIn estimates the tokens in a text of that many bytes.
func tokensIn(size int64) int64 { return (size + bytesPerToken - 1) / bytesPerToken }
