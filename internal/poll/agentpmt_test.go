package poll_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/store"
)

// fakeAgentPMT is an agent group whose history is cut off at five transactions.
type fakeAgentPMT struct {
	fakeService
	balance      int
	grants       []string
	transactions []string
	run          string // the answer about any workflow run
}

func newFakeAgentPMT() *fakeAgentPMT {
	s := &fakeAgentPMT{fakeService: fakeService{kind: agentpmt.Provider.Service}}
	s.routes = func(r *http.Request) string {
		switch r.URL.Path {
		case "/embed.js":
			return "// the widget"
		case "/credits/balance":
			return fmt.Sprintf(`{"success":true,"data":{"balance":%d}}`, s.balance)
		case "/credits/history":
			return fmt.Sprintf(`{"success":true,"data":{"grants":%s,"transactions":%s}}`,
				newestFirst(s.grants, 5), newestFirst(s.transactions, 5))
		}
		return s.run
	}
	return s
}

// transact adds n like transactions, at a number of seconds after noon.
func (s *fakeAgentPMT) transact(n int, kind string, credits, at int) *fakeAgentPMT {
	const format = `{"_id":"t%d","transaction_type":%q,"amount_credits":%d,"balance_after_credits":%d,` +
		`"user_id":"u1","date_created":%q}`
	for range n {
		s.balance += credits
		transaction := fmt.Sprintf(format, len(s.transactions), kind, credits, s.balance, afterNoon(at))
		s.transactions = append(s.transactions, transaction)
	}
	return s
}

// grant adds a grant, and the transaction that puts its credits into the pool.
func (s *fakeAgentPMT) grant(credits, created, pooled int) *fakeAgentPMT {
	const format = `{"_id":"g%d","amount_credits":%d,"remaining_credits":%[2]d,"credit_type":"admin_grant",` +
		`"date_created":%q,"pooled_at":%q}`
	s.grants = append(s.grants, fmt.Sprintf(format, len(s.grants), credits, afterNoon(created), afterNoon(pooled)))
	return s.transact(1, "grant", credits, pooled)
}

// AgentPMT shows a grant in two lists. Each step says which of them has it at one poll.
func TestAGrantIsBookedOnce(t *testing.T) {
	for name, steps := range map[string][]string{
		"both listed":             {"both"},
		"the grant leaves":        {"both", "transactions"},
		"the transaction leaves":  {"both", "grants"},
		"the grant is late":       {"transactions", "both", "grants"},
		"the transaction is late": {"grants", "both", "transactions"},
	} {
		t.Run(name, func(t *testing.T) {
			tools := newFakeAgentPMT().grant(100, 0, 0).grant(100, 0, 1).grant(100, 2, 86400)
			f := newFixture(t, &tools.fakeService)
			grants, transactions := tools.grants, tools.transactions
			for _, listed := range steps {
				tools.grants, tools.transactions = nil, nil
				if listed != "transactions" {
					tools.grants = grants
				}
				if listed != "grants" {
					tools.transactions = slices.Clone(transactions)
				}
				note := `{"_id":"` + listed + `","transaction_type":"note","amount_credits":0}`
				tools.transactions = append(tools.transactions, note)
				f.poll()
				granted := must(store.Transactions.List(ctx, f.Store, store.Query{Text: "kind:grant"}))
				f.equal(listed, []any{len(granted), sum(granted), sum(rows(f, store.Transactions))}, "[3 300 300]")
			}
		})
	}
}

func TestWhatAgentPMTCutsOffIsOneMarkedRow(t *testing.T) {
	tools := newFakeAgentPMT().grant(100, 0, 0).transact(2, "purchase", -1, 1)
	f := newFixture(t, &tools.fakeService)
	f.expectHistory("grant 100, purchase -1 x2")
	tools.transact(8, "purchase", -2, 2)
	f.expectHistory("grant 100, purchase -1 x2, unseen -6*, purchase -2 x5")
}

func TestAPurchaseDuringTheReadIsNoGap(t *testing.T) {
	for path, want := range map[string]string{
		"/credits/balance": "opening 99*, purchase -1 x5",
		"/credits/history": "opening 100*, purchase -1 x6",
	} {
		tools := newFakeAgentPMT().transact(1, "grant", 100, 0).transact(5, "purchase", -1, 1)
		f := newFixture(t, &tools.fakeService)
		purchase := func() { tools.transact(1, "purchase", -1, 2) }
		tools.once = map[string]func(){path: func() { tools.change(purchase) }}
		f.poll()
		f.expectHistory(want)
	}
}

func TestARunKeepsItsEndAfterTheServiceForgetsIt(t *testing.T) {
	tools := newFakeAgentPMT()
	f := newFixture(t, &tools.fakeService)
	run := func(status string) string {
		return `{"success":true,"data":{"run":` +
			`{"run_id":"r1","workflow_id":"w","status":"` + status + `","prompt":"Go"}}}`
	}
	for _, step := range []struct{ answer, status string }{
		{answer: run("running"), status: "running"},
		{answer: notFound, status: "missing"},
		{answer: run("completed"), status: "succeeded"},
		{answer: notFound, status: "succeeded"},
	} {
		tools.run = step.answer
		f.requestPoll(agentpmt.TopicRun, "r1")
		f.poll()
		task := row(f, store.Tasks, "r1")
		f.equal("run", []any{task.Status, task.Amount.Known()}, []any{step.status, false})
	}
	f.equal("sources", must(f.Store.CountSources(ctx, "agentpmt")), 2) // credits and tools
}

func TestAGrantOlderThanTheListedTransactionsIsInTheOpeningBalance(t *testing.T) {
	tools := newFakeAgentPMT().grant(100, 0, 0).transact(9, "purchase", -10, 1)
	f := newFixture(t, &tools.fakeService)
	f.expectHistory("opening 60*, purchase -10 x5")
	tools.grant(30, 7200, 7200)
	f.expectHistory("opening 60*, purchase -10 x5, grant 30")
}

// secondGroup returns another account with the same credits. It tells its user only once named is true.
func secondGroup(tools *fakeAgentPMT, named *bool) *fakeService {
	return &fakeService{kind: tools.kind, name: "second", routes: func(r *http.Request) string {
		if *named {
			return tools.routes(r)
		}
		return strings.ReplaceAll(tools.routes(r), `"user_id":"u1",`, "")
	}}
}

func TestTwoGroupsOfOneUserAreCountedOnce(t *testing.T) {
	for _, named := range []bool{true, false} { // false: both have been booked in full before
		tools := newFakeAgentPMT().grant(100, 0, 0).transact(2, "purchase", -1, 1)
		second := secondGroup(tools, &named)
		dir := t.TempDir()
		f := newFixtureIn(t, dir, &tools.fakeService, second)
		must(0, f.Refresh(ctx, "agentpmt"))
		f.poll()
		named = true
		f.expectHistory("grant 100, purchase -1 x2")
		f.equal("wallets and grants", []int{len(rows(f, store.Wallets)), len(rows(f, store.Grants))}, "[1 1]")

		// What is bought through the second stays its own.
		bought := domain.Transaction{Wallet: domain.GroupWallet}
		bought.Record = domain.Record{Account: "second", Kind: domain.KindPurchase, Amount: domain.Whole(-5)}
		f.write(func(tx *store.Tx) error { return provider.BookKnown(ctx, tx, bought) })
		tools.transact(1, "purchase", -5, 2)
		f.expectHistory("grant 100, purchase -1 x2, purchase -5")
		own := must(store.Transactions.List(ctx, f.Store, store.Query{Account: "second"}))
		f.equal("the second's rows", sum(own), -5)

		newFixtureIn(t, dir, second).expectHistory("grant 100, purchase -1 x2, purchase -5")
	}
}
