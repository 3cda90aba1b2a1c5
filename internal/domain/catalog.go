package domain

import "time"

// Plan is a Paygent plan. Its ID is its name, and its Amount the limit per period.
type Plan struct {
	Record
	ServiceID string
	Terms     PlanTerms
}

// PlanTerms is what the owner chooses about a plan. A limit that is unknown is unlimited.
type PlanTerms struct {
	Name         string            `json:"name"`
	PerPeriod    Amount            `json:"per_period"`
	PerSession   Amount            `json:"per_session"`
	SoftAt       Amount            `json:"soft_at"` // a share of the limit
	HardAt       Amount            `json:"hard_at"`
	Timeout      Amount            `json:"timeout"` // of a session, in minutes
	ModelTokens  map[string]Amount `json:"model_tokens"`
	Rates        map[string]Rate   `json:"rates"`
	DefaultRate  Rate              `json:"default_rate"`
	ToolCosts    map[string]Amount `json:"tool_costs"`
	ToolCost     Amount            `json:"tool_cost"` // of a tool that ToolCosts does not name
	Estimate     bool              `json:"estimate"`  // a call's cost is estimated before it is made
	BufferTokens Amount            `json:"buffer_tokens"`
}

// Rate is a model's price in dollars per 1,000 tokens.
type Rate struct {
	Input  Amount `json:"input"`
	Output Amount `json:"output"`
}

// Equal reports whether both prices agree.
func (r Rate) Equal(o Rate) bool { return r.Input.Equal(o.Input) && r.Output.Equal(o.Output) }

// Tenant is what Paygent calls a product: a key with its own plans and users.
type Tenant struct {
	Record
	Slug    string
	Contact string
	Email   string
}

// Usage is what a Paygent user consumed in a period, with a Part for each model.
type Usage struct {
	Period    string
	Cost      Amount
	Tokens    Amount
	ToolCalls Amount
	Models    []Part
}

// Tool is something that an AgentPMT group may buy a call of. Amount is its price, where that is listed.
type Tool struct {
	Record
	ServiceID  string
	Parameters string // a JSON schema
}

// Grant is a batch of AgentPMT credits. Amount is what is left of it.
type Grant struct {
	Record
	Granted   Amount
	ExpiresAt time.Time
}

// Product is an entry of an agentlyleads catalogue. Its ID is its SKU where it has one. DisplayName is its
// name, Kind its type, Amount its price, Unit its currency, and At when it last changed.
type Product struct {
	Record
	ServiceID     string
	SKU           string
	ExternalID    string
	Category      string
	Cost          Amount
	Per           string // what one of it is, such as a seat
	BillingPeriod string
	TermMonths    Amount
	Stock         Amount
	ReorderLevel  Amount
	Features      string
}

// Keyed reports whether agentlyleads can recognise the product again. Every write of one that it cannot
// recognise makes a new product.
func (p Product) Keyed() bool { return p.SKU != "" || p.ExternalID != "" }

// SharesKey reports whether agentlyleads would take the two for one product.
func (p Product) SharesKey(o Product) bool {
	return p.SKU != "" && p.SKU == o.SKU || p.ExternalID != "" && p.ExternalID == o.ExternalID
}
