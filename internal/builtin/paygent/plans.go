package paygent

import (
	"cmp"
	"encoding/json"
	"net/http"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"bursar/internal/builtin/rest"
)

// terms is the part of a plan that its owner chooses. A nil limit is no limit.
type terms struct {
	Name            string                 `db:"name" json:"name"`
	MaxPerPeriod    *rest.Amount           `db:"max_spend_per_period" json:"max_spend_per_period"`
	MaxPerSession   *rest.Amount           `db:"max_spend_per_session" json:"max_spend_per_session"`
	SoftGateAt      rest.Amount            `db:"soft_gate_at" json:"soft_gate_at"`
	HardGateAt      rest.Amount            `db:"hard_gate_at" json:"hard_gate_at"`
	SessionTimeout  rest.Amount            `db:"session_timeout_minutes" json:"session_timeout_minutes"`
	ModelLimits     map[string]modelLimit  `db:"model_limits,json" json:"model_limits"`
	CostRates       map[string]costRate    `db:"cost_rates,json" json:"cost_rates"`
	DefaultCostRate *costRate              `db:"default_cost_rate,json" json:"default_cost_rate"`
	ToolCosts       map[string]rest.Amount `db:"tool_costs,json" json:"tool_costs"`
	DefaultToolCost *rest.Amount           `db:"default_tool_cost" json:"default_tool_cost"`
	PreCallEstimate bool                   `db:"pre_call_estimate" json:"pre_call_estimate"`
	PreCallBuffer   rest.Int               `db:"pre_call_buffer_tokens" json:"pre_call_buffer_tokens"`
}

type modelLimit struct {
	MaxTokens *rest.Int `json:"max_tokens_per_period"`
}

// costRate is in dollars per 1,000 tokens.
type costRate struct {
	Input  rest.Amount `json:"input"`
	Output rest.Amount `json:"output"`
}

func (r *costRate) check(field string) error {
	return rest.Require(r == nil || !r.Input.IsNegative() && !r.Output.IsNegative(), field, "must not be negative")
}

type plan struct {
	ID        string `db:"id" json:"id"`
	ProductID string `db:"product_id" json:"-"`
	terms
	CreatedAt rest.Time `db:"created_at" json:"created_at"`
	UpdatedAt rest.Time `db:"updated_at" json:"updated_at"`
}

var plans = rest.NewTable[plan]("plans")

func getPlan(c *rest.Call, p *product, id string) (*plan, error) {
	return plans.Get(c, rest.NotFound("Plan", id), "WHERE product_id = ? AND id = ?", p.ID, id)
}

// apply merges the fields of a request's body into the terms, and checks the result.
func (t *terms) apply(body []byte) (err error) {
	*t, err = rest.Merge(*t, body)
	if err != nil {
		return err
	}
	t.ModelLimits = orEmpty(t.ModelLimits)
	t.CostRates = orEmpty(t.CostRates)
	t.ToolCosts = orEmpty(t.ToolCosts)
	for _, limit := range t.ModelLimits {
		valid := limit.MaxTokens == nil || *limit.MaxTokens >= 0
		err = cmp.Or(err, rest.Require(valid, "model_limits", "must not be negative"))
	}
	for _, rate := range t.CostRates {
		err = cmp.Or(err, rate.check("cost_rates"))
	}
	for _, cost := range t.ToolCosts {
		err = cmp.Or(err, rest.NotNegative("tool_costs", &cost))
	}
	return cmp.Or(
		rest.Length("name", t.Name, 1, maxName),
		rest.NotNegative("max_spend_per_period", t.MaxPerPeriod),
		rest.NotNegative("max_spend_per_session", t.MaxPerSession),
		rest.NotNegative("default_tool_cost", t.DefaultToolCost),
		t.DefaultCostRate.check("default_cost_rate"),
		rest.Require(t.SoftGateAt.IsPositive(), "soft_gate_at", "must be greater than 0"),
		rest.Require(!t.HardGateAt.Below(t.SoftGateAt), "hard_gate_at", "must not be below soft_gate_at"),
		rest.Require(t.SessionTimeout.IsPositive(), "session_timeout_minutes", "must be greater than 0"),
		rest.Require(t.PreCallBuffer >= 0, "pre_call_buffer_tokens", "must not be negative"),
		err,
	)
}

func orEmpty[V any](m map[string]V) map[string]V {
	if m == nil {
		return map[string]V{}
	}
	return m
}

func createPlans(c *rest.Call, p *product) (any, error) {
	in := struct {
		SoftGateAt rest.Amount       `json:"soft_gate_at"`
		HardGateAt rest.Amount       `json:"hard_gate_at"`
		Plans      []json.RawMessage `json:"plans"`
	}{SoftGateAt: rest.Amount{Decimal: decimal.New(8, -1)}, HardGateAt: rest.Whole(1)}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	if len(in.Plans) == 0 || len(in.Plans) > 1000 {
		return nil, rest.Invalid("plans", "must hold 1 to 1,000 plans")
	}
	created := []plan{}
	duplicates := []string{}
	for _, body := range in.Plans {
		next := plan{ID: uuid.NewString(), ProductID: p.ID, CreatedAt: c.Now, UpdatedAt: c.Now}
		next.terms = terms{
			SoftGateAt:     in.SoftGateAt,
			HardGateAt:     in.HardGateAt,
			SessionTimeout: rest.Whole(30),
			PreCallBuffer:  4096,
		}
		if err := next.apply(body); err != nil {
			return nil, err
		}
		added, err := plans.InsertNew(c, &next)
		switch {
		case err != nil:
			return nil, err
		case added:
			created = append(created, next)
		default:
			duplicates = append(duplicates, next.Name)
		}
	}
	if len(created) == 0 {
		return nil, planExists(duplicates[0])
	}
	c.Status = http.StatusCreated
	return struct {
		Plans      []plan   `json:"plans"`
		Duplicates []string `json:"duplicates"`
	}{created, duplicates}, nil
}

func planExists(name string) error {
	return rest.Fail(http.StatusConflict, "duplicate", "Plan '%s' already exists.", name)
}

func listPlans(c *rest.Call, p *product) (any, error) {
	all, err := plans.All(c, "WHERE product_id = ? ORDER BY rowid", p.ID)
	return struct {
		Plans []plan `json:"plans"`
	}{all}, err
}

func editPlan(c *rest.Call, p *product) (any, error) {
	edited, err := getPlan(c, p, c.Path("id"))
	if err != nil {
		return nil, err
	}
	if err := edited.apply(c.Body); err != nil {
		return nil, err
	}
	sameName, err := plans.Find(c, "WHERE product_id = ? AND name = ? AND id <> ?", p.ID, edited.Name, edited.ID)
	if err != nil {
		return nil, err
	}
	if sameName != nil {
		return nil, planExists(edited.Name)
	}
	edited.UpdatedAt = c.Now
	if err := plans.Update(c, edited); err != nil {
		return nil, err
	}
	return edited, nil
}
