package views_test

import (
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/relay"
	"bursar/internal/resource"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
	"bursar/internal/test/modelhost"
	"bursar/internal/test/uitest"
	"bursar/internal/wording"
)

// Each of the stand-in's answers costs $1 for the large model, and 20 cents for the small one.
const modelPrices = `
[[price]]
model = "large"
input = 600
output = 2000

[[price]]
model = "small"
input = 100
output = 500
`

// withModels starts a Bursar whose implicit account "anthropic" leads to a stand-in, as under `bursar run`.
func withModels(t *testing.T, more string, hold time.Duration) *app.App {
	host := modelhost.Start(t)
	return apptest.New(t, modelPrices+more).Start(atNoon, func(o *app.Options) {
		account := config.Account{Name: "anthropic", Service: "anthropic", URL: host.URL + "/v1", Implicit: true}
		o.Config.Accounts = []config.Account{o.Config.Accounts[0], account}
		o.Limits = new(relay.DefaultLimits())
		o.Limits.Hold = hold
	})
}

func callModel(agent apptest.Agent, models ...string) (lastStatus int) {
	for _, model := range models {
		body := fmt.Sprintf(`{"model":%q,"max_tokens":200,"messages":[{"role":"user","content":"Hello"}]}`, model)
		lastStatus, _ = agent.Call(http.MethodPost, "/v1/messages", body)
	}
	return lastStatus
}

func listing(t *testing.T, a *app.App, name string, format export.Format) string {
	listings := a.Session(apptest.Owner).Listings()
	at := slices.IndexFunc(listings, func(l resource.Listing) bool { return l.Name == name })
	var out strings.Builder
	must(listings[at].Print(t.Context(), &out, store.Query{}, format))(t)
	return out.String()
}

func contains(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in:\n%s", want, text)
		}
	}
}

// atNoon moves the clock to the middle of a month's day, so that no cap's period ends during a test.
func atNoon(o *app.Options) {
	behind := time.Since(time.Date(2026, 11, 18, 12, 0, 0, 0, time.UTC))
	o.Now = func() time.Time { return time.Now().Add(-behind) }
}

const scoutsCap = "[[rule]]\nname = 'scouts'\nagents = ['scout']\ndaily_cap = '$2'\n"

func TestFromTheFirstModelCallToARaisedCap(t *testing.T) {
	a := withModels(t, scoutsCap, time.Minute)
	scout := keyed(t, a, "scout", "anthropic")
	callModel(scout, "large", "small")
	m := dashboard(t, a, apptest.Owner, 80, 24)
	m.See("$1.20 on models this month", "60% of $2.00 today", "Nothing needs your attention")
	m.Until("the dollars by model", regexp.MustCompile(`(?s)large +\$1\.00.*small +\$0\.20`).MatchString)

	callModel(scout, "large")
	answered := make(chan int, 1)
	go func() { answered <- callModel(scout, "small") }()
	apptest.AwaitedRequest(t, a)
	m.On("$2.00 more today")
	m.Miss("has spent its $2.00 today") // the request says so
	m.Press("a")
	m.See("Approve request")
	m.Press(uitest.Esc, "7")
	m.On("scout hard, blocked daily cap, all spent $2.20 $2.00 110%")
	m.See("daily cap, 80% spent")
	m.Press("2")
	m.On("scout cap raise $2.00 more today $2.00 yes")
	m.Miss("Balance")
	m.Press("A")
	m.See("allowance does not cover model calls")
	m.Press("x")
	m.See("Reject request", "they get an error now", "its calls fail until Nov 19 00:00")
	m.Press(uitest.Esc, "a")
	m.See("Approve request", "approving lets them through now", "daily cap is $4.00 until Nov 19 00:00")
	m.Press("y")
	equal(t, "the waiting call's status", <-answered, http.StatusOK)

	m.Press("1")
	m.See("60% of $4.00 today", "Nothing needs your attention")
	m.Resize(180, 40)
	m.Press("9")
	m.On("large $2.00, small $0.40 $2.40 $1.60 left · $2.00 a day")
	m.See("$2.00 + $2.00 today · $1.60 left")
	m.Press(":", "rules", uitest.Enter, "/anthropic", uitest.Enter)
	m.On("$1.60 $4.00")
	m.Press("3", "/scout", uitest.Enter, "p")
	m.See("Pause scout?")
	m.Press("y")
	m.On("paused $2.40")

	summary := must(a.Session(apptest.Owner).TestRules(t.Context(), io.Discard, store.Query{}, export.Table))(t)
	equal(t, "the replay", summary, "Replayed 4 spends. The rules would have changed none.")
}

func TestReplayingModelCallsUnderALowerCap(t *testing.T) {
	a := withModels(t, "", 0)
	callModel(keyed(t, a, "scout", "anthropic"), "small", "large", "small")
	lower := enforce.LimitChanges{Set: map[domain.LimitKey]domain.Amount{domain.DailyCap: domain.Whole(100)}}
	unlimited := domain.Limits{Record: domain.Record{ID: "scout"}}
	must(enforce.SetLimits(t.Context(), a.Executor.For(apptest.Owner), unlimited, lower))(t)

	var out strings.Builder
	summary := must(a.Session(apptest.Owner).TestRules(t.Context(), &out, store.Query{}, export.JSON))(t)
	equal(t, "the replay", summary, "Replayed 3 spends. The rules would have changed 1: at cap 1.")
	contains(t, out.String(), `"amount":0.2,"unit":"USD"`, "$1.20 is spent today, and daily_cap = $1.00")
}

func TestHeldModelCallsAreEstimatesAndNoDuplicates(t *testing.T) {
	a := withModels(t, "[[rule]]\nagents = ['*']\nask_above = 1\n", 0)
	scout := keyed(t, a, "scout", "anthropic")
	for _, prompt := range []string{"Hello", "Howdy"} {
		body := fmt.Sprintf(`{"model":"large","max_tokens":200,"messages":[{"role":"user","content":%q}]}`, prompt)
		status, _ := scout.Call(http.MethodPost, "/v1/messages", body)
		equal(t, "the status", status, http.StatusTooManyRequests)
	}
	m := dashboard(t, a, apptest.Owner, 160, 40)
	m.On("scout model large ~$")
	m.See("asks for a model call, estimated at $")
	m.Miss("duplicate")
	m.Press(" ", " ", "a")
	m.See("Approve 2 requests?", "partly estimated")
	m.Miss("credits")
	m.Press(uitest.Esc, "1")
	m.On("scout a call to large ~$")
	m.Miss("repeats")
}

func TestCostsInDoubtAreMarked(t *testing.T) {
	a := withModels(t, "", 0)
	scout := keyed(t, a, "scout", "anthropic")
	scout.Call(http.MethodPost, "/v1/messages/batches", "{}")
	m := dashboard(t, a, apptest.Owner, 160, 40)
	m.See("unpriced on models this month")
	m.Miss("~$0.00")
	callModel(scout, "large", "unheard-of")
	m.See("~ partly estimated", "today ~$1.")
	m.Press("4")
	m.On("unheard-of · estimated · 1,000 in, 200 out ~-$")
	m.See("estimated: ")
	m.Press("G")
	m.On("POST /messages/batches unpriced")
	m.See("unpriced: the answers")
	m.Press("3", "/scout", uitest.Enter)
	m.On("~$1.")
	m.See("of it is estimated", "It leaves out 1 unpriced call", "Today       ~$1.")

	contains(t, listing(t, a, "history", export.CSV),
		",approved_by,model,input_tokens,cache_read_tokens,cache_write_tokens,output_tokens,reasoning_tokens,priced\n",
		",-1,USD,model,", ",large,1000,0,0,200,0,computed\n", ",,,,,,unpriced\n")
	contains(t, listing(t, a, "history", export.JSON), `"output_tokens":200,"reasoning_tokens":0,"priced":"estimated"}`)
	for _, name := range []string{"balances", "agents"} {
		rows := listing(t, a, name, export.JSON)
		contains(t, rows, `"models_usd":1.`, `"usd_by_model":{"large":1,`, `batches":null}`, `"unpriced_calls":1}`)
	}
}

func TestTheJournalBooksModelCallsInDollars(t *testing.T) {
	a := withModels(t, "", 0)
	scout := keyed(t, a, "scout", "anthropic")
	scout.Call(http.MethodPost, "/v1/messages/batches", "{}")
	callModel(scout, "large", "small")
	var journal strings.Builder
	apptest.Check(t, export.Hledger(t.Context(), &journal, a.Store, store.Query{}, time.UTC))
	contains(t, journal.String(), "liabilities:models:anthropic:scout  -0.2 USD", "; model:small", "is left out")

	if _, err := exec.LookPath("hledger"); err != nil {
		t.Skip("hledger is not installed")
	}
	balance := exec.CommandContext(t.Context(), "hledger", "-f", "-", "--strict", "balance", "expenses")
	balance.Stdin = strings.NewReader(journal.String())
	out, _ := balance.CombinedOutput() // a failure shows in what it prints
	contains(t, string(out), "1.2 USD  expenses:models:anthropic:scout")
}

func TestOverviewSumsUpTheAgentsAndModelsThatDoNotFit(t *testing.T) {
	a := withModels(t, "", 0)
	callModel(keyed(t, a, "first", "anthropic"), "large", "large", "small")
	callModel(keyed(t, a, "second", "anthropic"), "large", "small")
	for _, name := range []string{"third", "fourth"} {
		callModel(keyed(t, a, name, "anthropic"), "small")
	}
	m := dashboard(t, a, apptest.Owner, 80, 24)
	shown := regexp.MustCompile(`(?s)first +no cap +\$2\.20.*large and 1 more +\$2\.20.*2 more agents +\$0\.40`)
	m.Until("two agents and the rest", shown.MatchString)
}

func TestAnUnusedImplicitAccountLeavesNoTrace(t *testing.T) {
	a := apptest.New(t, "[[rule]]\nagents = ['*']\ndaily_cap = 50\n").Start()
	keyed(t, a, "scout", apptest.Wallets)
	trace := regexp.MustCompile(`(?i)anthropic|openai|openrouter|models this month`)
	m := dashboard(t, a, apptest.Owner, 200, 50)
	m.See("● wallets", "● market")
	for _, screen := range []string{"overview", "approvals", "balances", "gates", "agents", "accounts", "rules"} {
		m.Press(":", screen, uitest.Enter)
		m.See("─ " + wording.Capital(screen) + " ─")
		m.Miss("Reading…")
		equal(t, "the trace on "+screen, trace.FindString(m.Screen()), "")
	}
	equal(t, "the trace in a refusal", trace.FindString(a.Session(apptest.Owner).CheckAccount("nope").Error()), "")
}
