package metering

import (
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strconv"

	"bursar/internal/domain"
)

// No real call comes near these, so a figure above them is a fault of the host's.
const (
	mostTokens    = 50_000_000
	mostToolCalls = 1000
	mostDollars   = 10_000
)

// count is a number in a usage object.
type count struct {
	n      int64
	stated bool
	faulty bool // something else stood there
}

// UnmarshalJSON leaves the count as it was for a null, and rounds a fraction up.
func (c *count) UnmarshalJSON(text []byte) error {
	if isNull(text) {
		return nil
	}
	n, err := strconv.ParseFloat(string(text), 64)
	if err != nil || n < 0 || n > mostTokens {
		*c = count{faulty: true}
		return nil
	}
	*c = count{n: int64(math.Ceil(n)), stated: true}
	return nil
}

// or returns the count, or the other if this one is absent.
func (c count) or(other count) count {
	if c == (count{}) {
		return other
	}
	return c
}

// dollars is a charge in a usage object. It is unknown unless a plausible number stood there.
type dollars struct{ amount domain.Amount }

// UnmarshalJSON reads the digits exactly.
func (d *dollars) UnmarshalJSON(text []byte) error {
	d.amount = domain.Amount{}
	amount, err := domain.ParseAmount(string(text))
	if err == nil && amount.Sign() >= 0 && !amount.Above(domain.Whole(mostDollars)) {
		d.amount = amount
	}
	return nil
}

// statedUsage is the usage object of any format.
type statedUsage struct {
	counts

	// Messages
	ServiceTier string      `json:"service_tier"`
	Speed       string      `json:"speed"`
	Iterations  []iteration `json:"iterations"`

	// OpenRouter
	Cost        dollars `json:"cost"`
	IsBYOK      bool    `json:"is_byok"`
	CostDetails struct {
		Upstream dollars `json:"upstream_inference_cost"`
	} `json:"cost_details"`
}

type counts struct {
	Input         count   `json:"input_tokens"`
	Output        count   `json:"output_tokens"`
	InputDetails  details `json:"input_tokens_details"`
	OutputDetails details `json:"output_tokens_details"`
	Total         count   `json:"total_tokens"`

	// Chat completions and embeddings
	Prompt            count   `json:"prompt_tokens"`
	Completion        count   `json:"completion_tokens"`
	PromptDetails     details `json:"prompt_tokens_details"`
	CompletionDetails details `json:"completion_tokens_details"`
	CacheHits         count   `json:"prompt_cache_hit_tokens"` // DeepSeek's
	Cached            count   `json:"cached_tokens"`           // Moonshot's

	// Messages
	CacheRead  count `json:"cache_read_input_tokens"`
	CacheWrite count `json:"cache_creation_input_tokens"`
	Lifetimes  struct {
		Minutes count `json:"ephemeral_5m_input_tokens"`
		Hour    count `json:"ephemeral_1h_input_tokens"`
	} `json:"cache_creation"`
	ServerTools struct {
		WebSearches count `json:"web_search_requests"`
	} `json:"server_tool_use"`
}

type details struct {
	Cached     count `json:"cached_tokens"`
	CacheWrite count `json:"cache_write_tokens"`
	Audio      count `json:"audio_tokens"`
	Image      count `json:"image_tokens"`
	Reasoning  count `json:"reasoning_tokens"`
	Thinking   count `json:"thinking_tokens"`
}

// iteration is one round of sampling within a message.
type iteration struct {
	Type  string `json:"type"`
	Model string `json:"model"`
	counts
}

// mostIterations bounds what a meter keeps of them.
const mostIterations = 256

// update lays a usage object over the earlier ones, whose counts it includes. It reports whether the object was JSON.
func (u *statedUsage) update(object []byte) bool {
	before := *u
	u.Iterations = nil // or the new ones would be merged into them
	err := json.Unmarshal(object, u)
	if u.Iterations == nil {
		u.Iterations = before.Iterations
	}
	if _, isSyntax := errors.AsType[*json.SyntaxError](err); isSyntax { // a field of another type is only skipped
		return false
	}
	if u.Input.n+u.CacheRead.n+u.CacheWrite.n == 0 && before.Input.stated { // some hosts end a message with zeros
		u.Input = before.Input
		u.CacheRead = before.CacheRead
		u.CacheWrite = before.CacheWrite
	}
	if len(u.Iterations) > mostIterations {
		u.Iterations = nil
		u.Total.faulty = true
	}
	return true
}

// reported returns the charge that the provider states, if it does. With the customer's own key, OpenRouter charges
// only a fee, and the model's host bills the rest.
func (u *statedUsage) reported() domain.Amount {
	if u.IsBYOK {
		return u.Cost.amount.Add(u.CostDetails.Upstream.amount)
	}
	return u.Cost.amount
}

// fellBack reports whether the model that was asked for declined, and another answered.
func (u *statedUsage) fellBack() bool {
	return slices.ContainsFunc(u.Iterations, func(round iteration) bool { return round.Type == "fallback_message" })
}
