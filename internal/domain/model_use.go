package domain

// Priced says how the cost of a model call is known.
type Priced string

// The ways.
const (
	Reported  Priced = "reported"  // the provider stated the charge
	Computed  Priced = "computed"  // from the tokens that the provider stated, at the model's price
	Estimated Priced = "estimated" // the tokens or the price had to be guessed
	Unpriced  Priced = "unpriced"  // the call cost something, and there is no telling how much
)

// TokenCounts is what a model call used. No token is in two counts, except that Output includes Reasoning.
type TokenCounts struct {
	Input      int64 `json:"input,omitzero"` // neither read from a cache nor written to one
	CacheRead  int64 `json:"cache_read,omitzero"`
	CacheWrite int64 `json:"cache_write,omitzero"`
	Output     int64 `json:"output,omitzero"`
	Reasoning  int64 `json:"reasoning,omitzero"`
}

// Total returns the tokens in and out.
func (t TokenCounts) Total() int64 { return t.Input + t.CacheRead + t.CacheWrite + t.Output }

// ModelUse is what the history keeps of a model call. It is empty on any other row.
type ModelUse struct {
	Model  string      `json:"model,omitzero"`
	Tokens TokenCounts `json:"tokens,omitzero"`
	Priced Priced      `json:"priced,omitzero"`
	// Doubt says why the cost is Estimated or Unpriced, as in "the stream was cut".
	Doubt string `json:"doubt,omitzero"`
}

// Charge is what a model call used, and what that cost in dollars. The cost is unknown if the call is Unpriced.
type Charge struct {
	ModelUse
	Cost Amount `json:"cost"`
}
