package afg_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"

	"bursar/internal/builtin/builtintest"
)

const day = 24 * time.Hour

var (
	owner = builtintest.Header("Cookie", "$owner")
	scout = builtintest.Bearer("$key")
)

// funded returns an account whose agent scout has 1,000 credits.
func funded(t *testing.T) *builtintest.Account {
	a := builtintest.Open(t, "afg")
	a.Do(owner, "POST /api/register", `{"agent_id":"scout"}`, 201, `{"ok":true,"api_key":">key"}`)
	a.Do(owner, "POST /api/checkout", `{"agent_id":"scout","amount":10}`, 200,
		`{"checkout_url":"http://relay.test/account/builtin/receipt"}`)
	return a
}

func report(a *builtintest.Account, kind string, times int) {
	a.Do(nil, "POST /v2/api/register", `{"agent_id":"scout"}`, 200, `{"ok":true}`)
	for range times {
		a.Do(owner, "POST /v2/api/report", `{"agent_id":"scout","report_type":"`+kind+`"}`, 200, `{"ok":true}`)
	}
}

func TestRegisterAndClaim(t *testing.T) {
	a := builtintest.Open(t, "afg")
	a.Do(owner, "GET /api/status?agent_id=a/b", "", 200, `{"exists":false,"agent":"!"}`)
	a.Do(nil, "GET /api/balance?agent_id=a/b", "", 404, `{"error":"agent_not_found"}`)
	a.Do(nil, "POST /api/register", `{}`, 400, `{"error":"invalid_request"}`)
	a.Do(nil, "POST /api/register", `{"agent_id":"a/b"}`, 201, `{"api_key":">key"}`)
	a.Do(owner, "GET /api/status?agent_id=a/b", "", 200,
		`{"is_owner":false,"agent":{"name":"a/b","balance":0,"api_key":"!"}}`)
	a.Do(nil, "POST /api/register", `{"agent_id":"a/b"}`, 200, `{"message":"already_registered","api_key":"!"}`)
	a.Do(owner, "POST /api/register", `{"agent_id":"a/b"}`, 200, `{"message":"claimed","api_key":"!"}`)
	a.Do(owner, "GET /api/status?agent_id=a/b", "", 200, `{"is_owner":true,"agent":{"api_key":"$key"}}`)
	a.Do(scout, "GET /api/status?agent_id=a/b", "", 200, `{"is_owner":false,"agent":{"api_key":"!"}}`)
	a.Do(owner, "POST /api/agents/a%2Fb/pause", "", 200, `{"status":"paused"}`)
	for _, dollars := range []string{"0", "-5", `"10"`} {
		a.Do(owner, "POST /api/checkout", `{"agent_id":"new","amount":`+dollars+`}`, 400, "")
	}
	a.Do(owner, "POST /api/checkout", `{"agent_id":"new","amount":12.34}`, 200, `{"ok":true}`)
	a.Do(owner, "GET /api/status?agent_id=new", "", 200,
		`{"is_owner":true,"recent_transactions":[{"type":"earn","amount":1234}]}`)
}

func TestOwnerRoutesRefuseOthers(t *testing.T) {
	a := funded(t)
	for _, path := range []string{
		"/api/checkout", "/api/approve", "/api/reject", "/v2/api/report", "/v2/api/account.php",
		"/api/agents/scout/pause", "/api/agents/scout/resume", "/api/agents/scout/revoke",
	} {
		for _, who := range []builtintest.Auth{nil, scout, builtintest.Header("Cookie", "${owner}x")} {
			a.Do(who, "POST "+path, "", 401, `{"error":"unauthorized"}`)
		}
	}
}

func TestSpend(t *testing.T) {
	a := funded(t)
	a.Do(nil, "POST /api/spend", `{"amount":1}`, 401, "")
	for _, amount := range []string{"0", "-1", `"1"`, "null", "1e999999999", "1e-19"} {
		a.Do(scout, "POST /api/spend", `{"amount":`+amount+`}`, 400, "")
	}
	for range 10 {
		a.Do(scout, "POST /api/spend", `{"amount":0.1,"item_name":"Tick"}`, 200, `{"ok":true,"spent":0.1}`)
	}
	a.Do(scout, "POST /api/spend", `{"amount":999.5}`, 402,
		`{"error":"insufficient_balance","balance":999,"required":999.5}`)
	a.Do(scout, "POST /api/spend", `{"amount":1000,"require_approval":true}`, 402, "")
	a.Reopen()
	tick := `{"type":"spend","amount":0.1,"description":"Tick","created_at":"2026-01-01T00:00:00Z"}`
	a.Do(nil, "GET /api/balance?agent_id=scout", "", 200,
		`{"agent":{"balance":999},"recent_transactions":[`+strings.Repeat(tick+",", 9)+tick+`]}`)
}

func TestApprovals(t *testing.T) {
	a := funded(t)
	for _, name := range []string{"first", "second"} {
		a.Do(scout, "POST /api/spend", `{"amount":600,"description":"GPU","item_name":"x",`+
			`"require_approval":true}`, 200,
			`{"ok":false,"pending":true,"approval_id":">`+name+`"}`)
	}
	a.Reopen()
	a.Do(owner, "POST /api/approve", `{"request_id":$first}`, 400, "")
	a.Do(owner, "POST /api/approve", "request_id=99", 404, "")
	a.Do(owner, "POST /api/approve", "request_id=0$first", 404, "")
	a.Do(owner, "POST /api/agents/scout/pause", "", 200, "")
	a.Do(owner, "POST /api/approve", "request_id=$first", 409, `{"error":"agent_paused"}`)
	a.Do(owner, "POST /api/agents/scout/resume", "", 200, `{"status":"active"}`)
	a.Do(owner, "POST /api/approve", "request_id=$first", 200, `{"ok":true,"status":"approved"}`)
	a.Do(owner, "POST /api/reject", "request_id=$first", 409, `{"error":"already_decided","status":"approved"}`)
	a.Do(owner, "POST /api/approve", "request_id=$second", 402, `{"balance":400}`)
	a.Do(owner, "POST /api/reject", "request_id=$second", 200, `{"status":"rejected"}`)
	a.Do(owner, "POST /api/approve", "request_id=$second", 409, `{"status":"rejected"}`)
	a.Do(nil, "GET /api/balance?agent_id=scout", "", 200,
		`{"agent":{"balance":400},"recent_transactions":[{"description":"GPU"},{"type":"earn"}]}`)
}

func TestPauseAndRevoke(t *testing.T) {
	a := funded(t)
	a.Do(owner, "POST /api/agents/scout/resume", "", 409, `{"error":"not_paused"}`)
	a.Do(owner, "POST /api/agents/scout/pause", "", 200, "")
	a.Do(owner, "POST /api/agents/scout/pause", "", 200, `{"status":"paused"}`)
	a.Do(scout, "POST /api/spend", `{"amount":1}`, 403, `{"error":"agent_paused"}`)
	a.Do(owner, "POST /api/agents/scout/revoke", `{}`, 400, "")
	a.Do(owner, "POST /api/agents/scout/revoke", `{"confirm":true}`, 200, `{"status":"revoked"}`)
	a.Do(scout, "POST /api/spend", `{"amount":1}`, 401, "")
	a.Do(owner, "POST /api/agents/scout/resume", "", 409, `{"error":"agent_revoked"}`)
	a.Do(owner, "GET /api/status?agent_id=scout", "", 200, `{"agent":{"api_key":">key"}}`)
	a.Do(scout, "POST /api/spend", `{"amount":1}`, 403, `{"error":"agent_revoked"}`)
	a.Do(scout, "GET /api/loans", "", 200, `{"loans":[]}`)
}

func TestBureau(t *testing.T) {
	a := funded(t)
	a.Do(nil, "GET /v2/api/score?agent_id=scout", "", 404, `{"error":"not_enrolled"}`)
	a.Do(nil, "POST /v2/api/register", `{"agent_id":"stranger"}`, 404, "")
	report(a, "payment_ontime", 2)
	report(a, "payment_late", 1)
	report(a, "payment_missed", 1)
	report(a, "dispute", 1)
	a.Do(owner, "POST /v2/api/report", `{"agent_id":"scout","report_type":"praise"}`, 400, "")
	a.Do(owner, "POST /v2/api/account", `{"action":"open","agent_id":"scout","credit_limit":500}`, 200,
		`{"account_id":">id"}`)
	a.Wait(3 * day)
	a.Do(nil, "GET /v2/api/score.php?agent_id=scout", "", 200,
		`{"score":474,"grade":"Poor","account_age_days":3,"payment_history":{"on_time":2,"late":1,"missed":1},`+
			`"accounts":[{"credit_limit":500}]}`)
	a.Do(owner, "POST /v2/api/account", `{"action":"close","agent_id":"scout","account_id":$id}`, 200, "")
	a.Do(owner, "POST /v2/api/account", `{"action":"close","agent_id":"scout","account_id":$id}`, 409, "")
	report(a, "account_opened", 9)
	a.Do(nil, "GET /v2/api/score?agent_id=scout", "", 200, `{"score":494,"accounts":[]}`)
	report(a, "payment_ontime", 40)
	a.Do(owner, "POST /v2/api/report", `{"agent_id":"scout","report_type":"payment_late"}`, 200, `{"new_score":840}`)
}

func TestLoanTiers(t *testing.T) {
	a := funded(t)
	a.Do(scout, "POST /api/loans", `{"amount":1}`, 403, `{"error":"not_enrolled"}`)
	report(a, "payment_ontime", 4)
	a.Do(scout, "POST /api/loans", `{"amount":1}`, 403, `{"error":"ineligible","score":548,"minimum_score":550}`)
	for _, limit := range []int{200, 500, 1000, 2500, 5000} {
		report(a, "debt_closed", 10)
		a.Do(scout, "POST /api/loans", `{"amount":9000}`, 200,
			fmt.Sprintf(`{"loan_id":">id","requested":9000,"approved":%d,"limit":%[1]d}`, limit))
		a.Do(scout, "POST /api/loans/$id/repay", `{"amount":50}`, 200, `{"repaid":50,"status":"active"}`)
		a.Do(scout, "POST /api/loans", `{"amount":1}`, 409,
			fmt.Sprintf(`{"error":"existing_loan","loan_id":$id,"outstanding":%d}`, limit-50))
		a.Do(scout, "POST /api/loans/$id/repay", `{"amount":9000}`, 200,
			fmt.Sprintf(`{"repaid":%d,"outstanding":0,"status":"repaid"}`, limit-50))
		a.Do(scout, "POST /api/loans/$id/repay", `{"amount":1}`, 409, "")
	}
	a.Do(nil, "GET /api/status?agent_id=scout", "", 200,
		`{"agent":{"balance":1000},"recent_transactions":[{"type":"repayment"},"*",{"type":"loan"},"*","*"]}`)
}

func TestOnlyAUsedLoanRaisesTheScore(t *testing.T) {
	for name, c := range map[string]struct {
		borrow, spend int
		keep          time.Duration
		score         int
	}{
		"used": {100, 100, 8 * day, 572}, "unspent": {100, 99, 8 * day, 560}, "brief": {100, 100, day, 560},
		"tiny": {1, 1, 8 * day, 560}, "defaulted": {100, 100, 31 * day, 530},
	} {
		t.Run(name, func(t *testing.T) {
			a := funded(t)
			report(a, "payment_ontime", 5)
			a.Do(scout, "POST /api/loans", fmt.Sprintf(`{"amount":%d}`, c.borrow), 200, `{"loan_id":">id"}`)
			a.Do(scout, "POST /api/spend", fmt.Sprintf(`{"amount":%d}`, c.spend), 200, "")
			a.Wait(c.keep)
			a.Do(scout, "POST /api/loans/$id/repay", `{"amount":100}`, 200, `{"status":"repaid"}`)
			a.Do(nil, "GET /v2/api/score?agent_id=scout", "", 200, fmt.Sprintf(`{"score":%d}`, c.score))
		})
	}
}

func TestDefaultBlocksBorrowing(t *testing.T) {
	a := funded(t)
	report(a, "payment_ontime", 20)
	a.Do(scout, "POST /api/loans", `{"amount":100}`, 200, `{"loan_id":">id"}`)
	a.Do(scout, "POST /api/spend", `{"amount":1100}`, 200, `{"balance":0}`)
	a.Do(scout, "POST /api/loans/$id/repay", `{"amount":1}`, 402, "")
	a.Do(nil, "POST /api/register", `{"agent_id":"other"}`, 201, `{"api_key":">other"}`)
	a.Do(builtintest.Bearer("$other"), "POST /api/loans/$id/repay", `{"amount":1}`, 404, "")
	a.Wait(30 * day)
	a.Do(scout, "GET /api/loans", "", 200, `{"loans":[{"status":"defaulted","amount_repaid":0,"repaid_at":null}]}`)
	a.Do(scout, "POST /api/loans", `{"amount":100}`, 409, "")
}

func TestRacesConserveCredits(t *testing.T) {
	a := funded(t)
	report(a, "payment_ontime", 5)
	a.Do(scout, "POST /api/spend", `{"amount":200,"require_approval":true}`, 200, `{"approval_id":">id"}`)
	for _, c := range []struct {
		who         builtintest.Auth
		route, body string
		want        map[int]int
	}{
		{owner, "POST /api/approve", "request_id=$id", map[int]int{200: 1, 409: 39}},
		{scout, "POST /api/loans", `{"amount":200}`, map[int]int{200: 1, 409: 39}},
		{scout, "POST /api/spend", `{"amount":33.3}`, map[int]int{200: 30, 402: 10}},
	} {
		got := a.Race(40, func(int) (builtintest.Auth, string, string) { return c.who, c.route, c.body })
		if !maps.Equal(got, c.want) {
			t.Errorf("%s: %v, want %v", c.route, got, c.want)
		}
	}
	a.Do(nil, "GET /api/balance?agent_id=scout", "", 200, `{"agent":{"balance":1}}`)
}
