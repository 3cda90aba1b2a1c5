package relay_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/pricing"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
	"bursar/internal/test/modelhost"
)

const (
	claude = "claude"
	gpt    = "gpt"

	claudeSecret = "sk-ant-made-up"
	gptSecret    = "sk-made-up"

	messagesPath = "/" + claude + "/v1/messages"
	chatPath     = "/" + gpt + "/v1/chat/completions"

	// privateWords is in every prompt.
	privateWords = "the launch code"
)

// prompt returns a body that is as long as the host says. At the fixture's price, such a call costs $0.20.
func prompt(more string) string {
	text := privateWords + strings.Repeat(" word", modelhost.InputTokens*4/5)
	return fmt.Sprintf(`{"model":"test-1","max_tokens":%d,%s"messages":[{"role":"user","content":%q}]}`,
		modelhost.OutputTokens, more, text)
}

const streamed = `"stream":true,`

// modelFixture adds an account on Anthropic and one on OpenAI, both at one stand-in, and a Bursar key for scout.
type modelFixture struct {
	*gateFixture
	host *modelhost.Host
}

func newModelFixture(t *testing.T, tune ...func(*app.Options)) *modelFixture {
	host := modelhost.Start(t)
	addAccounts := func(o *app.Options) {
		o.Config.Accounts = append(o.Config.Accounts,
			config.Account{Name: claude, Service: "anthropic", URL: host.URL + "/v1", Secret: claudeSecret},
			config.Account{Name: gpt, Service: "openai", URL: host.URL + "/v1", Secret: gptSecret},
			config.Account{Name: "dummy", Service: "openai", URL: host.URL + "/v1", Secret: "x"},
			config.Account{Name: "team", Service: "anthropic", URL: host.URL + "/v1", Secret: "bursar_upstream"},
			config.Account{Name: "local", Service: "openai", URL: host.URL + "/v1"},
		)
	}
	atNoon := withClock(new(atomic.Int64)) // so that no day ends during a test
	options := append([]func(*app.Options){addAccounts, atNoon}, tune...)
	f := &modelFixture{gateFixture: &gateFixture{fixture: newFixture(t, options...)}, host: host}
	t.Cleanup(f.Relay.Release) // so that no test ends with a call still held
	f.Relay.SetPrices([]pricing.Override{{Model: "test*", Input: domain.Whole(100), Output: domain.Whole(500)}})
	f.key = f.issueKey("scout")
	return f
}

// callModel makes one of scout's calls that cost $0.20.
func (f *modelFixture) callModel() result { return f.send(f.key, post, messagesPath, prompt("")) }

// spendOnModels makes some of those, which must pass.
func (f *modelFixture) spendOnModels(calls int) {
	f.Helper()
	for range calls {
		f.passed(f.callModel())
	}
}

// modelError is an error in the shape that Anthropic's and OpenAI's have in common.
type modelError struct {
	Type      string
	Code      string
	Message   string
	RequestID string `json:"request_id"`
}

// refusedFor expects an error of Bursar's own that an SDK would not retry.
func (f *modelFixture) refusedFor(got result, status int, code string) modelError {
	f.Helper()
	var body struct{ Error modelError }
	_ = json.Unmarshal([]byte(got.body), &body)
	if got.code != status || body.Error.Code != code || got.header.Get("X-Should-Retry") != "false" {
		f.Fatalf("got %d %.300s with %v, want %d %q and no retry", got.code, got.body, got.header, status, code)
	}
	return body.Error
}

// modelRows describes the history of model calls, oldest first.
func (f *modelFixture) modelRows() string {
	f.Helper()
	var rows []string
	for _, row := range f.history("", "kind:model") {
		rows = append(rows, fmt.Sprintf("%s %s %s %s", row.Agent, row.Item, row.Amount.Figure(row.Unit), row.Priced))
	}
	return strings.Join(rows, "; ")
}

// awaitRows returns an account's history once it has some number of rows.
func (f *modelFixture) awaitRows(account string, count int) (rows []domain.Transaction) {
	f.Helper()
	apptest.Eventually(f.T, func() string {
		rows = f.history(account, "")
		if len(rows) != count {
			return fmt.Sprintf("the history has %d rows, want %d", len(rows), count)
		}
		return ""
	})
	return rows
}

func (f *modelFixture) awaitHostCalls(count int) {
	f.Helper()
	apptest.Eventually(f.T, func() string {
		if got := len(f.host.Calls()); got != count {
			return fmt.Sprintf("the host got %d calls, want %d", got, count)
		}
		return ""
	})
}

func (f *modelFixture) wallet(account, agent string) domain.Wallet {
	f.Helper()
	wallet, err := store.Wallets.Get(f.Context(), f.Store, account, agent)
	f.check(err)
	return wallet
}

// gateEvents describes the rows of Gates, oldest first.
func (f *modelFixture) gateEvents() string {
	f.Helper()
	gates, err := store.Gates.List(f.Context(), f.Store, store.Query{Reverse: true})
	f.check(err)
	var events []string
	for _, gate := range gates {
		events = append(events, fmt.Sprintf("%s: %s", gate.Status, gate.Description))
	}
	return strings.Join(events, "; ")
}

// holdAtHost keeps every call at the host until release is called.
func (f *modelFixture) holdAtHost() (release func()) {
	released := make(chan struct{})
	f.host.Intercept(func(w http.ResponseWriter, r *http.Request, usual http.Handler) {
		select {
		case <-released:
			usual.ServeHTTP(w, r)
		case <-r.Context().Done():
		}
	})
	return func() { close(released) }
}
