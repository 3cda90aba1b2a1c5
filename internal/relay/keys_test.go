package relay_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

func TestAKeyIsSwappedForTheRealCredentialWhichNeverComesBack(t *testing.T) {
	f := newGateFixture(newFixture(t))
	for account, path := range map[string]string{
		wallets:         "/api/loans",
		market:          "/v1/operators/me",
		tools:           "/credits/balance",
		apptest.Budgets: "/api/v1/users/alice/session",
		apptest.Shop:    "/api/v1/products",
	} {
		service := f.world.Services[account]
		want := service.Secret
		if account == wallets {
			want = f.scout.Key
		}
		var seen http.Header
		service.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			if r.URL.Path == "/api/status" { // where Bursar fetches the agent's own key
				next.ServeHTTP(w, r)
				return
			}
			seen = r.Header.Clone()
			fmt.Fprintf(w, `{"echo":%q}`, r.Header.Get("Authorization"))
		})
		got := f.send(f.key, get, "/"+account+path, "", "X-Agent-Id", "someone", "X-Agent-Signature", "00")
		equal(f.fixture, account+"'s answer", got.body, `{"echo":"Bearer [secret]"}`)
		equal(f.fixture, account+"'s credential", seen.Get("Authorization"), "Bearer "+want)
		if account == market && seen.Get("X-Agent-Id")+seen.Get("X-Agent-Signature") != "" {
			t.Errorf("Agentsor was told of another caller: %v", seen)
		}
	}
}

func TestAKeyOpensOnlyTheRoutesForAgents(t *testing.T) {
	f := newGateFixture(newFixture(t))
	before := f.world.Calls()
	for _, route := range []string{
		"POST /wallets/api/approve",
		"POST /wallets/api/checkout",
		"POST /wallets/api/register",
		"POST /wallets/api/agents/scout/resume",
		"POST /wallets/v2/api/report",
		"POST /market/v1/operators/fund",
		"POST /market/v1/escrow/esc_1/settle",
		"POST /market/v1/escrow/esc_1/refund",
		"POST /market/v1/agents",
		"GET /market/v1/agents",
		"GET /market/v1/operators/me/export",
		"DELETE /market/v1/operators/me",
		"POST /market/v1/webhooks",
		"POST /market/builtin/operators",
		"PATCH /market/v1/a2a/tasks/task_1",
		"GET /market/v1/marketplace/agents/..%2F..%2Foperators%2Fme%2Fexport",
		"POST /market/V1/escrow",
		"POST /tools/builtin/grants",
		"GET /tools/credits/history",
		"POST /budgets/api/v1/config/plans",
		"PATCH /budgets/config/plans/1",
		"POST /budgets/users/alice/subscription",
		"POST /budgets/products",
		"GET /budgets/products",
		"POST /shop/api/v1/products",
	} {
		method, path, _ := strings.Cut(route, " ")
		f.refused(f.send(f.key, method, path, "{}", "Cookie", f.wallets.Secret), http.StatusForbidden, "not_for_agents")
	}
	equal(f.fixture, "calls forwarded", f.world.Calls(), before)
}

func TestARefusalHasTheShapeOfTheServicesOwnErrors(t *testing.T) {
	f := newGateFixture(newFixture(t))
	before := f.world.Calls()
	const words = `"Bursar does not know this key. Nothing was sent. ` +
		"The owner issues one with `bursar keys new AGENT`.\""
	for path, want := range map[string]string{
		spendPath:               `{"error":"unauthorized","message":%s}`,
		tasksPath:               `{"error":"unauthorized","message":%s}`,
		purchasePath:            `{"success":false,"error":"unauthorized","message":%s}`,
		"/budgets/events/batch": `{"error":"unauthorized","message":%s,"detail":%[1]s}`,
		"/shop/api/v1/products": `{"error":"unauthorized","message":%s}`,
	} {
		got := f.send("bursar_nosuchkey", post, path, "{}")
		equal(f.fixture, path, fmt.Sprint(got.code, " ", got.body), "401 "+fmt.Sprintf(want, words)+"\n")
	}
	// It is recognised however it is written, since it must never be passed on.
	for _, header := range []string{"bursar_x", "bearer  bursar_x", `Bearer "bursar_x"`, "Token bursar_x"} {
		f.refused(f.call(get, "/tools/credits/balance", "", "Authorization", header), 401, "unauthorized")
	}
	equal(f.fixture, "calls forwarded", f.world.Calls(), before)
}

func TestABodyThatTheGateCannotReadIsNotForwarded(t *testing.T) {
	f := newGateFixture(newFixture(t))
	for _, c := range []struct {
		path   string
		body   string
		saying string
	}{
		{tasksPath, `{"seller_agent_id":"a","credits":1,"Credits":900}`, "appears twice"},
		{tasksPath, `{"seller_agent_id":"a","credits":"900"}`, "credits must be a JSON number"},
		{tasksPath, `{"seller_agent_id":"a","credits":-5}`, "greater than 0"},
		{tasksPath, `{"credits":5}`, "seller_agent_id must name"},
		{tasksPath + "?credits=900", `{"seller_agent_id":"a","credits":1}`, "takes no query"},
		{escrowPath, `seller_agent_id=a&credits=900`, "one JSON object"},
		{escrowPath, `{"seller_agent_id":"a","credits":5,"requireApproval":true}`, `as \"require_approval\"`},
		{purchasePath, `{"product_id":7}`, "product_id must be a string"},
		{purchasePath, `{"parameters":{}}`, "product_id must name"},
		{purchasePath, `{"product_id":"sha256","name":"word-stats"}`, "not the same tool"},
		{triggerPath, `["prompt"]`, "one JSON object"},
	} {
		got := f.send(f.key, post, c.path, c.body)
		f.refused(got, http.StatusBadRequest, "invalid_spend")
		if !strings.Contains(got.body, c.saying) {
			t.Errorf("%s gave %s, want %q", c.body, got.body, c.saying)
		}
	}
	equal(f.fixture, "spends sent", f.spendsSent(), 0)
}

// spendEverywhere makes one small spend on each service that has any.
func (f *gateFixture) spendEverywhere(key string) []result {
	return []result{
		f.send(key, post, spendPath, `{"amount":1}`),
		f.send(key, post, tasksPath, f.hire(1)),
		f.send(key, post, purchasePath, wordStats),
	}
}

func (f *gateFixture) expectEverywhere(key string, status int, code string) {
	f.Helper()
	before := f.spendsSent()
	for _, got := range f.spendEverywhere(key) {
		if code == "" {
			f.passed(got)
		} else {
			f.refused(got, status, code)
			equal(f.fixture, "spends sent", f.spendsSent(), before)
		}
	}
}

func TestPauseTheBrakeAndRevokeStopAKeyEverywhere(t *testing.T) {
	f := newGateFixture(newFixture(t))
	ctx := f.Context()
	for _, account := range []string{wallets, domain.AllAccounts} { // either row stands for the agent
		f.ok(f.owner.Pause(ctx, f.agent(account, "scout")))
		f.expectEverywhere(f.key, http.StatusForbidden, "agent_paused")
		equal(f.fixture, "at AFG", f.agent(wallets, "scout").Status, domain.Paused)
		f.ok(f.owner.Resume(ctx, f.agent(account, "scout")))
		f.expectEverywhere(f.key, 0, "")
	}

	plan, err := f.Enforcer.PlanBrake(ctx)
	f.check(err)
	enforce.Brake(ctx, f.owner, plan.Running)
	f.expectEverywhere(f.key, http.StatusForbidden, "agent_paused")
	f.expectEverywhere(f.issueKey("scout"), http.StatusForbidden, "agent_paused")
	braked, err := f.Enforcer.Braked(ctx)
	f.check(err)
	enforce.Release(ctx, f.owner, braked)
	f.expectEverywhere(f.key, 0, "")

	f.ok(f.owner.Revoke(ctx, f.agent(wallets, "scout")))
	f.expectEverywhere(f.key, http.StatusForbidden, "agent_revoked")
	if _, err := f.owner.IssueKey(ctx, "scout"); err == nil || !strings.Contains(err.Error(), "revoked for good") {
		t.Errorf("a new key for a revoked agent gave %v", err)
	}
}

func TestAPauseStopsAKeyEvenIfAFGDoesNotAnswer(t *testing.T) {
	f := newGateFixture(newFixture(t))
	f.wallets.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.WriteHeader(http.StatusServiceUnavailable)
	})
	_, err := f.owner.Pause(f.Context(), f.agent(wallets, "scout"))
	if err == nil || !strings.Contains(err.Error(), "scout is paused for its Bursar keys, but on wallets") {
		t.Errorf("the pause gave %v", err)
	}
	f.expectEverywhere(f.key, http.StatusForbidden, "agent_paused")
}

func TestAFirstKeyIsNoWayOutOfAPause(t *testing.T) {
	f := newGateFixture(newFixture(t))
	f.newAgent("crawler")
	f.ok(f.owner.Pause(f.Context(), f.agent(wallets, "crawler")))
	f.expectEverywhere(f.issueKey("crawler"), http.StatusForbidden, "agent_paused")
}

func TestReplacingAndWithdrawingAKey(t *testing.T) {
	f := newGateFixture(newFixture(t))
	ctx := f.Context()
	keys, err := store.KeysOf(ctx, f.Store, "scout")
	f.check(err)
	second := f.issueKey("scout")
	replacement, err := f.owner.ReplaceKey(ctx, keys[0])
	f.check(err)
	f.expectEverywhere(f.key, http.StatusUnauthorized, "key_withdrawn")
	f.expectEverywhere(replacement.Secret, 0, "")

	f.ok(f.owner.WithdrawKey(ctx, replacement.Key))
	f.expectEverywhere(replacement.Secret, http.StatusUnauthorized, "key_withdrawn")
	f.expectEverywhere(second, 0, "")
	if _, err := f.owner.ReplaceKey(ctx, keys[0]); err == nil || !strings.Contains(err.Error(), "already withdrawn") {
		t.Errorf("replacing a withdrawn key gave %v", err)
	}
}

func TestAKeyWithoutAWalletAtAFGIsToldSo(t *testing.T) {
	f := newGateFixture(newFixture(t))
	key := f.issueKey("newcomer")
	f.refused(f.send(key, post, spendPath, `{"amount":1}`), http.StatusForbidden, "no_wallet")
	f.newAgent("newcomer")
	f.passed(f.send(key, post, spendPath, `{"amount":1}`))
}

func TestAKeySeesOnlyItsOwnTasksEscrowsRunsAndRequests(t *testing.T) {
	f := newGateFixture(newFixture(t, withHold(0)))
	other := f.issueKey("other")
	var made struct {
		Task struct{ ID, EscrowID string }
		Data struct {
			Run struct {
				ID string `json:"run_id"`
			}
		}
	}
	const run = `{"prompt":"secret plan","request_id":"r1"}`
	f.check(json.Unmarshal([]byte(f.send(f.key, post, tasksPath, f.hire(10)).body), &made))
	f.check(json.Unmarshal([]byte(f.send(f.key, post, triggerPath, run).body), &made))
	f.passed(f.send(other, post, triggerPath, run)) // AgentPMT answers with the first run
	f.limit("scout", domain.AskAbove, 0)
	held := f.ask(f.key, tasksPath, f.hire(20))

	for _, route := range []string{
		"GET " + tasksPath + "/" + made.Task.ID,
		"GET /tools/api/agent-webhooks/runs/" + made.Data.Run.ID,
		"GET /market/approvals/" + held.ID,
		"DELETE /market/approvals/" + held.ID,
		"POST " + tasksPath + "/" + made.Task.ID + "/cancel",
	} {
		method, path, _ := strings.Cut(route, " ")
		f.refused(f.send(other, method, path, ""), http.StatusNotFound, "not_found")
		f.passed(f.send(f.key, method, path, ""))
	}
	f.refused(f.send(f.market.Secret, get, "/market/approvals/"+held.ID, ""), http.StatusNotFound, "not_found")
	for path, id := range map[string]string{tasksPath + "?side=buyer": made.Task.ID, escrowPath: made.Task.EscrowID} {
		equal(f.fixture, "its own list has it", strings.Contains(f.send(f.key, get, path, "").body, id), true)
		equal(f.fixture, "another's list has it", strings.Contains(f.send(other, get, path, "").body, id), false)
	}
	equal(f.fixture, "an empty list", f.send(other, get, tasksPath, "").body, `{"count":0,"tasks":[]}`)
}

func TestAFirstKeyIssuedUnderTheBrakeIsReleasedWithIt(t *testing.T) {
	f := newGateFixture(newFixture(t))
	f.newAgent("crawler")
	crawler := []domain.Agent{f.agent(wallets, "crawler")}
	f.check(enforce.Brake(f.Context(), f.owner, crawler)[0].Err)
	key := f.issueKey("crawler")
	f.expectEverywhere(key, http.StatusForbidden, "agent_paused")
	f.check(enforce.Release(f.Context(), f.owner, crawler)[0].Err)
	f.expectEverywhere(key, 0, "")
}

func TestNoAllowancePaysForAnAgentWhoseKeysArePaused(t *testing.T) {
	f := newGateFixture(newFixture(t))
	request := f.request(f.scout.Ask(50, "GPU hour"))
	f.ok(f.owner.Do(f.Context(), f.owner.PauseOperation(f.agent(domain.AllAccounts, "scout"))))
	until := time.Now().Add(time.Hour)
	terms := enforce.AllowanceTerms{Same: domain.KindSameItem, UpTo: domain.Whole(100), Until: until}
	_, err := f.Enforcer.Allow(f.Context(), f.Executor.For(actions.Local("me", domain.Owner)), request, terms)
	if status := f.request(request.ID).Status; err == nil || status != domain.Pending {
		t.Errorf("the request is %s, and the allowance gave %v", status, err)
	}
}
