package metering

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"

	"bursar/internal/domain"
	"bursar/internal/pricing"
)

// Request is what a call asks for.
type Request struct {
	Model  string
	Stream bool

	size, maxOutput int64
}

// ReadRequest reads a request's body, and returns the body to send on.
func ReadRequest(format Format, body []byte) (request Request, forward []byte, err error) {
	var fields struct {
		Model     string `json:"model"`
		Stream    bool   `json:"stream"`
		MaxTokens int64  `json:"max_tokens"`
	}
	if json.Unmarshal(body, &fields) != nil {
		return Request{}, nil, errors.New("the body is not a JSON object")
	}
	return Request{fields.Model, fields.Stream, int64(len(body)), cmp.Or(fields.MaxTokens, 4096)}, body, nil
}

// Quote is what a call may cost, in dollars.
type Quote struct {
	Estimate, Ceiling domain.Amount
	IfLost            domain.Charge
}

// Quote prices the request.
func (r Request) Quote(t Tariff) Quote {
	rates := t.find(r.Model).Rates(pricing.Terms{At: t.At})
	lost := pricing.Usage{pricing.Input: r.size / 4, pricing.Output: min(r.maxOutput, 1024)}
	use := domain.ModelUse{Model: r.Model, Tokens: lost.Tokens(), Priced: domain.Estimated, Doubt: "the call was lost"}
	return Quote{
		Estimate: rates.Cost(pricing.Usage{pricing.Input: r.size / 4, pricing.Output: r.maxOutput}),
		Ceiling:  rates.Cost(pricing.Usage{pricing.CacheWrite: r.size / 2, pricing.Output: r.maxOutput}),
		IfLost:   domain.Charge{ModelUse: use, Cost: rates.Cost(lost)},
	}
}

// Meter reads an answer as it passes.
type Meter struct {
	request Request
	seen    []byte
}

// NewMeter returns a meter for a 2xx answer.
func NewMeter(r Request, contentType string) *Meter { return &Meter{request: r} }

// Feed reads a chunk, and returns what goes on to the agent.
func (m *Meter) Feed(chunk []byte) (pass []byte) {
	m.seen = append(m.seen, chunk...)
	return chunk
}

// Rest returns what was held back.
func (m *Meter) Rest() []byte { return nil }

// Charge returns what the call cost.
func (m *Meter) Charge(t Tariff) (charge domain.Charge, costs bool) {
	var counts struct {
		Input      int64 `json:"input_tokens"`
		Output     int64 `json:"output_tokens"`
		Prompt     int64 `json:"prompt_tokens"`
		Completion int64 `json:"completion_tokens"`
	}
	for _, text := range bytes.Split(m.seen, []byte(`"usage":`))[1:] {
		_ = json.NewDecoder(bytes.NewReader(text)).Decode(&counts)
	}
	usage := pricing.Usage{pricing.Input: counts.Input + counts.Prompt, pricing.Output: counts.Output + counts.Completion}
	if usage.Prompt() == 0 {
		return m.request.Quote(t).IfLost, true
	}
	rates := t.find(m.request.Model).Rates(pricing.Terms{At: t.At, Prompt: usage.Prompt()})
	use := domain.ModelUse{Model: m.request.Model, Tokens: usage.Tokens(), Priced: domain.Computed}
	return domain.Charge{ModelUse: use, Cost: rates.Cost(usage)}, true
}
