package relay_test

import (
	"database/sql"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"bursar/internal/app"
	"bursar/internal/domain"
	"bursar/internal/relay"
	"bursar/internal/rules"
	"bursar/internal/store"
	"bursar/internal/test/modelhost"
)

func TestAModelCallIsForwardedUnchangedAndBooked(t *testing.T) {
	f := newModelFixture(t)
	f.host.Intercept(func(w http.ResponseWriter, r *http.Request, usual http.Handler) {
		w.Header().Set("Request-Id", "req_1")
		usual.ServeHTTP(w, r)
	})
	got := f.call(post, messagesPath+"?beta=true", prompt(""), "X-Api-Key", f.key, "Anthropic-Beta", "one,two")
	f.passed(got)
	equal(f.fixture, "the answer's header", got.header.Get("Request-Id"), "req_1")

	sent := f.host.Calls()[0]
	equal(f.fixture, "the path", sent.Path, "/v1/messages?beta=true")
	equal(f.fixture, "the body", sent.Body, prompt(""))
	equal(f.fixture, "the beta header", sent.Header.Get("Anthropic-Beta"), "one,two")
	equal(f.fixture, "the key", sent.Header.Get("X-Api-Key"), claudeSecret)

	row := f.history(claude, "model:test priced:computed")[0]
	equal(f.fixture, "the row", f.modelRows(), "scout test-1 -$0.20 computed")
	equal(f.fixture, "its tokens", row.Tokens, domain.TokenCounts{Input: 1000, Output: 200})
	wallet := f.wallet(claude, "scout")
	part := wallet.Parts[0]
	equal(f.fixture, "the wallet", fmt.Sprint(wallet.Amount, " ", part.Name, " ", part.Tokens), "0.2 test-1 1200")
}

func TestTheRealCredentialTakesThePlaceOfTheKey(t *testing.T) {
	f := newModelFixture(t)
	for i, c := range []struct {
		path   string
		header string
		want   string
	}{
		{messagesPath, "Authorization", "x-api-key " + claudeSecret},
		{chatPath, "Authorization", "authorization Bearer " + gptSecret},
		{"/gpt/chat/completions", "Authorization", "authorization Bearer " + gptSecret},
		{"/local/v1/chat/completions", "Authorization", ""},
		{"/team/v1/messages", "X-Api-Key", "x-api-key bursar_upstream"},
	} {
		f.passed(f.call(post, c.path, prompt(""), c.header, "Bearer "+f.key, "Api-Key", f.key))
		var credentials []string
		for name, values := range f.host.Calls()[i].Header {
			if name == "Authorization" || strings.HasSuffix(name, "Api-Key") {
				credentials = append(credentials, strings.ToLower(name)+" "+values[0])
			}
		}
		equal(f.fixture, c.path, strings.Join(credentials, ", "), c.want)
	}
}

func TestNoPromptAnswerOrSecretIsStored(t *testing.T) {
	f := newModelFixture(t, withHold(0))
	f.spendOnModels(1)
	f.passed(f.send(f.key, post, chatPath, prompt(streamed)))
	f.limit("scout", domain.AskAbove, 1)
	f.refusedFor(f.callModel(), http.StatusTooManyRequests, "approval_required")

	var stored strings.Builder
	f.check(filepath.WalkDir(f.Dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(path)
		stored.Write(content)
		return err
	}))
	equal(f.fixture, "the model is stored", strings.Contains(stored.String(), "test-1"), true)
	for _, private := range []string{privateWords, modelhost.Text, claudeSecret, gptSecret, f.key} {
		equal(f.fixture, private+" is stored", strings.Contains(stored.String(), private), false)
	}
}

func TestACallThatTheProviderRefusesCostsNothing(t *testing.T) {
	f := newModelFixture(t)
	f.limit("scout", domain.DailyCap, 1) // one reservation that stayed would use it up
	for _, status := range []int{400, 401, 429, 500, 529} {
		f.host.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
			w.Header().Set("Retry-After", "7")
			w.WriteHeader(status)
			fmt.Fprintf(w, `{"error":{"message":"no, %s"}}`, claudeSecret)
		})
		got := f.callModel()
		equal(f.fixture, "the answer", fmt.Sprint(got.code, " ", got.header.Get("Retry-After"), " ", got.body),
			fmt.Sprint(status, ` 7 {"error":{"message":"no, [secret]"}}`))
	}

	f.host.Intercept(func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
	})
	f.refusedFor(f.callModel(), http.StatusBadGateway, "bad_account_url")
	equal(f.fixture, "the history", f.modelRows(), "")

	f.host.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		http.Error(w, "context_length_exceeded", http.StatusBadRequest)
	})
	equal(f.fixture, "an error from a host whose key is x",
		f.send(f.key, post, "/dummy/v1/responses", prompt("")).body, "context_length_exceeded\n")
}

func TestACallToADeadHostCostsNothing(t *testing.T) {
	f := newModelFixture(t)
	f.host.Stop()
	got := f.callModel()
	equal(f.fixture, "the answer", fmt.Sprint(got.code, " ", got.header.Get("X-Should-Retry")), "502 true")
	equal(f.fixture, "the history", f.modelRows(), "")
}

func TestABookingThatFailsIsTriedAgain(t *testing.T) {
	f := newModelFixture(t)
	db, err := sql.Open("sqlite", "file:"+filepath.Join(f.Dir, store.FileName)+"?_pragma=busy_timeout(30000)")
	f.check(err)
	defer db.Close()
	f.ok(db.Exec("CREATE TRIGGER broken BEFORE INSERT ON entries BEGIN SELECT RAISE(ABORT, 'broken'); END"))
	f.spendOnModels(1)
	equal(f.fixture, "the history while it cannot be written", f.modelRows(), "")
	f.ok(db.Exec("DROP TRIGGER broken"))
	f.awaitRows(claude, 1)
	equal(f.fixture, "the history", f.modelRows(), "scout test-1 -$0.20 computed")
}

func TestFreeAndUnpricedRoutes(t *testing.T) {
	f := newModelFixture(t)
	const images = "/gpt/v1/images/generations"
	f.passed(f.send(f.key, post, images, `{"prompt":"a cat"}`))
	equal(f.fixture, "its body", f.host.Calls()[0].Body, `{"prompt":"a cat"}`)
	equal(f.fixture, "the history", f.modelRows(), "scout POST /images/generations ? unpriced")

	f.limit("scout", domain.DailyCap, 0)
	refusal := f.refusedFor(f.send(f.key, post, images, "{}"), http.StatusTooManyRequests, "denied_by_rule")
	equal(f.fixture, "it names the route", strings.Contains(refusal.Message, "POST /images/generations"), true)
	f.passed(f.send(f.key, get, "/gpt/v1/models", ""))
	f.passed(f.send(f.key, post, messagesPath+"/count_tokens", prompt("")))
	equal(f.fixture, "calls sent", len(f.host.Calls()), 3)
	equal(f.fixture, "rows", len(f.history("", "kind:model")), 1)
}

func TestModelCallsThatAreNeverSent(t *testing.T) {
	f := newModelFixture(t)
	for _, c := range []struct {
		got    result
		status int
		code   string
	}{
		{f.send("bursar_unknown", post, messagesPath, prompt("")), 401, "unauthorized"},
		{f.send(f.key, post, "/gpt/v1/realtime/client_secrets", "{}"), 403, "not_for_agents"},
		{f.send(f.key, get, "/claude/v1/organizations/api_keys", ""), 403, "not_for_agents"},
		{f.send(f.key, post, "/claude/v1/files/..%2Fmessages", prompt("")), 403, "not_for_agents"},
		{f.send("sk-own", post, "/claude/v1/files/..%2Fmessages", prompt("")), 404, "unknown_route"},
		{f.send(f.key, get, "/gpt/v1/responses", "", "Upgrade", "websocket"), 426, "no_websocket"},
		{f.send(f.key, post, messagesPath, `{"model":`), 400, "invalid_request"},
		{f.send(f.key, post, messagesPath, prompt(""), "Content-Encoding", "zstd"), 415, "compressed_body"},
		{f.send(f.key, post, "/anthropic/v1/messages", prompt("")), 404, "unknown_account"},
	} {
		f.refusedFor(c.got, c.status, c.code)
	}
	equal(f.fixture, "calls sent", len(f.host.Calls()), 0)
}

func TestAProvidersOwnKeyIsMeteredAndASubscriptionIsNot(t *testing.T) {
	rule := rules.Rule{Name: "all", Agents: []string{"*"}, Accounts: []string{claude}, DailyCap: domain.Whole(20)}
	f := newModelFixture(t, withHold(0), withRules(rule))
	const login = "sk-ant-oat01-made-up"
	f.passed(f.call(post, messagesPath, prompt(""), "X-Api-Key", "sk-ant-own"))
	equal(f.fixture, "the key", f.host.Calls()[0].Header.Get("X-Api-Key"), "sk-ant-own")
	f.passed(f.send(login, post, messagesPath, prompt("")))
	equal(f.fixture, "the login", f.host.Calls()[1].Header.Get("Authorization"), "Bearer "+login)
	equal(f.fixture, "the history", f.modelRows(), "(unnamed) test-1 -$0.20 computed")

	beside := f.send(login, post, messagesPath, prompt(""), "X-Api-Key", "sk-ant-own")
	f.refusedFor(beside, http.StatusTooManyRequests, "approval_required")
}

func TestARelayForOneAgent(t *testing.T) {
	f := newModelFixture(t)
	const key = "bursar_throwaway"
	f.Relay.ServeOnly(relay.SoleAgent{Name: "scout", Key: key})
	f.refusedFor(f.callModel(), http.StatusUnauthorized, "unauthorized")
	f.passed(f.send(key, post, chatPath, prompt("")))
	f.passed(f.send("sk-from-a-file", post, chatPath, prompt("")))
	equal(f.fixture, "the key", f.host.Calls()[1].Header.Get("Authorization"), "Bearer sk-from-a-file")
	equal(f.fixture, "scout's wallet", f.wallet(gpt, "scout").Amount.String(), "0.4")

	f.ok(f.owner.Pause(f.Context(), f.agent(domain.AllAccounts, "scout")))
	for _, credential := range []string{key, "sk-from-a-file", "sk-ant-oat01-made-up"} {
		f.refusedFor(f.send(credential, post, messagesPath, prompt("")), http.StatusForbidden, "agent_paused")
	}
}

// withClock returns an option that sets the store's time to noon on a month's last day, plus what shift holds.
func withClock(shift *atomic.Int64) func(*app.Options) {
	offset := time.Until(time.Date(2026, time.November, 30, 12, 0, 0, 0, time.UTC))
	return func(o *app.Options) {
		o.Now = func() time.Time { return time.Now().Add(offset + time.Duration(shift.Load())) }
	}
}

func TestAWalletOfModelCallsStartsAnewEachMonth(t *testing.T) {
	var shift atomic.Int64
	f := newModelFixture(t, withClock(&shift))
	f.spendOnModels(2)
	f.passed(f.send(f.key, post, chatPath, prompt("")))
	equal(f.fixture, "November", f.wallet(claude, "scout").Amount.String(), "0.4")

	shift.Store(int64(13 * time.Hour))
	f.spendOnModels(1)
	f.check(f.Reconcile(f.Context()))
	equal(f.fixture, "December", f.wallet(claude, "scout").Amount.String(), "0.2")
	equal(f.fixture, "December without a call", f.wallet(gpt, "scout").Amount.String(), "0")
}

func TestACallThatWasTakenForLostIsCorrected(t *testing.T) {
	var shift atomic.Int64
	f := newModelFixture(t, withClock(&shift))
	f.limit("scout", domain.DailyCap, 500)
	release := f.holdAtHost()
	longer := strings.Replace(prompt(""), `"max_tokens":200`, `"max_tokens":900`, 1)
	answer := concurrently(1, func() result { return f.send(f.key, post, messagesPath, longer) })
	f.awaitHostCalls(1)

	shift.Store(int64(time.Hour))
	f.check(f.MarkAbandoned(f.Context()))
	equal(f.fixture, "the history after an hour", f.modelRows(), "")
	shift.Store(int64(3 * time.Hour))
	f.check(f.MarkAbandoned(f.Context()))
	estimate := f.history(claude, "priced:estimated")[0].Amount.Neg()
	equal(f.fixture, "the estimate is above the cost", estimate.Above(domain.Whole(20).Dollars()), true)

	release()
	f.passed(<-answer)
	equal(f.fixture, "the history", f.modelRows(), "scout test-1 -$0.20 computed")
	equal(f.fixture, "the wallet", f.wallet(claude, "scout").Amount.String(), "0.2")
	equal(f.fixture, "the budget", strings.Contains(f.send(f.key, get, "/claude/budget", "").body,
		`"unit":"USD","ask_above":null,"deny_above":null,"caps":[{"period":"day","cap":5,"spent":0.2,"left":4.8`), true)
}
