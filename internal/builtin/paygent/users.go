package paygent

import (
	"cmp"
	"net/http"

	"github.com/google/uuid"

	"bursar/internal/builtin/rest"
)

type user struct {
	ID             string    `db:"id" json:"id"`
	ProductID      string    `db:"product_id" json:"-"`
	ExternalID     string    `db:"external_id" json:"external_user_id"`
	Name           rest.Text `db:"name" json:"name"`
	PlanID         string    `db:"plan_id" json:"-"`
	SubscriptionID rest.Text `db:"subscription_id" json:"stripe_subscription_id"`
	PeriodStart    rest.Time `db:"period_start" json:"-"`
	PeriodEnd      rest.Time `db:"period_end" json:"-"`
	CreatedAt      rest.Time `db:"created_at" json:"created_at"`
	UpdatedAt      rest.Time `db:"updated_at" json:"updated_at"`
}

type userReply struct {
	*user
	PlanName rest.Text `json:"plan_name"`
}

var users = rest.NewTable[user]("users")

func getUser(c *rest.Call, p *product) (*user, error) {
	id := c.Path("id")
	return users.Get(c, rest.NotFound("User", id), "WHERE product_id = ? AND external_id = ?", p.ID, id)
}

func createUser(c *rest.Call, p *product) (any, error) {
	var in struct {
		ExternalID string    `json:"external_user_id"`
		Name       rest.Text `json:"name"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	if err := cmp.Or(
		rest.Length("external_user_id", in.ExternalID, 1, maxName),
		rest.Length("name", in.Name, 0, maxName),
	); err != nil {
		return nil, err
	}
	u := &user{
		ID:         uuid.NewString(),
		ProductID:  p.ID,
		ExternalID: in.ExternalID,
		Name:       in.Name,
		CreatedAt:  c.Now,
		UpdatedAt:  c.Now,
	}
	added, err := users.InsertNew(c, u)
	if err == nil && !added {
		err = rest.Fail(http.StatusConflict, "duplicate", "User '%s' already exists.", u.ExternalID)
	}
	c.Status = http.StatusCreated
	return userReply{user: u}, err
}

func subscribe(c *rest.Call, p *product) (any, error) {
	var in struct {
		PlanID         string    `json:"plan_id"`
		SubscriptionID rest.Text `json:"stripe_subscription_id"`
		Start          rest.Time `json:"period_start"`
		End            rest.Time `json:"period_end"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	if err := cmp.Or(
		rest.Length("plan_id", in.PlanID, 1, maxName),
		rest.Length("stripe_subscription_id", in.SubscriptionID, 0, maxName),
	); err != nil {
		return nil, err
	}
	u, userErr := getUser(c, p)
	chosen, planErr := getPlan(c, p, in.PlanID)
	if err := cmp.Or(userErr, planErr); err != nil {
		return nil, err
	}
	switch {
	case in.Start.IsZero() && in.End.IsZero() && chosen.MaxPerPeriod == nil:
	case in.Start.IsZero() || in.End.IsZero():
		return nil, rest.Fail(http.StatusBadRequest, "bad_period", "Both period_start and period_end are needed.")
	case !in.End.After(in.Start.Time):
		return nil, rest.Fail(http.StatusBadRequest, "bad_period", "period_end must be after period_start.")
	}
	u.PlanID = chosen.ID
	u.SubscriptionID = cmp.Or(in.SubscriptionID, u.SubscriptionID)
	u.PeriodStart = in.Start
	u.PeriodEnd = in.End
	u.UpdatedAt = c.Now
	if err := users.Update(c, u); err != nil {
		return nil, err
	}
	return userReply{u, rest.Text(chosen.Name)}, nil
}

func showSession(c *rest.Call, p *product) (any, error) {
	type current struct {
		Cost          rest.Amount            `json:"period_cost"`
		Tokens        rest.Int               `json:"period_tokens_total"`
		TokensByModel map[string]rest.Int    `json:"period_tokens_by_model"`
		CostByModel   map[string]rest.Amount `json:"period_cost_by_model"`
	}
	u, err := getUser(c, p)
	if err != nil {
		return nil, err
	}
	billing := u.period(c.Now)
	used, usageErr := u.usage(c, billing)
	chosen, planErr := plans.Find(c, "WHERE id = ?", u.PlanID)
	session := struct {
		UserID     string    `json:"user_id"`
		InternalID string    `json:"paygent_user_id"`
		Plan       rest.Text `json:"plan"`
		SDKEnabled bool      `json:"sdk_enabled"`
		Config     *terms    `json:"plan_config"`
		Usage      current   `json:"current_usage"`
		Period     period    `json:"billing_period"`
	}{
		UserID:     u.ExternalID,
		InternalID: u.ID,
		SDKEnabled: true,
		Period:     billing,
		Usage:      current{used.Cost, used.Tokens, used.TokensByModel, used.CostByModel},
	}
	if chosen != nil {
		session.Plan = rest.Text(chosen.Name)
		session.Config = &chosen.terms
	}
	return session, cmp.Or(usageErr, planErr)
}
