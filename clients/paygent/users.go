package paygent

import (
	"context"
	"net/http"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// User is someone whose usage is metered. Calls name a user by ExternalID.
type User struct {
	ID                   clients.ID   `json:"id"`
	ExternalID           clients.ID   `json:"external_user_id"`
	Name                 string       `json:"name"`
	PlanName             string       `json:"plan_name"`
	StripeSubscriptionID string       `json:"stripe_subscription_id"`
	CreatedAt            clients.Time `json:"created_at"`
	UpdatedAt            clients.Time `json:"updated_at"`
}

// CreateUser adds a user. name may be empty.
func (c *Client) CreateUser(ctx context.Context, user clients.ID, name string) (User, error) {
	r := rest.Request{Method: http.MethodPost, Path: "/users", Auth: c.key, Fixed: true, JSON: struct {
		ExternalID clients.ID `json:"external_user_id"`
		Name       string     `json:"name,omitempty"`
	}{user, name}}
	return rest.Do(ctx, c.conn, r, func(u *User) bool { return u.ExternalID == user && u.ID != "" })
}

// Subscription puts a user on a plan. A plan with a limit per period needs the dates.
type Subscription struct {
	PlanID               clients.ID   `json:"plan_id"`
	StripeSubscriptionID string       `json:"stripe_subscription_id,omitempty"`
	PeriodStart          clients.Time `json:"period_start,omitzero"`
	PeriodEnd            clients.Time `json:"period_end,omitzero"`
}

// Subscribe changes a user's plan.
func (c *Client) Subscribe(ctx context.Context, user clients.ID, s Subscription) (User, error) {
	r := rest.Request{Method: http.MethodPost, Path: rest.Path("/users/{}/subscription", user), Auth: c.key, JSON: s}
	return rest.Do(ctx, c.conn, r, func(u *User) bool { return u.ExternalID == user && u.PlanName != "" })
}

// Session is a user's limits beside what they have used this period.
type Session struct {
	UserID        clients.ID `json:"user_id"`
	PaygentUserID clients.ID `json:"paygent_user_id"` // changes if the user is made anew
	Plan          string     `json:"plan"`            // its name; empty without one
	SDKEnabled    bool       `json:"sdk_enabled"`
	Config        PlanConfig `json:"plan_config"`
	Usage         struct {
		Cost          clients.Number            `json:"period_cost"`
		Tokens        clients.Number            `json:"period_tokens_total"`
		TokensByModel map[string]clients.Number `json:"period_tokens_by_model"`
		CostByModel   map[string]clients.Number `json:"period_cost_by_model"`
	} `json:"current_usage"`
	Period struct {
		Start clients.Time `json:"start"`
		End   clients.Time `json:"end"`
	} `json:"billing_period"`
}

// Session returns a user's plan, usage and billing period.
func (c *Client) Session(ctx context.Context, user clients.ID) (Session, error) {
	r := rest.Request{Path: rest.Path("/users/{}/session", user), Auth: c.key}
	return rest.Do(ctx, c.conn, r, func(s *Session) bool {
		return s.UserID == user && (s.Usage.Cost.Valid || s.Plan == "")
	})
}

// Usage is what a user consumed in a period.
type Usage struct {
	UserID        clients.ID                `json:"user_id"`
	Period        string                    `json:"period"`
	Cost          clients.Number            `json:"total_cost"`
	Tokens        clients.Number            `json:"total_tokens"`
	TokensByModel map[string]clients.Number `json:"tokens_by_model"`
	CostByModel   map[string]clients.Number `json:"cost_by_model"`
	ToolCalls     clients.Number            `json:"tool_calls_count"`
}

// Usage returns a user's usage by model. period is "current_period" (also if
// empty), "current_month" or a month such as "2026-05".
func (c *Client) Usage(ctx context.Context, user clients.ID, period string) (Usage, error) {
	query := rest.Query("period", period, "breakdown", "model")
	r := rest.Request{Path: rest.Path("/users/{}/usage", user), Query: query, Auth: c.key}
	return rest.Do(ctx, c.conn, r, func(u *Usage) bool { return u.Cost.Valid && rest.About(u.UserID, user) })
}
