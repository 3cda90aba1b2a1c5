package poll_test

import (
	"fmt"
	"net/http"
	"testing"

	"bursar/internal/provider/agentpmt"
	"bursar/internal/store"
)

// group is an AgentPMT agent group whose history is cut off at five transactions.
type group struct {
	service
	balance              int
	grants, transactions []string
	run                  string
}

func newGroup() *group {
	g := &group{service: service{kind: agentpmt.Provider.Service}}
	g.routes = func(r *http.Request) string {
		switch r.URL.Path {
		case "/credits/balance":
			return fmt.Sprintf(`{"success":true,"data":{"balance":%d}}`, g.balance)
		case "/credits/history":
			return fmt.Sprintf(`{"success":true,"data":{"grants":%s,"transactions":%s}}`, list(g.grants, 5), list(g.transactions, 5))
		}
		return g.run
	}
	return g
}

func (g *group) move(n int, kind string, credits, at int) *group {
	for range n {
		g.balance += credits
		g.transactions = append(g.transactions, fmt.Sprintf(`{"_id":"t%d","transaction_type":%q,"amount_credits":%d,"balance_after_credits":%d,"date_created":%q}`,
			len(g.transactions), kind, credits, g.balance, second(at)))
	}
	return g
}

func (g *group) grant(credits, created, pooled int) *group {
	g.grants = append(g.grants, fmt.Sprintf(`{"_id":"g%d","amount_credits":%d,"remaining_credits":%[2]d,"credit_type":"admin_grant","date_created":%q,"pooled_at":%q}`,
		len(g.grants), credits, second(created), second(pooled)))
	return g.move(1, "grant", credits, pooled)
}

func TestAGrantIsBookedOnce(t *testing.T) {
	for name, steps := range map[string][]string{
		"both listed": {"both"}, "the grant leaves": {"both", "transactions"}, "the transaction leaves": {"both", "grants"},
		"the grant is late": {"transactions", "both", "grants"}, "the transaction is late": {"grants", "both", "transactions"},
	} {
		t.Run(name, func(t *testing.T) {
			g := newGroup().grant(100, 0, 0).grant(100, 0, 1).grant(100, 2, 86400)
			w, grants, transactions := newWorld(t, &g.service), g.grants, g.transactions
			for _, listed := range steps {
				g.grants = map[string][]string{"both": grants, "grants": grants}[listed]
				g.transactions = map[string][]string{"both": transactions, "transactions": transactions}[listed]
				g.transactions = append(g.transactions[:len(g.transactions):len(g.transactions)], `{"_id":"`+listed+`","transaction_type":"note","amount_credits":0}`)
				w.poll()
				granted := must(store.Transactions.List(ctx, w.Store, store.Query{Text: "kind:grant"}))
				w.is(listed, []any{len(granted), sum(granted), sum(rows(w, store.Transactions))}, "[3 300 300]")
			}
		})
	}
}

func TestWhatAgentPMTCutsOffIsOneMarkedRow(t *testing.T) {
	g := newGroup().grant(100, 0, 0).move(2, "purchase", -1, 1)
	w := newWorld(t, &g.service)
	w.books("grant 100, purchase -1 x2")
	g.move(8, "purchase", -2, 2)
	w.books("grant 100, purchase -1 x2, unseen -6*, purchase -2 x5")
}

func TestAPurchaseDuringTheReadIsNoGap(t *testing.T) {
	for _, path := range []string{"/credits/balance", "/credits/history"} {
		g := newGroup().move(1, "grant", 100, 0).move(5, "purchase", -1, 1)
		w := newWorld(t, &g.service)
		g.once = map[string]func(){path: func() { g.change(func() { g.move(1, "purchase", -1, 2) }) }}
		w.poll()
		w.books(map[string]string{"/credits/balance": "opening 99*, purchase -1 x5", "/credits/history": "opening 100*, purchase -1 x6"}[path])
	}
}

func TestARunKeepsItsEndAfterTheServiceForgetsIt(t *testing.T) {
	g := newGroup()
	w := newWorld(t, &g.service)
	run := func(status string) string {
		return `{"success":true,"data":{"run":{"run_id":"r1","workflow_id":"w","status":"` + status + `","prompt":"Go"}}}`
	}
	for _, step := range [][2]string{{run("running"), "running"}, {notFound, "missing"}, {run("completed"), "succeeded"}, {notFound, "succeeded"}} {
		g.run = step[0]
		w.want(agentpmt.TopicRun, "r1")
		w.poll()
		task := row(w, store.Tasks, "r1")
		w.is("run", []any{task.Status, task.Amount.Known()}, []any{step[1], false})
	}
	w.is("sources", must(w.Store.CountSources(ctx, "agentpmt")), 2) // credits and tools
}
