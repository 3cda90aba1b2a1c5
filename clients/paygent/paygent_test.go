package paygent_test

import (
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"bursar/clients"
	"bursar/clients/internal/apitest"
	"bursar/clients/paygent"
)

type client = *paygent.Client

const (
	planJSON = `{"id":"p1","name":"pro","max_spend_per_period":49.00,"max_spend_per_session":null,
		"soft_gate_at":0.80,"hard_gate_at":1.00,
		"cost_rates":{"m":{"input":0.0025,"output":0.01}},"default_cost_rate":{"input":0.001,"output":0.003},
		"tool_costs":{"search":0.05},
		"default_tool_cost":0.02,"model_limits":{"m":{"max_tokens_per_period":50000}},"session_timeout_minutes":30.0,
		"pre_call_estimate":true,"pre_call_buffer_tokens":4096,"created_at":"2026-05-06T12:00:00Z"}`
	gateJSON = `{"id":"g1","user_id":"u","timestamp":"2026-05-06T12:00:00Z","status":"hard_gate",` +
		`"gate_reason":"total_spend",` +
		`"usage_pct":1,"current_value":1,"limit_value":1,"blocked":false}`
)

func connect(o clients.Options) client {
	o.BaseURL += "/api/v1"
	return paygent.New(o)
}

func TestRoutes(t *testing.T) {
	ctx := t.Context()
	at := clients.Time{Time: time.Date(2026, 5, 6, 14, 0, 0, 0, time.FixedZone("", 2*3600))}
	one, tiny := clients.NumberOf(decimal.NewFromInt(1)), clients.NumberOf(decimal.New(45, -6))
	apitest.Routes(t, connect, []apitest.Route[client]{{
		Call:    func(c client) (any, error) { return c.Health(ctx) },
		Request: `GET /api/v1/health`,
		Answer:  `{"status":"degraded","database":"down"}`,
	}, {
		Call: func(c client) (any, error) {
			return c.CreateProduct(ctx, paygent.NewProduct{Name: "P", ContactEmail: "e"})
		},
		Request: `POST /api/v1/products json {"name":"P","contact_email":"e"}`,
		Status:  201,
		Answer:  `{"id":"1","name":"P","slug":"p","contact_name":"n","contact_email":"e","api_key":"k"}`,
	}, {
		Call:    func(c client) (any, error) { return c.Products(ctx) },
		Request: `GET /api/v1/products bearer`,
		Answer:  `[{"id":"1","name":"P"}]`,
		Wrong:   []string{`null`},
	}, {
		Call: func(c client) (any, error) {
			plans := []paygent.PlanConfig{{Name: "pro", DefaultToolCost: tiny}}
			return c.CreatePlans(ctx, paygent.NewPlans{HardGateAt: one, Plans: plans})
		},
		Request: `POST /api/v1/config/plans bearer json {"hard_gate_at":1,` +
			`"plans":[{"name":"pro","default_tool_cost":0.000045}]}`,
		Status: 201,
		Answer: `{"plans":[` + planJSON + `],"duplicates":["free"]}`,
	}, {
		Call:    func(c client) (any, error) { return c.Plans(ctx) },
		Request: `GET /api/v1/config/plans bearer`,
		Answer:  `{"plans":[` + planJSON + `]}`,
		Want:    `[` + planJSON + `]`,
	}, {
		Call: func(c client) (any, error) {
			return c.UpdatePlan(ctx, "p1", paygent.PlanPatch{
				MaxSpendPerPeriod:  &one,
				MaxSpendPerSession: &clients.Number{},
				ModelLimits:        map[string]paygent.ModelLimit{},
				PreCallEstimate:    new(false),
			})
		},
		Request: `PATCH /api/v1/config/plans/p1 bearer json {"max_spend_per_period":1,"max_spend_per_session":null,` +
			`"model_limits":{},"pre_call_estimate":false}`,
		Answer: planJSON,
		Wrong:  []string{`{"id":"p2"}`},
	}, {
		Call:    func(c client) (any, error) { return c.CreateUser(ctx, "u", "Ada") },
		Request: `POST /api/v1/users bearer json {"external_user_id":"u","name":"Ada"}`,
		Status:  201,
		Answer:  `{"id":"1","external_user_id":"u","name":"Ada","plan_name":null}`,
		Want:    `{"id":"1","name":"Ada","plan_name":""}`,
	}, {
		Call: func(c client) (any, error) {
			return c.Subscribe(ctx, "a b", paygent.Subscription{PlanID: "p1", PeriodStart: at})
		},
		Request: `POST /api/v1/users/a%20b/subscription bearer json {"plan_id":"p1",` +
			`"period_start":"2026-05-06T12:00:00Z"}`,
		Answer: `{"id":"1","external_user_id":"a b","plan_name":"pro"}`,
		Wrong:  []string{`{"external_user_id":"a b","plan_name":null}`},
	}, {
		Call:    func(c client) (any, error) { return c.Session(ctx, "u") },
		Request: `GET /api/v1/users/u/session bearer`,
		Answer: `{"user_id":"u","paygent_user_id":"1","plan":"pro","sdk_enabled":true,
			"plan_config":{"max_spend_per_period":49.00},
			"current_usage":{"period_cost":4.5e-05,"period_tokens_total":150,"period_tokens_by_model":{"m":150},
			"period_cost_by_model":{"m":4.5e-05}},
			"billing_period":{"start":"2026-05-01T00:00:00Z","end":"2026-06-01T00:00:00Z"}}`,
		Wrong: []string{`{"user_id":"u","plan":"pro"}`},
	}, {
		Call:    func(c client) (any, error) { return c.Session(ctx, "new") },
		Request: `GET /api/v1/users/new/session bearer`,
		Answer:  `{"user_id":"new","plan":null,"plan_config":null,"billing_period":null}`,
		Want:    `{"current_usage":{"period_cost":null}}`,
	}, {
		Call:    func(c client) (any, error) { return c.Usage(ctx, "u", "2026-05") },
		Request: `GET /api/v1/users/u/usage?breakdown=model&period=2026-05 bearer`,
		Answer: `{"user_id":"u","period":"2026-05","total_cost":2.5,"total_tokens":9,"tokens_by_model":{"m":9},` +
			`"cost_by_model":{"m":2.5},"tool_calls_count":1}`,
	}, {
		Call: func(c client) (any, error) {
			event := paygent.UsageEvent{ID: "e", UserID: "u", Timestamp: at, TotalTokens: 150, CostTotal: tiny}
			return c.SendEvents(ctx, []paygent.UsageEvent{event})
		},
		Request: `POST /api/v1/events/batch bearer json [{"id":"e","user_id":"u",` +
			`"timestamp":"2026-05-06T12:00:00Z","total_tokens":150,"cost_total":0.000045}]`,
		Answer: `{"accepted":0,"duplicates":1}`,
	}, {
		Call: func(c client) (any, error) {
			return c.SendGateEvents(ctx, []paygent.GateEvent{{
				ID:            "g1",
				UserID:        "u",
				Timestamp:     at,
				Status:        "hard_gate",
				Reason:        "total_spend",
				UsageFraction: one,
				CurrentValue:  one,
				LimitValue:    one,
			}})
		},
		Request: `POST /api/v1/gate-events/batch bearer json [` + gateJSON + `]`,
		Answer:  `{"accepted":1,"duplicates":0}`,
	}, {
		Call: func(c client) (any, error) {
			filter := paygent.GateFilter{Status: "hard_gate", Reason: "total_spend", BlockedOnly: true, Since: at.Time}
			return c.GateEvents(ctx, "u", filter)
		},
		Request: `GET /api/v1/users/u/gate-events?blocked_only=true&gate_reason=total_spend&limit=500` +
			`&since=2026-05-06T12%3A00%3A00Z&status=hard_gate bearer`,
		Answer: `{"user_id":"u","events":[` + gateJSON + `],"next_cursor":null}`,
		Want:   `[` + gateJSON + `]`,
	}})
}

func TestGateEventPaging(t *testing.T) {
	const first = `{"events":[{"id":"1"}],"next_cursor":"c="}`
	for second, want := range map[string]int{
		`{"events":[{"id":"1"},{"id":"2"}]}`: 2,
		`{"events":[],"next_cursor":null}`:   1,
		first:                                0, // a loop
		`{"detail":"oops"}`:                  0,
	} {
		s := apitest.Serve(t, apitest.OK(first, second)...)
		events, err := paygent.New(s.Options).GateEvents(t.Context(), "u", paygent.GateFilter{})
		if len(events) != want || (err != nil) != (want == 0) {
			t.Errorf("after %s: %d events, %v", second, len(events), err)
		}
		s.Expect(t,
			"GET /users/u/gate-events?limit=500 bearer",
			"GET /users/u/gate-events?cursor=c%3D&limit=500 bearer")
	}
}

func TestLimitedModel(t *testing.T) {
	for reason, want := range map[string]string{"model_limit:ft:gpt:acme": "ft:gpt:acme", "total_spend": ""} {
		if model, ok := (paygent.GateEvent{Reason: reason}).LimitedModel(); model != want || ok != (want != "") {
			t.Errorf("%s: got %q, %t", reason, model, ok)
		}
	}
}
