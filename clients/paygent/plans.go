package paygent

import (
	"context"
	"encoding/json"
	"net/http"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// PlanConfig is a plan's limits and prices. A limit that is not Valid is unlimited.
type PlanConfig struct {
	Name                  string                    `json:"name"`
	MaxSpendPerPeriod     clients.Number            `json:"max_spend_per_period,omitzero"`
	MaxSpendPerSession    clients.Number            `json:"max_spend_per_session,omitzero"`
	SoftGateAt            clients.Number            `json:"soft_gate_at,omitzero"` // a fraction of the limit
	HardGateAt            clients.Number            `json:"hard_gate_at,omitzero"`
	SessionTimeoutMinutes clients.Number            `json:"session_timeout_minutes,omitzero"`
	ModelLimits           map[string]ModelLimit     `json:"model_limits,omitzero"`
	CostRates             map[string]CostRate       `json:"cost_rates,omitzero"`
	DefaultCostRate       CostRate                  `json:"default_cost_rate,omitzero"`
	ToolCosts             map[string]clients.Number `json:"tool_costs,omitzero"`
	DefaultToolCost       clients.Number            `json:"default_tool_cost,omitzero"`
	PreCallEstimate       bool                      `json:"pre_call_estimate,omitzero"`
	PreCallBufferTokens   clients.Number            `json:"pre_call_buffer_tokens,omitzero"`
}

// ModelLimit bounds the use of one model.
type ModelLimit struct {
	MaxTokensPerPeriod clients.Number `json:"max_tokens_per_period"`
}

// CostRate is a model's price in dollars per 1,000 tokens.
type CostRate struct {
	Input  clients.Number `json:"input"`
	Output clients.Number `json:"output"`
}

// MarshalJSON writes a rate without prices as null.
func (r CostRate) MarshalJSON() ([]byte, error) {
	if !r.Input.Valid && !r.Output.Valid {
		return []byte("null"), nil
	}
	type plain CostRate
	return json.Marshal(plain(r))
}

// Plan is a stored plan.
type Plan struct {
	ID clients.ID `json:"id"`
	PlanConfig
	CreatedAt clients.Time `json:"created_at"`
	UpdatedAt clients.Time `json:"updated_at"`
}

// NewPlans is plans to create, with the gate thresholds that they share.
type NewPlans struct {
	SoftGateAt clients.Number `json:"soft_gate_at,omitzero"`
	HardGateAt clients.Number `json:"hard_gate_at,omitzero"`
	Plans      []PlanConfig   `json:"plans"`
}

// CreatedPlans is the answer to CreatePlans.
type CreatedPlans struct {
	Plans      []Plan   `json:"plans"`
	Duplicates []string `json:"duplicates"` // names that were taken, and left as they were
}

func listsPlans(a *CreatedPlans) bool {
	return rest.Sift(&a.Plans, func(p Plan) clients.ID { return p.ID })
}

// CreatePlans adds plans. It is a Conflict if every name is taken.
func (c *Client) CreatePlans(ctx context.Context, plans NewPlans) (CreatedPlans, error) {
	r := rest.Request{Method: http.MethodPost, Path: "/config/plans", Auth: c.key, JSON: plans, Fixed: true}
	return rest.Do(ctx, c.conn, r, listsPlans)
}

// Plans lists the product's plans.
func (c *Client) Plans(ctx context.Context) ([]Plan, error) {
	a, err := rest.Do(ctx, c.conn, rest.Request{Path: "/config/plans", Auth: c.key, Fixed: true}, listsPlans)
	return a.Plans, err
}

// PlanPatch is a change to a plan. A nil field is left alone. A pointer to a
// Number that is not Valid sets null, which lifts a limit. A map is sent whole.
type PlanPatch struct {
	Name                  *string                   `json:"name,omitzero"`
	MaxSpendPerPeriod     *clients.Number           `json:"max_spend_per_period,omitzero"`
	MaxSpendPerSession    *clients.Number           `json:"max_spend_per_session,omitzero"`
	SoftGateAt            *clients.Number           `json:"soft_gate_at,omitzero"`
	HardGateAt            *clients.Number           `json:"hard_gate_at,omitzero"`
	SessionTimeoutMinutes *clients.Number           `json:"session_timeout_minutes,omitzero"`
	ModelLimits           map[string]ModelLimit     `json:"model_limits,omitzero"`
	CostRates             map[string]CostRate       `json:"cost_rates,omitzero"`
	DefaultCostRate       *CostRate                 `json:"default_cost_rate,omitzero"`
	ToolCosts             map[string]clients.Number `json:"tool_costs,omitzero"`
	DefaultToolCost       *clients.Number           `json:"default_tool_cost,omitzero"`
	PreCallEstimate       *bool                     `json:"pre_call_estimate,omitzero"`
	PreCallBufferTokens   *clients.Number           `json:"pre_call_buffer_tokens,omitzero"`
}

// UpdatePlan changes a plan and returns it.
func (c *Client) UpdatePlan(ctx context.Context, plan clients.ID, patch PlanPatch) (Plan, error) {
	r := rest.Request{Method: http.MethodPatch, Path: rest.Path("/config/plans/{}", plan), Auth: c.key, JSON: patch}
	return rest.Do(ctx, c.conn, r, func(p *Plan) bool { return p.ID == plan })
}
