package ledger

import (
	"cmp"
	"database/sql"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	gocmp "github.com/google/go-cmp/cmp"
	"golang.org/x/time/rate"

	"bursar/clients"
	afgapi "bursar/clients/afg"
	agentpmtapi "bursar/clients/agentpmt"
	agentsorapi "bursar/clients/agentsor"
	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/provider/agentsor"
	"bursar/internal/relay"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

const (
	wallets = apptest.Wallets
	market  = apptest.Market
	tools   = apptest.Tools
)

// fixture is a running Bursar whose accounts are read without pause, so that reads overlap the spends.
type fixture struct {
	*testing.T
	*app.App
	world *apptest.World
	owner actions.Session
	scout apptest.Agent
	keys  map[string]string // Bursar keys, by agent
	ahead atomic.Int64      // how far the store's clock is ahead of the real one
}

func newFixture(t *testing.T) *fixture {
	t.Parallel()
	f := &fixture{T: t, world: apptest.New(t, ""), keys: map[string]string{}}
	f.App = f.world.Start(func(o *app.Options) {
		o.Now = func() time.Time { return time.Now().Add(time.Duration(f.ahead.Load())) }
		o.Limits = new(relay.DefaultLimits())
		o.Limits.PerSecond = rate.Inf
	})
	f.owner = f.Executor.For(apptest.Owner)
	f.scout = f.world.Agent(f.App, "scout", 50000)
	for _, agent := range []string{"scout", "planner"} {
		key, err := f.owner.IssueKey(t.Context(), agent)
		f.check(err)
		f.keys[agent] = key.Secret
	}
	return f
}

func (f *fixture) check(err error) {
	f.Helper()
	apptest.Check(f.T, err)
}

func (f *fixture) ok(_ any, err error) {
	f.Helper()
	f.check(err)
}

func number(n int) clients.Number { return provider.Number(domain.Whole(int64(n))) }

// post sends a call through the relay with an agent's Bursar key.
func (f *fixture) post(agent, path, body string) string {
	url, _ := f.RelayURL()
	status, answer := apptest.NewAgent(f.T, agent, f.keys[agent], url).Call(http.MethodPost, path, body)
	if status >= http.StatusMultipleChoices {
		f.Errorf("%s gave %d %s", path, status, answer)
	}
	return answer
}

// burst makes count calls over some connections, while an account is read again and again.
func (f *fixture) burst(account string, count, connections int, call func(n int)) {
	var (
		next    atomic.Int64
		calling sync.WaitGroup
		reading sync.WaitGroup
	)
	reading.Go(func() {
		// Agentsor limits its callers, and the poller's reads count too.
		for reads := 0; next.Load() < int64(count) && (account != market || reads < 6); reads++ {
			if err := f.Refresh(f.Context(), account); err != nil {
				f.Error(err)
			}
		}
	})
	for range connections {
		calling.Go(func() {
			for n := next.Add(1); n <= int64(count); n = next.Add(1) {
				call(int(n))
			}
		})
	}
	calling.Wait()
	reading.Wait()
}

// serviceRows runs a query for one text a row on a service's own database.
func (f *fixture) serviceRows(account, query string) (found []string) {
	db, err := sql.Open("sqlite", filepath.Join(f.world.Dir, "..", "hosted", account, "service.db"))
	f.check(err)
	defer db.Close()
	rows, err := db.QueryContext(f.Context(), query)
	f.check(err)
	defer rows.Close()
	for rows.Next() {
		var row string
		f.check(rows.Scan(&row))
		found = append(found, row)
	}
	f.check(rows.Err())
	return found
}

func (f *fixture) history(account, filter string) []domain.Transaction {
	rows, err := store.Transactions.List(f.Context(), f.Store, store.Query{Account: account, Text: filter})
	f.check(err)
	return rows
}

// expectRows reads an account twice, and then wants its history to be just those rows, and to add up.
func (f *fixture) expectRows(account string, want []string, text func(domain.Transaction) string) {
	f.Helper()
	for range 2 {
		f.check(f.Refresh(f.Context(), account))
	}
	var got []string
	sum := domain.Zero
	for _, row := range f.history(account, "") {
		got = append(got, text(row))
		sum = sum.Add(row.Amount)
	}
	if diff := gocmp.Diff(slices.Sorted(slices.Values(want)), slices.Sorted(slices.Values(got))); diff != "" {
		f.Fatalf("the history of %s (-the service's +ours):\n%s", account, diff)
	}
	balances, err := store.Wallets.List(f.Context(), f.Store, store.Query{Account: account})
	f.check(err)
	if !balances[0].Amount.Equal(sum) {
		f.Fatalf("%s holds %s, and its history adds up to %s", account, balances[0].Amount, sum)
	}
}

func (f *fixture) afgRows() []string {
	return f.serviceRows(wallets, "SELECT type || ' ' || amount || ' ' || description FROM transactions")
}

func afgText(row domain.Transaction) string {
	return fmt.Sprint(row.Kind, " ", row.Amount.Abs(), " ", row.Description)
}

func (f *fixture) spendPastTheRelay(credits int, description string) {
	spend := afgapi.Spend{Amount: number(credits), Description: description}
	f.ok(f.world.Services[wallets].AFG.Spend(f.Context(), f.scout.Key, spend))
}

func TestEverySpendOfABurstIsARow(t *testing.T) {
	for name, c := range map[string]struct {
		connections int
		body        func(n int) string
	}{
		"a plain loop": {1, func(int) string { return `{"amount":5,"description":"Search"}` }},
		"all alike":    {16, func(int) string { return `{"amount":5,"item_name":"Search"}` }},
		"one price":    {16, func(n int) string { return fmt.Sprintf(`{"amount":5,"description":"Page %d"}`, n) }},
		"all unlike":   {16, func(n int) string { return fmt.Sprintf(`{"amount":%d.5}`, n%40) }},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t)
			f.burst(wallets, 200, c.connections, func(n int) { f.post("scout", "/wallets/api/spend", c.body(n)) })
			if rows := f.history(wallets, "kind:spend"); len(rows) < 200 {
				t.Fatalf("%d rows right after the last answer", len(rows))
			}
			f.expectRows(wallets, f.afgRows(), afgText)
		})
	}
}

func TestLoansApprovalsAndTheOwnersOrdersAmidABurst(t *testing.T) {
	f := newFixture(t)
	ctx := f.Context()
	client := f.world.Services[wallets].AFG
	f.ok(client.Enroll(ctx, afgapi.Enrollment{AgentID: "scout"}))
	for range 12 {
		f.ok(client.Report(ctx, afgapi.Report{AgentID: "scout", ReporterName: "shop", Type: "payment_ontime"}))
	}
	f.check(f.Refresh(ctx, wallets))
	scout, err := store.Agents.Get(ctx, f.Store, wallets, "scout")
	f.check(err)

	var oneAtATime sync.Mutex // AFG lends once at a time, and the journal takes one order of a kind at a time
	f.burst(wallets, 160, 8, func(n int) {
		if n%20 > 2 {
			f.post("scout", "/wallets/api/spend", `{"amount":7,"description":"Search"}`)
			return
		}
		oneAtATime.Lock()
		defer oneAtATime.Unlock()
		switch n % 20 {
		case 0:
			var loan afgapi.Disbursement
			answer := f.post("scout", "/wallets/api/loans", `{"amount":7,"purpose":"GPU"}`)
			f.check(json.Unmarshal([]byte(answer), &loan))
			f.post("scout", "/wallets/api/loans/"+string(loan.LoanID)+"/repay", `{"amount":100}`)
		case 1:
			request, err := store.Requests.Get(ctx, f.Store, wallets, f.scout.Ask(7, "Dataset"))
			f.check(err)
			f.ok(approvals.Approve(ctx, f.owner, request))
		case 2:
			f.ok(afg.Spend(ctx, f.owner, f.Enforcer, scout, afg.Payment{Amount: domain.Whole(7), Item: "Lunch"}))
		}
	})
	f.expectRows(wallets, f.afgRows(), afgText)
	for filter, want := range map[string]int{
		"kind:loan":                       8,
		"kind:repayment":                  8,
		"item:dataset approved_by:tester": 8,
		"item:lunch approved_by:tester":   8,
		"request:":                        8,
		"request:3":                       1,
	} {
		if got := len(f.history(wallets, filter)); got != want {
			t.Errorf("%d rows match %s, want %d", got, filter, want)
		}
	}
}

func TestOnlyWhatWentPastTheRelayIsInferred(t *testing.T) {
	f := newFixture(t)
	f.check(f.Close()) // the rest is without a poller, so that one read finds it all
	f.App = f.world.Open()
	server := httptest.NewServer(f.Relay)
	defer server.Close()
	f.scout.Base = server.URL + "/" + wallets
	spendThroughRelay := func(count int) {
		for range count {
			f.scout.Call(http.MethodPost, "/api/spend",
				`{"amount":10,"description":"Search","item_name":"Query","url":"https://API.example.com:8443/q"}`)
		}
	}
	f.spendPastTheRelay(40, "Beyond the list")
	f.spendPastTheRelay(35, "Beyond the list")
	spendThroughRelay(26)
	f.spendPastTheRelay(10, "Same price")
	f.spendPastTheRelay(25, "Listed")
	spendThroughRelay(4)

	want := slices.DeleteFunc(f.afgRows(), func(row string) bool { return strings.Contains(row, "Beyond") })
	want = append(want, "unseen 75 Sum of transactions that passed between two reads (AFG lists only the last 10)")
	f.expectRows(wallets, want, afgText)
	for _, filter := range []string{"vendor:api.example.com", "item:query", "url:8443/q", "example.com query"} {
		if got := len(f.history(wallets, filter)); got != 30 {
			t.Errorf("%d rows match %s, want 30", got, filter)
		}
	}
}

func TestASpendWhoseAnswerWasLostGetsItsDetailsAndCountsOnce(t *testing.T) {
	f := newFixture(t)
	f.world.Services[wallets].Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if r.URL.Path != "/api/spend" {
			service.ServeHTTP(w, r)
			return
		}
		service.ServeHTTP(httptest.NewRecorder(), r)
		w.WriteHeader(http.StatusBadGateway)
	})
	f.scout.Call(http.MethodPost, "/api/spend", `{"amount":30,"item_name":"Report","url":"https://news.example.com"}`)
	f.expectRows(wallets, f.afgRows(), afgText)
	usage, err := store.UsageOf(f.Context(), f.Store, store.Spender{Agent: "scout", Accounts: []string{wallets}},
		time.Now().Add(-time.Hour))
	f.check(err)
	spent := usage.Since(time.Now().Add(-time.Hour))
	if rows := f.history(wallets, "vendor:news"); len(rows) != 1 || !spent.Equal(domain.Whole(30)) {
		t.Errorf("it counts as %s, and has the rows %+v", spent, rows)
	}
}

// A service may answer a spend before its list and its balance show it.
func TestASlowListBooksNothingTwice(t *testing.T) {
	f := newFixture(t)
	var (
		mu     sync.Mutex
		frozen = map[string][]byte{}
	)
	f.world.Services[wallets].Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if r.Method != http.MethodGet {
			service.ServeHTTP(w, r)
			return
		}
		mu.Lock()
		defer mu.Unlock()
		if frozen[r.URL.Path] == nil {
			answer := httptest.NewRecorder()
			service.ServeHTTP(answer, r)
			frozen[r.URL.Path] = answer.Body.Bytes()
		}
		_, _ = w.Write(frozen[r.URL.Path])
	})
	f.check(f.Refresh(f.Context(), wallets))
	for range 3 {
		f.post("scout", "/wallets/api/spend", `{"amount":5,"description":"Search"}`)
		f.check(f.Refresh(f.Context(), wallets))
	}
	f.world.Services[wallets].Intercept(nil)
	f.expectRows(wallets, f.afgRows(), afgText)
}

func TestASpendThatTheServiceNeverMadeIsCorrectedInTime(t *testing.T) {
	f := newFixture(t)
	f.world.Services[wallets].Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if r.URL.Path == "/api/spend" {
			fmt.Fprint(w, `{"ok":true,"spent":5}`)
			return
		}
		service.ServeHTTP(w, r)
	})
	f.post("scout", "/wallets/api/spend", `{"amount":5,"description":"Search"}`)
	f.ahead.Store(int64(5 * time.Minute))
	f.expectRows(wallets, []string{"earn 50000", "spend -5", "unseen 5"}, func(row domain.Transaction) string {
		return fmt.Sprint(row.Kind, " ", row.Amount)
	})
}

func TestEveryPurchaseOfABurstIsARow(t *testing.T) {
	f := newFixture(t)
	group := f.world.Services[tools].AgentPMT
	f.ok(group.AddGrant(f.Context(), agentpmtapi.NewGrant{Credits: number(5000)}))
	f.check(f.Refresh(f.Context(), tools))
	bought := map[string]string{"scout": "word-stats", "planner": "sha256"}
	f.burst(tools, 450, 16, func(n int) { // more than AgentPMT's list holds
		agent := []string{"scout", "planner"}[n%2]
		f.post(agent, "/tools/products/purchase", fmt.Sprintf(`{"name":%q,"parameters":{"text":"a"}}`, bought[agent]))
	})
	f.check(f.Refresh(f.Context(), tools))
	f.ok(group.Purchase(f.Context(), "unit-convert", []byte(`{"text":"1 mi to km"}`)))
	tool, err := store.Tools.Get(f.Context(), f.Store, tools, "json-format")
	f.check(err)
	_, _, err = agentpmt.BuyTool(f.Context(), f.owner, tool, []byte(`{"text":"{}"}`))
	f.check(err)

	want := f.serviceRows(tools, `SELECT type || ' ' || credits || ' ' || CASE credits
		WHEN -5 THEN 'scout ' || description WHEN -2 THEN 'planner ' || description WHEN -3 THEN ' ' || description
		ELSE ' ' END FROM transactions`)
	f.expectRows(tools, want, func(row domain.Transaction) string {
		return fmt.Sprint(row.Kind, " ", row.Amount, " ", row.Agent, " ", row.Item)
	})
}

func TestEveryHireAndRefundOfABurstIsARow(t *testing.T) {
	f := newFixture(t)
	ctx := f.Context()
	operator := f.world.Services[market].Agentsor
	f.ok(operator.Fund(ctx, domain.Whole(5000).Decimal()))
	seller, err := operator.RegisterAgent(ctx, agentsorapi.NewAgent{Name: "translator"})
	f.check(err)
	f.check(f.Refresh(ctx, market))

	f.burst(market, 24, 8, func(n int) {
		body := fmt.Sprintf(`{"seller_agent_id":%q,"credits":%d}`, seller.Agent.ID, 10+n%3)
		if n%2 == 0 {
			f.post("planner", "/market/v1/escrow", body)
			return
		}
		var made struct{ Task agentsorapi.Task }
		f.check(json.Unmarshal([]byte(f.post("planner", "/market/v1/a2a/tasks", body)), &made))
		if n%4 == 1 {
			f.post("planner", "/market/v1/a2a/tasks/"+string(made.Task.ID)+"/cancel", "")
		}
	})
	if rows := f.history(market, "agent:planner"); len(rows) != 30 {
		t.Fatalf("%d rows right after the last answer, want 24 holds and 6 refunds", len(rows))
	}
	f.check(f.Refresh(ctx, market))
	held, err := store.Escrows.List(ctx, f.Store, store.Query{Open: true})
	f.check(err)
	f.ok(agentsor.Settle(ctx, f.owner, held[0]))
	f.ok(agentsor.Refund(ctx, f.owner, held[1], ""))
	if rows := f.history(market, "approved_by:tester"); len(rows) != 2 {
		t.Fatalf("the owner's payout and refund have the rows %+v", rows)
	}

	want := f.serviceRows(market, `SELECT id || '/hold -' || credits || ' planner translator' FROM escrows
		UNION ALL SELECT id || '/refund ' || credits || ' planner translator' FROM escrows WHERE status = 'refunded'
		UNION ALL SELECT id || '/payout ' || credits || ' translator translator' FROM escrows WHERE status = 'settled'`)
	f.expectRows(market, append(want, "wallet/gap-1 5000 none none"), func(row domain.Transaction) string {
		agent := cmp.Or(row.DisplayName, "none")
		return fmt.Sprint(row.ID, " ", row.Amount, " ", agent, " ", cmp.Or(row.Vendor, "none"))
	})
}
