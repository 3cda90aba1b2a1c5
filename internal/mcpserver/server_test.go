package mcpserver_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/mcpserver"
	"bursar/internal/relayclient"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

const gpuHour = `{"amount":50,"item":"GPU hour","idempotency_key":"gpu"}`

// fixture is scout, with 1,000 credits and a Bursar key, and an MCP client that acts as scout.
type fixture struct {
	*testing.T
	world   *apptest.World
	app     *app.App
	owner   actions.Session
	scout   relayclient.Client
	session *mcp.ClientSession
}

func newFixture(t *testing.T) *fixture {
	t.Parallel()
	world := apptest.New(t, "[[rule]]\nname = \"all\"\nagents = [\"*\"]\ndeny_above = 600\ndaily_cap = 400\n")
	f := &fixture{T: t, world: world, app: world.Start()}
	f.owner = f.app.Executor.For(apptest.Owner)
	base := world.Agent(f.app, "scout", 1000).Base
	key, err := f.owner.IssueKey(t.Context(), "scout")
	apptest.Check(t, err)
	f.scout = relayclient.Client{Base: base, Key: key.Secret}
	f.connect(f.scout)
	return f
}

func (f *fixture) connect(client relayclient.Client) {
	serverSide, clientSide := mcp.NewInMemoryTransports()
	_, err := mcpserver.New(client, "test").Connect(f.Context(), serverSide, nil)
	apptest.Check(f, err)
	session, err := mcp.NewClient(&mcp.Implementation{Name: "test"}, nil).Connect(f.Context(), clientSide, nil)
	apptest.Check(f, err)
	f.Cleanup(func() { _ = session.Close() })
	f.session = session
}

// connectThrough puts a handler in the relay's place.
func (f *fixture) connectThrough(handler http.HandlerFunc) *httptest.Server {
	server := httptest.NewServer(handler)
	f.Cleanup(server.Close)
	f.connect(relayclient.Client{Base: server.URL + "/" + apptest.Wallets, Key: f.scout.Key})
	return server
}

// call returns a tool's text, after "failed: " if the call failed.
func (f *fixture) call(ctx context.Context, tool, arguments string) string {
	result, err := f.session.CallTool(ctx, &mcp.CallToolParams{Name: tool, Arguments: json.RawMessage(arguments)})
	if err != nil {
		return "no result: " + err.Error()
	}
	text := result.Content[0].(*mcp.TextContent).Text
	if result.IsError {
		return "failed: " + text
	}
	return text
}

func (f *fixture) start(ctx context.Context, tool, arguments string) <-chan string {
	answer := make(chan string, 1)
	go func() { answer <- f.call(ctx, tool, arguments) }()
	return answer
}

func (f *fixture) expect(tool, arguments string, parts ...string) {
	f.Helper()
	f.contains(f.call(f.Context(), tool, arguments), parts...)
}

func (f *fixture) contains(got string, parts ...string) {
	f.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			f.Fatalf("got %s, want %s in it", got, part)
		}
	}
}

func (f *fixture) approve(request domain.Request) {
	f.Helper()
	_, err := approvals.Approve(f.Context(), f.owner, request)
	apptest.Check(f, err)
}

func (f *fixture) requests() []domain.Request {
	requests, err := store.Requests.List(f.Context(), f.app.Store, store.Query{})
	apptest.Check(f, err)
	return requests
}

func (f *fixture) expectState(requests int, balance string) {
	f.Helper()
	if got := f.world.Balance("scout"); got != balance || len(f.requests()) != requests {
		f.Fatalf("scout has %s credits and %d requests, want %s and %d", got, len(f.requests()), balance, requests)
	}
}

func idOf(request domain.Request) string { return fmt.Sprintf(`{"id":%q}`, request.ID) }

func TestAnApprovedSpendIsPaidOnceHoweverOftenItIsSent(t *testing.T) {
	f := newFixture(t)
	arguments := `{"amount":50,"item":"GPU hour","idempotency_key":"gpu","url":"https://gpu.example","reason":"Tests"}`
	first := f.start(t.Context(), "request_spend", arguments)
	second := f.start(t.Context(), "request_spend", arguments)
	request := apptest.AwaitedRequest(t, f.app)
	f.contains(request.Item+" "+request.URL+" "+request.Description, "GPU hour https://gpu.example Tests")
	f.approve(request)

	approved := fmt.Sprintf(`{"id":%q,"reason":"","status":"approved"}`, request.ID)
	replayed := fmt.Sprintf(`{"id":%q,"reason":"","replayed":true,"status":"approved"}`, request.ID)
	f.contains(<-first+<-second, approved, replayed)
	f.expect("request_spend", arguments, replayed)
	f.expect("request_spend", strings.Replace(arguments, "50", "60", 1), "failed: ", "may be pending or paid")
	f.expect("withdraw_request", idOf(request), "failed: ", "it is approved")
	f.expectState(1, "950")
	f.expect("get_budget", `{}`, `"balance":950`, `"ask_above":null`, `"deny_above":600`, `"left":350`)
}

func TestADecisionCanBeReadAfterTheClientGaveUp(t *testing.T) {
	f := newFixture(t)
	ctx, giveUp := context.WithCancel(t.Context())
	answer := f.start(ctx, "request_spend", gpuHour)
	request := apptest.AwaitedRequest(t, f.app)
	giveUp()
	f.contains(<-answer, "no result")

	f.connect(f.scout)
	f.expect("check_request", `{"wait_seconds":0,"id":`+request.ID+`}`, `"status":"pending"`)
	answer = f.start(t.Context(), "check_request", idOf(request))
	_, err := approvals.Reject(t.Context(), f.owner, request, "Too dear")
	apptest.Check(t, err)
	f.contains(<-answer, `"reason":"Too dear","status":"rejected"`)
	f.expectState(1, "1000")
}

func TestOnlyItsOwnAgentReadsOrWithdrawsARequest(t *testing.T) {
	f := newFixture(t)
	answer := f.start(t.Context(), "request_spend", gpuHour)
	request := apptest.AwaitedRequest(t, f.app)

	f.connect(relayclient.Client{Base: f.scout.Base, Key: f.world.Agent(f.app, "buyer", 0).Key})
	f.expect("check_request", idOf(request), "failed: ", "has no request")
	f.expect("withdraw_request", idOf(request), "failed: ", "has no request")

	f.connect(f.scout)
	f.expect("withdraw_request", idOf(request), `"status":"withdrawn"`)
	f.contains(<-answer, `"status":"withdrawn"`)
	f.expectState(1, "1000")
}

func TestAmountsKeepEveryDigit(t *testing.T) {
	f := newFixture(t)
	for given, want := range map[string]string{
		`12.5`:                 "12.5",
		`"12.5"`:               "12.5",
		`"$1.20"`:              "120",
		`" 2usd"`:              "200",
		`1e2`:                  "100",
		`5e-05`:                "0.00005",
		`100.0000000000000001`: "100.0000000000000001",
	} {
		var status domain.RequestStatus
		answer := f.call(t.Context(), "request_spend", fmt.Sprintf(
			`{"amount":%s,"item":"Map","idempotency_key":%[1]q,"url":null,"wait_seconds":"0"}`, given))
		if err := json.Unmarshal([]byte(answer), &status); err != nil {
			t.Fatalf("%s gives %s", given, answer)
		}
		request, err := store.Requests.Get(t.Context(), f.app.Store, apptest.Wallets, status.ID)
		if err != nil || request.Amount.String() != want {
			t.Errorf("%s asks for %s (%v), want %s", given, request.Amount, err, want)
		}
	}
}

func TestBadArgumentsAndRefusalsNameTheCause(t *testing.T) {
	f := newFixture(t)
	for arguments, cause := range map[string]string{
		`{"amount":"1,5","item":"Map","idempotency_key":"k"}`:                 "is not an amount",
		`{"amount":-5,"item":"Map","idempotency_key":"k"}`:                    "not above zero",
		`{"amount":1e99,"item":"Map","idempotency_key":"k"}`:                  "1e99 is too large",
		`{"amount":true,"item":"Map","idempotency_key":"k"}`:                  "amount",
		`{"amount":5,"item":" ","idempotency_key":"k"}`:                       "item is empty",
		`{"amount":5,"item":"Map"}`:                                           "idempotency_key",
		`{"amount":5,"item":"Map","idempotency_key":""}`:                      "idempotency_key must be",
		`{"amount":5,"item":"Map","idempotency_key":"a\nb"}`:                  "idempotency_key must be",
		`{"amount":5,"item":"Map","idempotency_key":"k","currency":"usd"}`:    "currency",
		`{"amount":5,"item":"Map","idempotency_key":"k","wait_seconds":"ok"}`: "not a number of seconds",
		`{"amount":601,"item":"Map","idempotency_key":"k"}`:                   "above deny_above = 600",
	} {
		f.expect("request_spend", arguments, "failed: ", cause)
	}
	f.expect("check_request", `{"id":""}`, "failed: id is empty")
	f.connect(relayclient.Client{Base: f.scout.Base, Key: "bursar_wrong"})
	f.expect("request_spend", gpuHour, "failed: ", "does not know this key")
	f.expect("get_budget", `{}`, "failed: ", "does not know this key")
	f.expectState(0, "1000")
}

func TestAFailingRelayIsNeverTakenForAnAnswer(t *testing.T) {
	f := newFixture(t)
	f.connectThrough(func(_ http.ResponseWriter, r *http.Request) {
		f.app.Relay.ServeHTTP(httptest.NewRecorder(), r)
		panic(http.ErrAbortHandler)
	})
	f.expect("request_spend", gpuHour, "failed: it is not known to have gone through", "same arguments")
	f.expectState(1, "1000")
	request := f.requests()[0]

	f.connectThrough(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost {
			f.app.Relay.ServeHTTP(w, r)
			return
		}
		fmt.Fprint(w, "<html>Welcome</html>")
	})
	f.expect("request_spend", gpuHour, "failed: request "+request.ID+" was made", "not the answer of a Bursar relay")

	f.connectThrough(http.NotFound).Close()
	f.expect("request_spend", gpuHour, "failed: nothing was sent", "bursar serve")
	f.expect("check_request", idOf(request), "failed: the relay did not answer", "bursar serve")
	f.expect("withdraw_request", idOf(request), "failed: it is not known to be withdrawn")
	f.expectState(1, "1000")
}

func TestAnUnknownOutcomeWarnsAgainstANewKey(t *testing.T) {
	f := newFixture(t)
	f.world.Services[apptest.Wallets].Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if r.Method == http.MethodPost {
			http.Error(w, "down", http.StatusInternalServerError)
			return
		}
		service.ServeHTTP(w, r)
	})
	for range 2 {
		f.expect("request_spend", gpuHour, "failed: it is not known", "do not ask again under a new key")
	}
}

func TestTheBudgetHasTheLimitsWithoutTheBalance(t *testing.T) {
	f := newFixture(t)
	f.world.Services[apptest.Wallets].Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		http.Error(w, "closed", http.StatusNotFound)
	})
	f.expect("get_budget", `{}`, `"balance":null`, `"balance_error":"`, `"left":400`)
}

func TestTheBudgetHasTheDollarsForModelCalls(t *testing.T) {
	f := newFixture(t)
	relay, _ := f.app.RelayURL()
	client := f.scout
	client.ModelBase = relay + "/openai"
	f.connect(client)
	f.expect("get_budget", `{}`, `"balance":1000`, `"left":400`, `"model_calls":{`, `"unit":"USD"`, `"left":4,`)

	key, err := f.owner.IssueKey(t.Context(), "no-wallet")
	apptest.Check(t, err)
	client.Key = key.Secret
	for _, base := range []string{client.Base, client.ModelBase} {
		client.Base = base
		f.connect(client)
		got := f.call(t.Context(), "get_budget", `{}`)
		if !strings.Contains(got, `"left":4,`) || strings.Contains(got, "credits") || strings.Contains(got, "error") {
			t.Errorf("on %s, the budget is %s", base, got)
		}
	}
	f.expect("request_spend", gpuHour, "failed: ", "a purchase needs an AFG account")
	client.Key = "bursar_unknown"
	f.connect(client)
	f.expect("get_budget", `{}`, "failed: ", "does not know this key")
}
