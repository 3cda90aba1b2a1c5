package relay_test

import (
	"cmp"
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
	f := newFixture(t)
	id := f.scout.Ask(50, "GPU hour")
	calls := f.wallets.Calls("")
	for _, path := range []string{
		"approve",
		"reject",
		"checkout",
		"agents/scout/pause",
		"agents/scout/resume",
		"agents/scout/revoke",
		"approve/",
		"%61pprove",
	} {
		for _, cookie := range []string{"", "afg_owner=guess", f.scout.Key, f.wallets.Secret + "x"} {
			answer := f.callAs(f.scout, post, "/api/"+path, "request_id="+id, "Cookie", cookie, "Content-Type", form)
			f.expect(answer, 403, "owner_only")
		}
	}
	equal(f, "calls", f.wallets.Calls(""), calls)

	f.expect(f.postAsOwner("/api/approve", "request_id="+id), 200, "")
	equal(f, "status", f.request(id).Status, domain.Approved)
	equal(f, "balance", f.world.Balance("scout"), "950")
}

func TestTheOwnersScriptSettlesADecisionInDoubt(t *testing.T) {
	f := newFixture(t)
	id := f.scout.Ask(50, "GPU hour")
	f.wallets.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.WriteHeader(http.StatusBadGateway)
	})
	approval, _ := approvals.Approve(t.Context(), f.owner, f.request(id))
	f.wallets.Intercept(nil)
	f.expect(f.postAsOwner("/api/reject", "request_id="+id), 200, "")
	entry, err := store.Journal.Get(t.Context(), f.Store, wallets, approval.ID)
	f.check(err)
	equal(f, "entry and request", entry.Status+" "+f.request(id).Status, "failed rejected")
}

func TestADecisionThatNamesTwoRequestsMarksNeither(t *testing.T) {
	f := newFixture(t)
	id := f.scout.Ask(50, "GPU hour")
	f.wallets.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		_, _ = io.WriteString(w, `{"ok":true,"status":"approved"}`)
	})
	f.expect(f.postAsOwner("/api/approve?request_id=99", "request_id="+id), 200, "")
	equal(f, "status", f.request(id).Status, domain.Pending)
}

func TestPathsThatCouldLeadElsewhereAreRefused(t *testing.T) {
	f := newFixture(t)
	calls := f.wallets.Calls("")
	for path, want := range map[string]string{
		"/api//../spend":      "bad_path",
		"/api/./spend":        "bad_path",
		"/api/loans/../spend": "bad_path",

		"":               "unknown_route",
		"/api/spend.php": "unknown_route",
		"/API/spend":     "unknown_route",
		"/api%2Fspend":   "unknown_route",
		"/api/spend/x":   "unknown_route",

		"/api/loans/..%2Fspend/repay":   "unknown_route",
		"/v2/api/..%2F..%2Fapi%2Fspend": "unknown_route",
		"/v2/api/..%5C..%5Capi%5Cspend": "unknown_route",
	} {
		equal(f, path, f.callAs(f.scout, post, path, `{"amount":1}`).Error, want)
	}
	f.expect(f.callAs(f.scout, get, "/api/spend", ""), 404, "unknown_route")
	f.expect(f.call(get, "/nobody/api/status", ""), 404, "unknown_account")
	equal(f, "calls", f.wallets.Calls(""), calls)
}

func TestOddIdsReachTheirRoute(t *testing.T) {
	f := newFixture(t)
	for _, id := range []string{"a/b", "what?x=1#y", "..", "two words", "100%", "../scout"} {
		agent := f.newAgent(id)
		equal(f, "asker", f.request(agent.Ask(5, "Tea")).Agent, id)
		segment := strings.ReplaceAll(url.PathEscape(id), ".", "%2E")
		f.expect(f.call(post, "/wallets/api/agents/"+segment+"/pause", "", "Cookie", f.wallets.Secret), 200, "")
		f.expect(f.callAs(agent, post, "/api/spend", `{"amount":1}`), 403, "agent_paused")
	}
	f.expect(f.spend(`{"amount":1}`), 200, "")
}

func TestWebPagesAreRefused(t *testing.T) {
	f := newFixture(t)
	for _, header := range [][]string{
		{"Origin", "https://page.example"},
		{"Origin", "null"},
		{"Sec-Fetch-Site", "cross-site"},
		{"Sec-Fetch-Site", "same-origin"},
		{"Host", "rebound.example:7420"},
	} {
		f.expect(f.spend(`{"amount":1}`, header...), 403, "web_page")
		f.expect(f.call(get, "/healthz", "", header...), 403, "web_page")
	}
	equal(f, "spends", f.wallets.Calls("POST /api/spend"), 0)
	for _, header := range [][]string{
		{"Sec-Fetch-Mode", "cors"}, // as Node's fetch sends
		{"Sec-Fetch-Site", "none"}, // as a link opened from the terminal sends
		{"Host", "localhost"},
		{"Host", "[::1]:7420"},
		{"Host", "host.docker.internal"},
	} {
		f.expect(f.call(get, "/wallets/builtin/receipt", "", header...), 200, "")
	}
}

func TestOnlyTheCallersOwnCredentialsAreForwarded(t *testing.T) {
	f := newFixture(t)
	for _, c := range []struct {
		method  string
		account string
		path    string
		arrives string // the path that the service sees, if that is another
	}{
		{method: post, account: wallets, path: "/api/spend"},
		{method: get, account: wallets, path: "/api/loans"},
		{method: post, account: wallets, path: "/api/loans"},
		{method: post, account: wallets, path: "/api/loans/a%2Fb/repay"},
		{method: post, account: wallets, path: "/api/register"},
		{method: get, account: wallets, path: "/api/status?agent_id=a%26b"},
		{method: get, account: wallets, path: "/api/balance?agent_id=scout"},
		{method: get, account: wallets, path: "/v2/api/score.php"},
		{method: post, account: wallets, path: "/v2/api/report"},
		{method: post, account: apptest.Market, path: "/v1/escrow/a%2Fb/settle"},
		{method: http.MethodPatch, account: apptest.Market, path: "/v1/a2a/tasks/%2E%2E"},
		{method: get, account: apptest.Tools, path: "/credits/balance"},
		{method: post, account: apptest.Tools, path: "/api/agent-webhooks/x/trigger"},
		{method: get, account: apptest.Budgets, path: "/users/a%20b/session", arrives: "/api/v1/users/a%20b/session"},
		{method: get, account: apptest.Budgets, path: "/api/v1/users/u/usage"},
		{method: post, account: apptest.Shop, path: "/api/v1/products"},
	} {
		last := stubService(f.world.Services[c.account])
		got := f.call(c.method, "/"+c.account+c.path, `{"amount":1}`,
			"Authorization", "Bearer "+f.scout.Key,
			"X-Agent-Signature", "signed",
			"Cookie", "guess=1",
			"Idempotency-Key", "k",
			"X-Http-Method-Override", "DELETE",
		)
		f.expect(got, 200, "")
		sent := last()
		equal(f, "route", sent.Method+" "+sent.RequestURI, c.method+" "+cmp.Or(c.arrives, c.path))
		equal(f, c.path+": key", sent.Header.Get("Authorization"), "Bearer "+f.scout.Key)
		equal(f, c.path+": signature", sent.Header.Get("X-Agent-Signature"), "signed")
		for _, dropped := range []string{"Cookie", "Idempotency-Key", "X-Http-Method-Override"} {
			equal(f, c.path+": "+dropped, sent.Header.Get(dropped), "")
		}
		equal(f, c.path+": the service's cookie", got.header.Get("Set-Cookie"), "")
	}
}

func TestACallerWithoutCredentialsGainsNone(t *testing.T) {
	f := newFixture(t)
	for _, path := range []string{
		"/market/v1/operators/me",
		"/tools/credits/balance",
		"/budgets/config/plans",
		"/shop/api/v1/products",
		"/wallets/api/loans",
	} {
		equal(f, path, f.call(get, path, "").code, 401)
	}
	got := f.call(get, "/wallets/api/status?agent_id=scout", "")
	if got.code != 200 || strings.Contains(got.body, f.scout.Key) {
		t.Fatalf("the public status is %d %s", got.code, got.body)
	}
}

// pollRequested reports whether the poller has been asked to read a source. The subject * stands for any.
func (f *fixture) pollRequested(account string, topic domain.Topic, subject string) bool {
	sources, err := f.Store.Requested(f.Context(), account)
	f.check(err)
	return slices.ContainsFunc(sources, func(source store.SourceState) bool {
		return source.Topic == topic && (subject == "*" || source.Subject == subject)
	})
}

func TestKeysAreLearnedAndForgotten(t *testing.T) {
	f := newFixture(t)
	newcomer := apptest.Agent{Key: f.call(post, "/wallets/api/register", `{"agent_id":"newcomer"}`).Key}
	f.expect(f.callAs(newcomer, post, "/api/spend", `{"amount":1}`), 402, "insufficient_balance")
	equal(f, "followed", f.pollRequested(wallets, afg.TopicAgent, "newcomer"), true)

	registered, err := f.wallets.AFG.Register(t.Context(), "stranger", "")
	f.check(err)
	stranger := apptest.Agent{Key: registered.APIKey}
	f.expect(f.callAs(stranger, get, "/api/loans", ""), 401, "unauthorized")
	f.expect(f.call(get, "/wallets/api/status?agent_id=stranger", "", "Cookie", f.wallets.Secret), 200, "")
	f.expect(f.callAs(stranger, get, "/api/loans", ""), 200, "")

	scout, err := store.Agents.Get(t.Context(), f.Store, wallets, "scout")
	f.check(err)
	f.ok(f.owner.Revoke(t.Context(), scout))
	f.expect(f.spend(`{"amount":1}`), 401, "unauthorized")
}

func TestUsersAndRunsAreFollowed(t *testing.T) {
	f := newFixture(t)
	callAsOwner := func(account, method, path, body string) {
		t.Helper()
		got := f.call(method, "/"+account+path, body, "Authorization", "Bearer "+f.world.Services[account].Secret)
		if got.code/100 != 2 {
			t.Fatalf("%s: %d %s", path, got.code, got.body)
		}
	}
	callAsOwner(apptest.Tools, post, "/builtin/grants", `{"credits":100}`)
	callAsOwner(apptest.Tools, post, "/api/agent-webhooks/word-report/trigger", `{"prompt":"one two"}`)
	equal(f, "credits", f.pollRequested(apptest.Tools, agentpmt.TopicCredits, ""), true)
	equal(f, "run", f.pollRequested(apptest.Tools, agentpmt.TopicRun, "*"), true)

	f.call(get, "/budgets/users/refused/session", "")
	callAsOwner(apptest.Budgets, post, "/users", `{"external_user_id":"made/1"}`)
	stubService(f.world.Services[apptest.Budgets])
	callAsOwner(apptest.Budgets, get, "/users/read/session", "")
	callAsOwner(apptest.Budgets, post, "/api/v1/events/batch", `[{"user_id":"metered"}]`)
	callAsOwner(apptest.Budgets, post, "/gate-events/batch", `[{"user_id":7,"timestamp":"2020-01-01T00:00:00Z"}]`)
	for user, want := range map[string]bool{
		"made/1":  true,
		"read":    true,
		"metered": true,
		"7":       true,
		"refused": false,
	} {
		equal(f, user, f.pollRequested(apptest.Budgets, paygent.TopicUser, user), want)
	}
}

func TestAgentsCarryOnWhenTheOwnersCookieLapses(t *testing.T) {
	f := newFixture(t)
	f.wallets.Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if r.Header.Get("Cookie") != "" {
			http.Redirect(w, r, "/login", http.StatusFound)
		} else {
			service.ServeHTTP(w, r)
		}
	})
	f.check(f.Refresh(t.Context(), wallets))
	f.expect(f.spend(`{"amount":1}`), 200, "")
	answer := f.callAs(f.scout, get, "/approvals/"+f.scout.Ask(5, "Tea"), "")
	equal(f, "status", domain.Status(answer.Status), domain.Pending)
	health := f.call(get, "/healthz", "")
	equal(f, "health", health.Status, "degraded")
	equal(f, "names an account", strings.Contains(health.body, wallets), false)
}

func TestHealthFollowsTheStore(t *testing.T) {
	f := newFixture(t)
	equal(f, "health", f.call(get, "/healthz", "").Status, "ok")
	f.check(f.Close())
	f.expect(f.call(get, "/healthz", ""), 503, "store_unavailable")
	f.expect(f.spend(`{"amount":1}`), 503, "store_unavailable")
	equal(f, "spends", f.wallets.Calls("POST /api/spend"), 0)
}

// deadEnd counts requests, and sends none anywhere.
type deadEnd struct{ calls atomic.Int32 }

func (e *deadEnd) RoundTrip(*http.Request) (*http.Response, error) {
	e.calls.Add(1)
	return nil, errors.New("dead end")
}

func TestASecretCrossesPlainHTTPOnlyOnLoopbackOrByLeave(t *testing.T) {
	f := newFixture(t)
	for _, c := range []struct {
		base    string
		allowed bool // the account sets allow_http
		sent    bool
	}{
		{base: "http://afg.invalid", sent: false},
		{base: "http://127.0.0.1.invalid", sent: false},
		{base: "http://localhost.invalid", sent: false},
		{base: "http://afg.invalid", allowed: true, sent: true},
		{base: "https://afg.invalid", sent: true},
		{base: "http://localhost", sent: true},
		{base: "http://[::1]", sent: true},
	} {
		end := &deadEnd{}
		other := f.world.Open(func(o *app.Options) {
			o.Tune = func(_ domain.Account, client *clients.Options) {
				client.BaseURL = c.base
				client.AllowHTTP = c.allowed
				client.HTTP = end
			}
		})
		for path, secretHeader := range map[string][]string{
			"/wallets/api/spend":    {"Authorization", "Bearer " + f.scout.Key},
			"/wallets/api/checkout": {"Cookie", f.wallets.Secret},
			"/market/v1/a2a/tasks":  {"X-Agent-Signature", "signed"},
			"/budgets/events/batch": {"Authorization", "Bearer key"},
		} {
			answer := serve(other, path, `{"amount":1}`, secretHeader...)
			equal(f, c.base+path+" refused", strings.Contains(answer, "allow_http"), !c.sent)
		}
		err := afg.Client(other.Accounts.Named(wallets)).Pause(t.Context(), "scout")
		equal(f, c.base+" refused by the client", strings.Contains(err.Error(), "allow_http"), !c.sent)
		equal(f, c.base+" sent", end.calls.Load() > 0, c.sent)
	}
}
