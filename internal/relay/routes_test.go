package relay_test

import (
	"errors"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"bursar/clients"
	"bursar/internal/app"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/provider/paygent"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

func TestOwnerRoutesTakeTheOwnersOwnSecret(t *testing.T) {
	d := newDoor(t)
	id := d.scout.Ask(50, "GPU hour")
	calls := d.bank.Calls("")
	for _, path := range []string{"approve", "reject", "checkout", "agents/scout/pause", "agents/scout/resume", "agents/scout/revoke", "approve/", "%61pprove"} {
		for _, cookie := range []string{"", "afg_owner=guess", d.scout.Key, d.bank.Secret + "x"} {
			d.expect(d.as(d.scout, post, "/api/"+path, "request_id="+id, "Cookie", cookie, "Content-Type", form), 403, "owner_only")
		}
	}
	equal(d, "calls", d.bank.Calls(""), calls)

	d.expect(d.call(post, "/wallets/api/approve", "request_id="+id, "Cookie", d.bank.Secret, "Content-Type", form), 200, "")
	equal(d, "status", d.request(id).Status, domain.Approved)
	equal(d, "balance", d.world.Balance("scout"), "950")
}

func TestTheOwnersScriptSettlesADecisionInDoubt(t *testing.T) {
	d := newDoor(t)
	id := d.scout.Ask(50, "GPU hour")
	d.bank.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) { w.WriteHeader(http.StatusBadGateway) })
	action, _ := approvals.Approve(t.Context(), d.clerk, d.request(id))
	d.bank.Intercept(nil)
	d.expect(d.call(post, "/wallets/api/reject", "request_id="+id, "Cookie", d.bank.Secret, "Content-Type", form), 200, "")
	entry, err := store.Journal.Get(t.Context(), d.Store, wallets, action.ID)
	d.ok(nil, err)
	equal(d, "entry and request", entry.Status+" "+d.request(id).Status, "failed rejected")
}

func TestADecisionThatNamesTwoRequestsMarksNeither(t *testing.T) {
	d := newDoor(t)
	id := d.scout.Ask(50, "GPU hour")
	d.bank.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		_, _ = io.WriteString(w, `{"ok":true,"status":"approved"}`)
	})
	d.expect(d.call(post, "/wallets/api/approve?request_id=99", "request_id="+id, "Cookie", d.bank.Secret, "Content-Type", form), 200, "")
	equal(d, "status", d.request(id).Status, domain.Pending)
}

func TestPathsThatCouldLeadElsewhereAreRefused(t *testing.T) {
	d := newDoor(t)
	calls := d.bank.Calls("")
	for path, want := range map[string]string{
		"/api//spend": "bad_path", "/api/./spend": "bad_path", "/api/loans/../spend": "bad_path",
		"/api/spend.php": "unknown_route", "/API/spend": "unknown_route", "/api%2Fspend": "unknown_route", "/api/spend/x": "unknown_route", "": "unknown_route",
		"/api/loans/..%2Fspend/repay": "unknown_route", "/v2/api/..%2F..%2Fapi%2Fspend": "unknown_route", "/v2/api/..%5C..%5Capi%5Cspend": "unknown_route",
	} {
		equal(d, path, d.as(d.scout, post, path, `{"amount":1}`).Error, want)
	}
	d.expect(d.as(d.scout, get, "/api/spend", ""), 404, "unknown_route")
	d.expect(d.call(get, "/nobody/api/status", ""), 404, "unknown_account")
	equal(d, "calls", d.bank.Calls(""), calls)
}

func TestOddIdsReachTheirRoute(t *testing.T) {
	d := newDoor(t)
	for _, id := range []string{"a/b", "what?x=1#y", "..", "two words", "100%", "../scout"} {
		agent := d.agent(id)
		equal(d, "asker", d.request(agent.Ask(5, "Tea")).Agent, id)
		segment := strings.ReplaceAll(url.PathEscape(id), ".", "%2E")
		d.expect(d.call(post, "/wallets/api/agents/"+segment+"/pause", "", "Cookie", d.bank.Secret), 200, "")
		d.expect(d.as(agent, post, "/api/spend", `{"amount":1}`), 403, "agent_paused")
	}
	d.expect(d.spend(`{"amount":1}`), 200, "")
}

func TestWebPagesAreRefused(t *testing.T) {
	d := newDoor(t)
	for _, header := range [][]string{
		{"Origin", "https://page.example"}, {"Origin", "null"}, {"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-origin"}, {"Host", "rebound.example:7420"},
	} {
		d.expect(d.spend(`{"amount":1}`, header...), 403, "web_page")
		d.expect(d.call(get, "/healthz", "", header...), 403, "web_page")
	}
	equal(d, "spends", d.bank.Calls("POST /api/spend"), 0)
	// Node's fetch sends Sec-Fetch-Mode, and a link opened from the terminal Sec-Fetch-Site: none.
	for _, header := range [][]string{{"Sec-Fetch-Mode", "cors"}, {"Sec-Fetch-Site", "none"}, {"Host", "localhost"}, {"Host", "[::1]:7420"}, {"Host", "host.docker.internal"}} {
		d.expect(d.call(get, "/wallets/builtin/receipt", "", header...), 200, "")
	}
}

func TestOnlyTheCallersOwnCredentialsAreForwarded(t *testing.T) {
	d := newDoor(t)
	for _, c := range []struct{ method, account, path, arrives string }{
		{post, wallets, "/api/spend", ""}, {get, wallets, "/api/loans", ""}, {post, wallets, "/api/loans", ""}, {post, wallets, "/api/loans/a%2Fb/repay", ""},
		{post, wallets, "/api/register", ""}, {get, wallets, "/api/status?agent_id=a%26b", ""}, {get, wallets, "/api/balance?agent_id=scout", ""},
		{get, wallets, "/v2/api/score.php", ""}, {post, wallets, "/v2/api/report", ""},
		{post, apptest.Market, "/v1/escrow/a%2Fb/settle", ""}, {http.MethodPatch, apptest.Market, "/v1/a2a/tasks/%2E%2E", ""},
		{get, apptest.Tools, "/credits/balance", ""}, {post, apptest.Tools, "/api/agent-webhooks/x/trigger", ""},
		{get, apptest.Budgets, "/users/a%20b/session", "/api/v1/users/a%20b/session"}, {get, apptest.Budgets, "/api/v1/users/u/usage", ""},
		{post, apptest.Shop, "/api/v1/products", ""},
	} {
		last := overhear(d.world.Services[c.account])
		h := d.call(c.method, "/"+c.account+c.path, `{"amount":1}`, "Authorization", "Bearer "+d.scout.Key, "Cookie", "guess=1",
			"X-Agent-Signature", "signed", "Idempotency-Key", "k", "X-Http-Method-Override", "DELETE")
		d.expect(h, 200, "")
		got := last()
		if c.arrives == "" {
			c.arrives = c.path
		}
		equal(d, "route", got.Method+" "+got.RequestURI, c.method+" "+c.arrives)
		equal(d, c.path+": own", got.Header.Get("Authorization")+" "+got.Header.Get("X-Agent-Signature"), "Bearer "+d.scout.Key+" signed")
		equal(d, c.path+": others", got.Header.Get("Cookie")+got.Header.Get("Idempotency-Key")+got.Header.Get("X-Http-Method-Override")+h.header.Get("Set-Cookie"), "")
	}
}

func TestACallerWithoutCredentialsGainsNone(t *testing.T) {
	d := newDoor(t)
	for _, path := range []string{"/market/v1/operators/me", "/tools/credits/balance", "/budgets/config/plans", "/shop/api/v1/products", "/wallets/api/loans"} {
		equal(d, path, d.call(get, path, "").code, 401)
	}
	if h := d.call(get, "/wallets/api/status?agent_id=scout", ""); h.code != 200 || strings.Contains(h.body, d.scout.Key) {
		t.Fatalf("the public status is %d %s", h.code, h.body)
	}
}

func (d *door) follows(account string, topic domain.Topic, subject string) bool {
	sources, err := d.Store.Requested(d.Context(), account)
	d.ok(nil, err)
	return slices.ContainsFunc(sources, func(r store.SourceState) bool { return r.Topic == topic && (subject == "*" || r.Subject == subject) })
}

func TestKeysAreLearnedAndForgotten(t *testing.T) {
	d := newDoor(t)
	newcomer := apptest.Agent{Key: d.call(post, "/wallets/api/register", `{"agent_id":"newcomer"}`).Key}
	d.expect(d.as(newcomer, post, "/api/spend", `{"amount":1}`), 402, "insufficient_balance")
	equal(d, "followed", d.follows(wallets, afg.TopicAgent, "newcomer"), true)

	registered, err := d.bank.AFG.Register(t.Context(), "stranger", "")
	d.ok(nil, err)
	stranger := apptest.Agent{Key: registered.APIKey}
	d.expect(d.as(stranger, get, "/api/loans", ""), 401, "unauthorized")
	d.expect(d.call(get, "/wallets/api/status?agent_id=stranger", "", "Cookie", d.bank.Secret), 200, "")
	d.expect(d.as(stranger, get, "/api/loans", ""), 200, "")

	scout, err := store.Agents.Get(t.Context(), d.Store, wallets, "scout")
	d.ok(nil, err)
	d.ok(d.clerk.Revoke(t.Context(), scout))
	d.expect(d.spend(`{"amount":1}`), 401, "unauthorized")
}

func TestUsersAndRunsAreFollowed(t *testing.T) {
	d := newDoor(t)
	as := func(account, method, path, body string) {
		t.Helper()
		if h := d.call(method, "/"+account+path, body, "Authorization", "Bearer "+d.world.Services[account].Secret); h.code/100 != 2 {
			t.Fatalf("%s: %d %s", path, h.code, h.body)
		}
	}
	as(apptest.Tools, post, "/builtin/grants", `{"credits":100}`)
	as(apptest.Tools, post, "/api/agent-webhooks/word-report/trigger", `{"prompt":"one two"}`)
	equal(d, "credits", d.follows(apptest.Tools, agentpmt.TopicCredits, ""), true)
	equal(d, "run", d.follows(apptest.Tools, agentpmt.TopicRun, "*"), true)

	d.call(get, "/budgets/users/refused/session", "")
	as(apptest.Budgets, post, "/users", `{"external_user_id":"made/1"}`)
	overhear(d.world.Services[apptest.Budgets])
	as(apptest.Budgets, get, "/users/read/session", "")
	as(apptest.Budgets, post, "/api/v1/events/batch", `[{"user_id":"metered"}]`)
	as(apptest.Budgets, post, "/gate-events/batch", `[{"user_id":7,"timestamp":"2020-01-01T00:00:00Z"}]`)
	for user, want := range map[string]bool{"made/1": true, "read": true, "metered": true, "7": true, "refused": false} {
		equal(d, user, d.follows(apptest.Budgets, paygent.TopicUser, user), want)
	}
}

func TestAgentsCarryOnWhenTheOwnersCookieLapses(t *testing.T) {
	d := newDoor(t)
	d.bank.Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if r.Header.Get("Cookie") != "" {
			http.Redirect(w, r, "/login", http.StatusFound)
		} else {
			service.ServeHTTP(w, r)
		}
	})
	d.ok(nil, d.Refresh(t.Context(), wallets))
	d.expect(d.spend(`{"amount":1}`), 200, "")
	equal(d, "status", domain.Status(d.as(d.scout, get, "/approvals/"+d.scout.Ask(5, "Tea"), "").Status), domain.Pending)
	health := d.call(get, "/healthz", "")
	equal(d, "health", health.Status, "degraded")
	equal(d, "names an account", strings.Contains(health.body, wallets), false)
}

func TestHealthFollowsTheStore(t *testing.T) {
	d := newDoor(t)
	equal(d, "health", d.call(get, "/healthz", "").Status, "ok")
	d.ok(nil, d.Close())
	d.expect(d.call(get, "/healthz", ""), 503, "store_unavailable")
	d.expect(d.spend(`{"amount":1}`), 503, "store_unavailable")
	equal(d, "spends", d.bank.Calls("POST /api/spend"), 0)
}

// deadEnd counts requests, and sends none anywhere.
type deadEnd struct{ calls atomic.Int32 }

func (e *deadEnd) RoundTrip(*http.Request) (*http.Response, error) {
	e.calls.Add(1)
	return nil, errors.New("dead end")
}

func TestASecretCrossesPlainHTTPOnlyOnLoopbackOrByLeave(t *testing.T) {
	d := newDoor(t)
	for _, c := range []struct {
		base          string
		allowed, sent bool
	}{
		{"http://afg.invalid", false, false}, {"http://127.0.0.1.invalid", false, false}, {"http://localhost.invalid", false, false},
		{"http://afg.invalid", true, true}, {"https://afg.invalid", false, true}, {"http://localhost", false, true}, {"http://[::1]", false, true},
	} {
		end := &deadEnd{}
		other := d.world.Open(func(o *app.Options) {
			o.Tune = func(_ domain.Account, o *clients.Options) { o.BaseURL, o.AllowHTTP, o.HTTP = c.base, c.allowed, end }
		})
		for _, call := range [][3]string{
			{"/wallets/api/spend", "Authorization", "Bearer " + d.scout.Key}, {"/wallets/api/checkout", "Cookie", d.bank.Secret},
			{"/market/v1/a2a/tasks", "X-Agent-Signature", "signed"}, {"/budgets/events/batch", "Authorization", "Bearer key"},
		} {
			answer := serve(other, call[0], `{"amount":1}`, call[1], call[2])
			equal(d, c.base+call[0]+" refused", strings.Contains(answer, "allow_http"), !c.sent)
		}
		err := afg.Client(other.Accounts.Named(wallets)).Pause(t.Context(), "scout")
		equal(d, c.base+" refused by the client", strings.Contains(err.Error(), "allow_http"), !c.sent)
		equal(d, c.base+" sent", end.calls.Load() > 0, c.sent)
	}
}
