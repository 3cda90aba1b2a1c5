package paygent_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"bursar/internal/builtin/builtintest"
)

var (
	owner = builtintest.Bearer("$owner")
	agent = builtintest.Bearer("$agent")
)

// open returns an account with the user u and the plan $pro.
func open(t *testing.T) *builtintest.Account {
	a := builtintest.Open(t, "paygent")
	a.Do(owner, "POST /api/v1/config/plans",
		`{"soft_gate_at":0.7,"plans":[{"name":"pro","max_spend_per_period":49.00,`+
			`"model_limits":{"a":{"max_tokens_per_period":5}}}]}`, 201,
		`{"plans":[{"id":">pro","soft_gate_at":0.7,"hard_gate_at":1,"max_spend_per_session":null}],"duplicates":[]}`)
	a.Do(agent, "POST /users", `{"external_user_id":"u"}`, 201, `{"plan_name":null}`)
	return a
}

func subscription(start, end string) string {
	return fmt.Sprintf(`{"plan_id":"$pro","period_start":%q,"period_end":%q}`, start, end)
}

func TestKeysAndTenants(t *testing.T) {
	a := open(t)
	a.Do(nil, "GET /api/v1/health", "", 200, `{"status":"ok"}`)
	a.Do(nil, "GET /products", "", 401, `{"detail":"*"}`)
	for _, route := range []string{
		"GET /products", "POST /config/plans", "GET /config/plans",
		"PATCH /config/plans/$pro", "POST /users/u/subscription", "GET /users/u/gate-events",
	} {
		a.Do(agent, route, "", 403, "")
	}
	a.Do(nil, "POST /products", `{"name":"My Agent"}`, 201, `{"slug":"my-agent","api_key":">key"}`)
	a.Do(owner, "POST /products", `{"name":"My Agent"}`, 201, "")
	a.Reopen()
	tenant := builtintest.Bearer("$key")
	a.Do(tenant, "GET /products", "", 200, `[{"name":"My Agent","api_key":"!"}]`)
	a.Do(tenant, "GET /users/u/session", "", 404, `{"detail":"User 'u' not found."}`)
	a.Do(tenant, "PATCH /config/plans/$pro", `{}`, 404, "")
	a.Do(tenant, "POST /users", `{"external_user_id":"u"}`, 201, "")
	a.Do(owner, "POST /users", `{"external_user_id":"u"}`, 409, "")
}

func TestPlans(t *testing.T) {
	a := open(t)
	a.Do(owner, "POST /config/plans", `{"plans":[{"name":"pro"}]}`, 409, "")
	a.Do(owner, "POST /config/plans", `{"plans":[{"name":"free"},{"name":"bad","max_spend_per_period":-1}]}`, 422,
		`{"detail":[{"loc":["body","max_spend_per_period"]}]}`)
	a.Do(owner, "POST /config/plans", `{"plans":[{"name":"pro"},{"name":"free"}]}`, 201,
		`{"plans":[{"id":">free"}],"duplicates":["pro"]}`)
	a.Do(owner, "PATCH /config/plans/$pro", `{"name":"free"}`, 409, "")
	a.Do(owner, "PATCH /config/plans/$pro", `{"hard_gate_at":0.5}`, 422, "")
	a.Do(owner, "PATCH /config/plans/$pro", `{"model_limits":{"b":{"max_tokens_per_period":8}}}`, 200, "")
	a.Do(owner, "GET /config/plans", "", 200,
		`{"plans":[{"max_spend_per_period":49,"model_limits":{"a":"!","b":{"max_tokens_per_period":8}}},`+
			`{"name":"free"}]}`)
	a.Do(owner, "POST /users/u/subscription", `{"plan_id":"$pro"}`, 400, "")
	a.Do(owner, "POST /users/u/subscription", subscription("2026-02-01", "2026-01-01"), 400, "")
	a.Do(owner, "POST /users/u/subscription", `{"plan_id":"none"}`, 404, "")
	a.Do(agent, "GET /users/u/session", "", 200, `{"plan":null,"plan_config":null}`)
	a.Do(owner, "PATCH /config/plans/$pro", `{"max_spend_per_period":null}`, 200, "")
	a.Do(owner, "POST /users/u/subscription", `{"plan_id":"$pro"}`, 200, `{"plan_name":"pro"}`)
	a.Do(agent, "GET /users/u/session", "", 200,
		`{"plan":"pro","plan_config":{"max_spend_per_period":null,"soft_gate_at":0.7}}`)
}

func TestPeriodsRepeat(t *testing.T) {
	a := open(t)
	a.Wait(time.Hour)
	for _, c := range [][4]string{
		{"2025-12-20", "2026-01-20", "2025-12-20", "2026-01-20"},
		{"2025-10-01", "2025-11-01", "2026-01-01", "2026-02-01"},
		{"2025-01-31", "2025-02-28", "2025-12-31", "2026-01-31"},
		{"2025-06-15", "2025-09-15", "2025-12-15", "2026-03-15"},
		{"2025-12-01", "2025-12-08", "2025-12-29", "2026-01-05"},
	} {
		a.Do(owner, "POST /users/u/subscription", subscription(c[0], c[1]), 200, "")
		a.Do(agent, "GET /users/u/session", "", 200,
			fmt.Sprintf(`{"billing_period":{"start":"%sT00:00:00Z","end":"%sT00:00:00Z"}}`, c[2], c[3]))
	}
}

func TestUsageIsExactAndCountedOnce(t *testing.T) {
	a := open(t)
	a.Do(owner, "POST /users/u/subscription", subscription("2025-12-30T12:00:00Z", "2026-01-02T12:00:00Z"), 200, "")
	var events []string
	const event = `{"id":"e%d","user_id":"u","timestamp":%q,"model":"m","total_tokens":10,` +
		`"cost_total":4.5e-5,"tool_calls":["t"]}`
	for i, at := range []string{
		"2025-12-30T11:59:59", "2025-12-30T12:00:00",
		"2025-12-31T01:00:00", "2025-12-31T02:00:00",
		"2026-01-02T11:59:59", "2026-01-02T12:00:00",
	} {
		events = append(events, fmt.Sprintf(event, i, at))
	}
	batch := "[" + strings.Join(events, ",") + "]"
	a.Do(agent, "POST /events/batch", `{}`, 422, "")
	negative := `{"id":"x","user_id":"u","timestamp":"2026-01-01","cost_total":-1}`
	a.Do(agent, "POST /events/batch", `[`+events[0]+`,`+negative+`]`, 422,
		`{"detail":[{"loc":["body","1","cost_total"]}]}`)
	a.Do(agent, "POST /events/batch", `[`+events[0]+`,`+events[0]+`]`, 200, `{"accepted":1,"duplicates":1}`)
	request := func(int) (builtintest.Auth, string, string) { return agent, "POST /events/batch", batch }
	if got := a.Race(10, request); got[200] != 10 {
		t.Errorf("racing batches: %v", got)
	}
	a.Reopen()
	a.Do(agent, "GET /users/u/usage", "", 200,
		`{"total_cost":0.00018,"total_tokens":40,"cost_by_model":{"m":0.00018},"tool_calls_count":4}`)
	a.Do(agent, "GET /users/u/session", "", 200,
		`{"current_usage":{"period_cost":0.00018,"period_tokens_by_model":{"m":40}}}`)
	a.Do(agent, "GET /users/u/usage?period=current_month", "", 200, `{"total_cost":0.00009}`)
	a.Do(agent, "GET /users/u/usage?period=2025-12", "", 200, `{"period":"2025-12","total_tokens":40}`)
	a.Do(agent, "GET /users/u/usage?period=soon", "", 400, "")
	a.Do(owner, "POST /users/u/subscription", subscription("2026-01-02T11:00:00Z", "2026-01-02T12:00:00Z"), 200, "")
	a.Do(agent, "GET /users/u/usage", "", 200, `{"total_tokens":10}`)

	a.Do(agent, "POST /events/batch", `[{"id":"early","user_id":"v","timestamp":"2026-01-01","cost_total":2}]`, 200, "")
	a.Do(agent, "POST /users", `{"external_user_id":"v"}`, 201, "")
	a.Do(agent, "GET /users/v/usage", "", 200, `{"total_cost":2,"tool_calls_count":0}`)
}

func TestGateEvents(t *testing.T) {
	a := open(t)
	send := func(id, at, status, reason string, blocked bool, want int) {
		a.Do(agent, "POST /gate-events/batch", fmt.Sprintf(
			`[{"id":%q,"user_id":"u","timestamp":%q,"status":%q,"gate_reason":%q,"blocked":%t,"usage_pct":1.02,`+
				`"current_value":49.91,"limit_value":49}]`,
			id, at, status, reason, blocked), want, "")
	}
	send("a", "2026-01-01", "soft_gate", "total_spend", false, 200)
	send("b", "2026-01-02", "hard_gate", "model_limit:ft:x", true, 200)
	send("c", "2026-01-02", "hard_gate", "session_spend", false, 200)
	send("c", "2026-01-09", "hard_gate", "session_spend", true, 200)
	send("x", "2026-01-02", "hard_gate", "whim", false, 422)
	for query, want := range map[string]string{
		"status=soft_gate":             `{"id":"a","current_value":49.91}`,
		"blocked_only=true":            `{"id":"b"}`,
		"gate_reason=model_limit:ft:x": `{"id":"b"}`,
		"since=2026-01-02T00:00:00Z":   `{"id":"c"},{"id":"b"}`,
		"until=2026-01-02T00:00:00Z":   `{"id":"a"}`,
	} {
		a.Do(owner, "GET /users/u/gate-events?"+query, "", 200, `{"events":[`+want+`],"next_cursor":null}`)
	}
	a.Do(owner, "GET /users/u/gate-events?limit=1", "", 200, `{"events":[{"id":"c"}],"next_cursor":">next"}`)
	send("d", "2026-01-03", "soft_gate", "total_spend", false, 200)
	a.Do(owner, "GET /users/u/gate-events?limit=2&cursor=$next", "", 200,
		`{"events":[{"id":"b"},{"id":"a"}],"next_cursor":null}`)
	for _, query := range []string{"limit=501", "cursor=x", "since=then", "status=open", "blocked_only=maybe"} {
		a.Do(owner, "GET /users/u/gate-events?"+query, "", 400, "")
	}
}
