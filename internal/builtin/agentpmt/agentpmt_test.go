package agentpmt_test

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"bursar/internal/builtin/builtintest"
)

const (
	day     = 24 * time.Hour
	trigger = "POST /api/agent-webhooks/fingerprint/trigger"
	showRun = "GET /api/agent-webhooks/runs/$run"
	hash    = `{"product_id":"sha256","parameters":{"text":"abc"}}`
)

var (
	owner = builtintest.Bearer("$owner")
	agent = builtintest.Bearer("$agent")
)

func granted(t *testing.T, credits int) *builtintest.Account {
	a := builtintest.Open(t, "agentpmt")
	a.Do(agent, "GET /credits/balance", "", 200, `{"data":{"balance":0,"expiration":null,"expires_in_days":null}}`)
	a.Do(owner, "POST /builtin/grants", fmt.Sprintf(`{"credits":%d,"expires_in_days":10}`, credits), 201,
		`{"success":true}`)
	return a
}

func TestGrantsAreSpentAndExpireSoonestFirst(t *testing.T) {
	a := granted(t, 100)
	a.Do(nil, "GET /credits/balance", "", 401, `{"success":false}`)
	a.Do(agent, "POST /builtin/grants", `{"credits":1}`, 403, "")
	a.Do(owner, "POST /builtin/grants", `{"credits":0}`, 422, "")
	a.Do(owner, "POST /builtin/grants", `{"credits":1,"expires_in_days":2,"credit_type":"referral_signup"}`, 201, "")
	a.Do(agent, "GET /credits/balance", "", 200, `{"data":{"balance":101,"expires_in_days":2}}`)
	a.Do(agent, "POST /products/purchase", hash, 200, `{"success":true,"order_id":"*"}`)
	a.Do(agent, "GET /credits/history", "", 200,
		`{"data":{"grants":[{"remaining_credits":0,"amount_usd":0.01},{"remaining_credits":99}]}}`)
	a.Reopen()
	a.Wait(20 * day)
	a.Do(agent, "POST /products/purchase", hash, 402, `{"error":"insufficient_credits"}`)
	a.Do(agent, "GET /credits/history?limit=2", "", 200, `{"data":{"transactions":[
		{"transaction_type":"expiration","amount_credits":-99,"balance_after_credits":0,
			"date_created":"2026-01-11T00:00:00Z"},
		{"transaction_type":"purchase","amount_usd":-0.02,"balance_after_usd":0.99}]}}`)
}

func TestTools(t *testing.T) {
	a := granted(t, 100)
	for _, c := range [][3]string{
		{"sha256", "abc", "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"},
		{"word-stats", "Né, né\nno", "words: 3, distinct: 2, lines: 2, characters: 9"},
		{"json-format", `{"a":1.10}`, "{\n  \"a\": 1.10\n}"},
		{"unit-convert", "5 mi to km", "8.04672 km"},
		{"json-format", "{", ""}, {"unit-convert", "5 mi to kg", ""}, {"unit-convert", "1e999999999 m to km", ""},
	} {
		status, want := 200, fmt.Sprintf(`{"data":{"result":%q}}`, c[2])
		if c[2] == "" {
			status, want = 422, `{"detail":[{"loc":["body","parameters","text"]}]}`
		}
		body := fmt.Sprintf(`{"name":%q,"parameters":{"text":%q}}`, c[0], c[1])
		a.Do(agent, "POST /products/purchase", body, status, want)
	}
	a.Do(agent, "POST /products/purchase", `{"product_id":"none"}`, 404, "")
	a.Do(agent, "GET /credits/balance", "", 200, `{"data":{"balance":86}}`)
	a.Do(agent, "GET /products/fetch?page=2&page_size=3", "", 200,
		`{"tools":[{"product_id":">id"}],"pagination":{"total_pages":2,"has_next":false,"has_prev":true}}`)
	a.Do(agent, "GET /products/fetch?page=9", "", 200, `{"tools":[]}`)
	a.Do(agent, "GET /products/fetch?page_size=101", "", 422, "")
	a.Do(agent, "POST /issues/report", `{"product_id":"$id","error_message":"x"}`, 200,
		`{"data":{"lookup_method":"object_id","product_name":"Unit converter"}}`)
	a.Do(agent, "POST /issues/report", `{"product_id":"none","error_message":"x"}`, 200,
		`{"data":{"product_found":false,"status":"open"}}`)
}

func TestRuns(t *testing.T) {
	a := granted(t, 10)
	a.Do(agent, trigger, `{}`, 400, `{"success":false}`)
	a.Do(agent, trigger, `{"prompt":"x","callback_url":"http://hooks.invalid/"}`, 400, "")
	for id, code := range map[string]string{
		"not-on-budget":     "workflow_not_on_budget",
		"needs-credentials": "missing_credentials",
		"needs-setup":       "setup_required",
	} {
		a.Do(agent, "POST /api/agent-webhooks/"+id+"/trigger", `{"prompt":"x"}`, 409,
			`{"success":false,"error":"`+code+`"}`)
	}
	a.Do(agent, "POST /api/agent-webhooks/none/trigger", `{"prompt":"x"}`, 404, `{"error":"workflow_not_found"}`)
	a.Do(agent, trigger, `{"prompt":"x","request_id":"r"}`, 202, `{"data":{"run":{"run_id":">run","status":"queued"}}}`)
	a.Do(agent, trigger, `{"prompt":"x","request_id":"r"}`, 200,
		`{"data":{"status_url":"http://relay.test/account/api/agent-webhooks/runs/$run"}}`)
	a.Do(agent, trigger, `{"prompt":"y"}`, 202, `{"data":{"run":{"run_id":">poor"}}}`)
	a.Do(agent, "POST /api/agent-webhooks/tidy-json/trigger", `{"prompt":"y"}`, 202,
		`{"data":{"run":{"run_id":">bad"}}}`)
	a.Wait(3 * time.Second)
	a.Do(agent, showRun, "", 200, `{"data":{"run":{"status":"running","completed_at":null}}}`)
	a.Reopen()
	a.Wait(20 * day) // past the grant's expiry, which must not rob a run that ended before it
	a.Do(agent, showRun, "", 200,
		`{"data":{"run":{"status":"succeeded","completed_at":"2026-01-01T00:00:08Z","callback_status":"skipped",`+
			`"run_metadata":{"credits_charged":7}}}}`)
	a.Do(agent, "GET /api/agent-webhooks/runs/$poor", "", 200,
		`{"data":{"run":{"status":"failed","error_code":"insufficient_credits","response_text":null}}}`)
	a.Do(agent, "GET /api/agent-webhooks/runs/$bad", "", 200, `{"data":{"run":{"error_code":"tool_failed"}}}`)
	a.Do(agent, "GET /credits/history", "", 200,
		`{"data":{"transactions":[{"amount_credits":-3},{"amount_credits":-7},{"amount_credits":10}]}}`)
}

func TestCallbacks(t *testing.T) {
	a := granted(t, 100)
	taken := a.Inbox()
	a.Do(agent, trigger, `{"prompt":"x","callback_url":"$inbox/done"}`, 202, `{"data":{"run":{"run_id":">run"}}}`)
	a.Do(agent, trigger, `{"prompt":"x","callback_url":"$inbox/moved"}`, 202, `{"data":{"run":{"run_id":">moved"}}}`)
	a.Wait(time.Minute)
	a.Do(nil, "GET /public/jwt-public-key", "", 200, `{"public_key":">pem","algorithm":"EdDSA"}`)
	deliveries := taken()
	if len(deliveries) != 2 {
		t.Fatalf("deliveries: %+v", deliveries)
	}
	for _, d := range deliveries {
		a.Match(d.Body, `{"data":{"run":{"status":"succeeded"}}}`)
		claims := jwt.MapClaims{}
		_, err := jwt.ParseWithClaims(strings.TrimPrefix(d.Header.Get("Authorization"), "Bearer "), claims,
			func(*jwt.Token) (any, error) { return jwt.ParseEdPublicKeyFromPEM([]byte(a.Vars["pem"])) },
			jwt.WithTimeFunc(a.Now))
		if err != nil || claims["body_sha256"] != fmt.Sprintf("%x", sha256.Sum256([]byte(d.Body))) {
			t.Errorf("token: %v, %v", claims, err)
		}
	}
	a.Do(agent, showRun, "", 200, `{"data":{"run":{"callback_status":"delivered","callback_last_status":200}}}`)
	a.Do(agent, "GET /api/agent-webhooks/runs/$moved", "", 200,
		`{"data":{"run":{"callback_status":"failed","callback_last_status":307}}}`)
}

func TestPublicRoutes(t *testing.T) {
	a := builtintest.Open(t, "agentpmt")
	for path, want := range map[string]string{
		"/health":                 `"ok"`,
		"/embed.js":               "iframe",
		"/embed/word-report":      "<h2>Word report",
		"/embed/product/sha256":   "<h2>SHA-256",
		"/embed/bundle/rehearsal": "<h2>Tidy JSON",
		"/embed/bundle/none":      "bundle_not_found",
	} {
		if got := a.Send(nil, "GET "+path, ""); !strings.Contains(got.Body, want) {
			t.Errorf("%s: %+v", path, got)
		}
	}
}

func TestRacesConserveCredits(t *testing.T) {
	a := granted(t, 58)
	race := func(route, body string, want map[int]int) {
		request := func(int) (builtintest.Auth, string, string) { return agent, route, body }
		if got := a.Race(40, request); !maps.Equal(got, want) {
			t.Errorf("%s: %v, want %v", route, got, want)
		}
	}
	race(trigger, `{"prompt":"x","request_id":"once"}`, map[int]int{202: 1, 200: 39})
	a.Wait(time.Minute)
	race("POST /products/purchase", hash, map[int]int{200: 25, 402: 15})
	a.Do(agent, "GET /credits/balance", "", 200, `{"data":{"balance":1}}`)
}
