package afg_test

import (
	"errors"
	"testing"

	"github.com/shopspring/decimal"

	"bursar/clients"
	"bursar/clients/afg"
	"bursar/clients/internal/apitest"
	"bursar/clients/internal/rest"
)

type client = *afg.Client

func TestRoutes(t *testing.T) {
	ctx, amount := t.Context(), decimal.RequireFromString("25.5")
	credits := clients.NumberOf(amount)
	apitest.Routes(t, afg.New, []apitest.Route[client]{{
		Call:    func(c client) (any, error) { return c.Register(ctx, "scout", "Scout") },
		Request: `POST /api/register cookie json {"agent_id":"scout","name":"Scout"}`,
		Status:  201,
		Answer:  `{"ok":true,"agent_id":"scout","api_key":"k1","message":"registered"}`,
		Want:    `{"agent_id":"scout","api_key":"k1"}`,
		Wrong:   []string{`{"ok":true,"agent_id":"other"}`},
	}, {
		Call:    func(c client) (any, error) { return c.Balance(ctx, "a&b") },
		Request: `GET /api/balance?agent_id=a%26b`,
		Answer: `{"agent":{"agent_id":"a&b","balance":950.0,"status":"paused","is_verified":true},
			"recent_transactions":[{"type":"spend","amount":-5.25,"description":"d",
			"created_at":"2026-01-02T03:04:05Z"}]}`,
		Wrong: []string{
			`{"agent":{"balance":1}}`,
			`{"recent_transactions":[]}`,
			`{"agent":{"agent_id":"x"},"recent_transactions":[]}`,
		},
	}, {
		Call:    func(c client) (any, error) { return c.Status(ctx, "scout") },
		Request: `GET /api/status?agent_id=scout cookie`,
		Answer: `{"exists":true,"is_owner":true,"recent_transactions":[],
			"agent":{"agent_id":"scout","name":"Scout","balance":0,"status":"active","api_key":"k1"}}`,
		Wrong: []string{`{"exists":true}`},
	}, {
		Call:    func(c client) (any, error) { return c.Status(ctx, "terse") },
		Request: `GET /api/status?agent_id=terse cookie`,
		Answer:  `{"exists":true,"agent":{"api_key":"k1"}}`,
		Want:    `{"exists":true,"is_owner":true}`,
	}, {
		Call:    func(c client) (any, error) { return c.Status(ctx, "nobody") },
		Request: `GET /api/status?agent_id=nobody cookie`,
		Answer:  `{"exists":false}`,
	}, {
		Call: func(c client) (any, error) {
			return c.Spend(ctx, "k1", afg.Spend{Amount: credits, Description: "d"})
		},
		Request: `POST /api/spend bearer:k1 json {"amount":25.5,"description":"d"}`,
		Answer:  `{"ok":true,"spent":25.5,"balance":900.0,"transaction_id":42}`,
		Want:    `{"spent":25.5,"balance":900,"transaction_id":"42","pending":false}`,
		Wrong:   []string{`{"ok":true}`},
	}, {
		Call: func(c client) (any, error) {
			return c.Spend(ctx, "k1", afg.Spend{Amount: credits, RequireApproval: true, ItemName: "GPU", URL: "u"})
		},
		Request: `POST /api/spend bearer:k1 json {"amount":25.5,"require_approval":true,"item_name":"GPU","url":"u"}`,
		Answer:  `{"ok":false,"pending":true,"approval_id":12,"message":"m"}`,
		Want:    `{"pending":true,"approval_id":"12"}`,
		Wrong:   []string{`{"ok":false,"pending":true}`},
	}, {
		Call:    func(c client) (any, error) { return nil, c.Approve(ctx, "12") },
		Request: `POST /api/approve cookie form request_id=12`,
		Answer:  `{"ok":true,"status":"approved"}`,
		Want:    `null`,
		Wrong:   []string{`{"ok":true}`, `{"status":"approved"}`, `{"ok":true,"status":"rejected"}`},
	}, {
		Call:    func(c client) (any, error) { return nil, c.Reject(ctx, "1&2") },
		Request: `POST /api/reject cookie form request_id=1%262`,
		Answer:  `{"ok":true,"status":"rejected"}`,
		Want:    `null`,
	}, {
		Call:    func(c client) (any, error) { return c.Checkout(ctx, "scout", amount) },
		Request: `POST /api/checkout cookie json {"agent_id":"scout","amount":25.5}`,
		Answer:  `{"ok":true,"checkout_url":"u"}`,
		Want:    `"u"`,
	}, {
		Call:    func(c client) (any, error) { return nil, c.Pause(ctx, "a/b") },
		Request: `POST /api/agents/a%2Fb/pause cookie json {}`,
		Answer:  `{"ok":true,"status":"paused"}`,
		Want:    `null`,
	}, {
		Call:    func(c client) (any, error) { return nil, c.Resume(ctx, "..") },
		Request: `POST /api/agents/%2E%2E/resume cookie json {}`,
		Answer:  `{"ok":true,"status":"active"}`,
		Want:    `null`,
	}, {
		Call:    func(c client) (any, error) { return nil, c.Revoke(ctx, "a") },
		Request: `POST /api/agents/a/revoke cookie json {"confirm":true}`,
		Answer:  `{"ok":true,"status":"revoked"}`,
		Want:    `null`,
	}, {
		Call:    func(c client) (any, error) { return c.Enroll(ctx, afg.Enrollment{AgentID: "a", AgentName: "A"}) },
		Request: `POST /v2/api/register cookie json {"agent_id":"a","agent_name":"A"}`,
		Answer:  `{"ok":true,"score":500}`,
		Want:    `500`,
		Wrong:   []string{`{"ok":true,"agent_id":"b","score":500}`},
	}, {
		Call:    func(c client) (any, error) { return c.Score(ctx, "a") },
		Request: `GET /v2/api/score?agent_id=a`,
		Answer: `{"agent_id":"a","score":712,"grade":"Good","account_age_days":42,
			"payment_history":{"on_time":18,"late":2,"missed":0},"accounts":[{"id":1}],"recent_reports":[]}`,
	}, {
		Call: func(c client) (any, error) {
			return c.OpenAccount(ctx, afg.NewAccount{AgentID: "a", Platform: "p", Type: "credit", CreditLimit: credits})
		},
		Request: `POST /v2/api/account cookie json {"action":"open","agent_id":"a","platform":"p",` +
			`"account_type":"credit","credit_limit":25.5}`,
		Answer: `{"ok":true,"account_id":42}`,
		Want:   `"42"`,
	}, {
		Call:    func(c client) (any, error) { return nil, c.CloseAccount(ctx, "a", "42") },
		Request: `POST /v2/api/account cookie json {"action":"close","agent_id":"a","account_id":42}`,
		Answer:  `{"ok":true}`,
		Want:    `null`,
	}, {
		Call: func(c client) (any, error) {
			return c.Report(ctx, afg.Report{AgentID: "a", ReporterName: "n", ReporterPlatform: "p", Type: "dispute"})
		},
		Request: `POST /v2/api/report cookie json {"agent_id":"a","reporter_name":"n","reporter_platform":"p",` +
			`"report_type":"dispute"}`,
		Answer: `{"ok":true,"new_score":485}`,
		Want:   `485`,
		Wrong:  []string{`{"ok":true,"agent_id":"b"}`, `{"ok":true,"report_type":"payment_ontime"}`},
	}, {
		Call:    func(c client) (any, error) { return c.RequestLoan(ctx, "k1", amount, "p") },
		Request: `POST /api/loans bearer:k1 json {"amount":25.5,"purpose":"p"}`,
		Answer:  `{"ok":true,"loan_id":8,"requested":25.5,"approved":20.0,"score":700,"limit":20}`,
		Want:    `{"loan_id":"8","requested":25.5,"approved":20,"score":700,"limit":20}`,
	}, {
		Call:    func(c client) (any, error) { return c.RequestLoan(ctx, "k1", amount, "") },
		Request: `POST /api/loans bearer:k1 json {"amount":25.5}`,
		Answer:  `{"ok":true,"loan_id":8,"amount":20,"score_used":700,"new_balance":30}`,
		Want:    `{"approved":20,"score":700,"new_balance":30}`,
	}, {
		Call:    func(c client) (any, error) { return c.Loans(ctx, "k1") },
		Request: `GET /api/loans bearer:k1`,
		Answer: `{"loans":[{"id":8,"amount":500.0,"amount_repaid":200.0,"status":"active",` +
			`"requested_at":"2026-01-02 03:04:05","repaid_at":null}]}`,
		Want: `[{"id":"8","amount":500,"amount_repaid":200,"status":"active",` +
			`"requested_at":"2026-01-02T03:04:05Z","repaid_at":null}]`,
		Wrong: []string{`{"loans":null}`},
	}, {
		Call:    func(c client) (any, error) { return c.Repay(ctx, "k1", "8", amount) },
		Request: `POST /api/loans/8/repay bearer:k1 json {"amount":25.5}`,
		Answer:  `{"ok":true,"loan_id":8,"repaid":20.0,"outstanding":0.0,"status":"repaid"}`,
		Want:    `{"repaid":20,"outstanding":0,"status":"repaid"}`,
		Wrong:   []string{`{"ok":true,"loan_id":9,"repaid":20}`},
	}})
}

func TestExpiredCookie(t *testing.T) {
	for _, login := range []apitest.Reply{{Status: 302}, {Body: "<html>Log in</html>"}} {
		s := apitest.Serve(t, login, login, apitest.Reply{Body: `{"exists":false}`})
		c := afg.New(s.Options)
		apitest.Fails(t, c.Approve(t.Context(), "1"), clients.Unauthorized, true)
		status, err := c.Status(t.Context(), "a")
		if err != nil {
			t.Error(err)
		}
		apitest.Fails(t, status.CookieErr, clients.Unauthorized, false)
		s.Expect(t,
			"POST /api/approve cookie form request_id=1",
			"GET /api/status?agent_id=a cookie",
			"GET /api/status?agent_id=a")
	}
}

func TestRetiredSiteIsNotServed(t *testing.T) {
	_, err := afg.New(apitest.Serve(t, apitest.OK("<html>")...).Options).Status(t.Context(), "a")
	apitest.Fails(t, err, clients.NotServed, false)
}

func TestWithoutCookie(t *testing.T) {
	for _, secret := range []clients.Secret{nil, rest.Key("")} {
		s := apitest.Serve(t, apitest.OK(`{"exists":false}`, `{"ok":true}`)...)
		s.Options.Secret = secret
		c := afg.New(s.Options)
		_, statusErr := c.Status(t.Context(), "a")
		_, enrollErr := c.Enroll(t.Context(), afg.Enrollment{AgentID: "a"})
		if err := errors.Join(statusErr, enrollErr); err != nil {
			t.Error(err)
		}
		apitest.Fails(t, c.Pause(t.Context(), "a"), clients.NoSecret, false)
		s.Expect(t, "GET /api/status?agent_id=a", `POST /v2/api/register json {"agent_id":"a"}`)
	}
}

func TestBureauTriesPHPOnlyAfterNonJSON404(t *testing.T) {
	s := apitest.Serve(t, apitest.Reply{Status: 404, Body: "<h1>"}, apitest.Reply{Body: `{"score":500}`},
		apitest.Reply{Status: 404, Body: `{"error":"not enrolled"}`}, apitest.Reply{Body: `{"exists":false}`})
	c := afg.New(s.Options)
	if _, err := c.Score(t.Context(), "a"); err != nil {
		t.Error(err)
	}
	_, err := c.Score(t.Context(), "b")
	apitest.Fails(t, err, clients.NotFound, false)
	s.Expect(t, "GET /v2/api/score?agent_id=a", "GET /v2/api/score.php?agent_id=a", "GET /v2/api/score?agent_id=b",
		"GET /api/status?agent_id=bursar-probe")
}

func TestLoanRefusalKeepsScores(t *testing.T) {
	for _, body := range []string{`{"score":490,"minimum_score":550}`, `{"score_used":490,"min_score":550}`} {
		s := apitest.Serve(t, apitest.Reply{Status: 403, Body: body})
		_, err := afg.New(s.Options).RequestLoan(t.Context(), "k1", decimal.NewFromInt(1), "")
		e, ok := errors.AsType[*clients.Error](err)
		if !ok || e.Score.String() != "490" || e.MinimumScore.String() != "550" {
			t.Errorf("%s gave %#v", body, err)
		}
	}
}
