package poll_test

import (
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"

	"bursar/internal/domain"
	"bursar/internal/provider/agentsor"
	"bursar/internal/store"
)

const lookups = 8 // tasks that one read asks after by id

// deal is an escrow, and the task that it pays for if side is set.
type deal struct {
	id, status string
	credits    int
	parties    string // the optional fields, each with a comma before it
	side, task string
}

const (
	weBuy  = `,"buyerOperatorId":"me","sellerAgentId":"agt_theirs"`
	weSell = `,"buyerOperatorId":"them","sellerAgentId":"agt_ours"`
)

// exchange is Agentsor, with escrows in pages of 20.
type exchange struct {
	service
	wallet int
	deals  []deal
}

func newExchange(wallet int, deals ...deal) *exchange {
	x := &exchange{service: service{kind: agentsor.Provider.Service}, wallet: wallet, deals: deals}
	x.routes = func(r *http.Request) string {
		query := r.URL.Query()
		var escrows, tasks []string
		for i, d := range slices.Backward(x.deals) {
			if status := query.Get("status"); status == "" || status == d.status {
				escrows = append(escrows, fmt.Sprintf(`{"id":"%s","status":%q,"credits":%d,"createdAt":%q%s}`, d.id, d.status, d.credits, second(i), d.parties))
			}
			task := fmt.Sprintf(`{"id":"task_%s","escrowId":"%[1]s","sellerAgentId":"agt_theirs","status":%q,"input":{"query":"Summarise"},"createdAt":%q}`, d.id, d.task, second(i))
			if r.URL.Path == "/v1/a2a/tasks/task_"+d.id {
				return `{"task":` + task + `}`
			}
			if status := query.Get("status"); d.side != "" && (d.side == "buyer") == (query.Get("side") == "buyer") && (status == "" || status == d.task) {
				tasks = append(tasks, task)
			}
		}
		switch r.URL.Path {
		case "/v1/operators/me":
			return fmt.Sprintf(`{"operator":{"id":"me","plan":"free","walletCredits":%d}}`, x.wallet)
		case "/v1/agents":
			return `{"agents":[{"id":"agt_ours","name":"Ours"}]}`
		case "/v1/marketplace/agents/agt_theirs":
			return `{"agent":{"id":"agt_theirs","name":"Theirs"}}`
		case "/v1/a2a/tasks":
			return `{"tasks":[` + strings.Join(tasks[:min(len(tasks), 100)], ",") + `]}`
		case "/v1/escrow":
			page := must(strconv.Atoi(query.Get("page")))
			return fmt.Sprintf(`{"escrow":[%s],"page":%d,"limit":20}`, strings.Join(escrows[min(len(escrows), page*20-20):min(len(escrows), page*20)], ","), page)
		}
		return notFound
	}
	return x
}

// hire adds n purchases of one credit each.
func (x *exchange) hire(n int, status, task string) *exchange {
	for range n {
		x.wallet--
		x.deals = append(x.deals, deal{fmt.Sprint("e", len(x.deals)), status, 1, weBuy, "buyer", task})
	}
	return x
}

func TestEscrowsMoveTheWallet(t *testing.T) {
	x := newExchange(900, deal{id: "buy", status: "held", credits: 100, parties: weBuy}, deal{id: "sell", status: "held", credits: 30, parties: weSell})
	w := newWorld(t, &x.service)
	w.books("opening 1,000*, hold -100")
	x.deals[0].status, x.wallet = "refunded", 1000
	w.books("opening 1,000*, hold -100, refund 100")
	x.deals[1].status, x.wallet = "settled", 1030
	w.books("opening 1,000*, hold -100, refund 100, payout 30")
	x.deals, x.wallet = nil, 1530
	w.books("opening 1,000*, hold -100, refund 100, payout 30, unseen 500*")
}

func TestAnEscrowThatNamesNoPartyGoesByItsTask(t *testing.T) {
	x := newExchange(0)
	w := newWorld(t, &x.service)
	w.poll()
	x.deals = []deal{{id: "sale", status: "held", credits: 250, side: "seller", task: "working"}}
	x.faults = map[string]string{"/tasks": broken}
	w.poll()
	x.faults = nil
	w.books("")
	task, escrow := row(w, store.Tasks, "task_sale"), row(w, store.Escrows, "sale")
	w.is("task and escrow", []any{task.Amount, escrow.Side, escrow.Description, escrow.DisplayName}, "[250 seller Summarise Theirs]")
	w.is("an absent score is known", row(w, store.Agents, "agt_ours").Score.Known(), false)

	x.deals, x.wallet = append(x.deals, deal{id: "bare", status: "held", credits: 7}), -7
	w.books("hold -7*")
}

func TestADealMadeDuringTheReadIsNoGap(t *testing.T) {
	for _, path := range []string{"/v1/operators/me", "/v1/escrow", "/v1/a2a/tasks"} {
		x := newExchange(10).hire(1, "held", "working")
		w := newWorld(t, &x.service)
		x.once = map[string]func(){path: func() { x.change(func() { x.hire(1, "held", "working") }) }}
		w.poll()
		w.books("opening 10*, hold -1 x2")
		w.is("the task's amount", row(w, store.Tasks, "task_e1").Amount, 1)
	}
}

func TestAnEscrowThatWeDecidedGetsItsMovements(t *testing.T) {
	for _, forgotten := range []bool{false, true} {
		x := newExchange(50).hire(1, "held", "working").hire(45, "settled", "completed")
		w := newWorld(t, &x.service)
		w.poll()
		x.deals[0].status, x.wallet = "refunded", x.wallet+1
		if forgotten {
			x.deals = x.deals[1:]
		}
		w.write(func(tx *store.Tx) error {
			return store.Escrows.Update(ctx, tx, "agentsor", "e0", func(e *domain.Escrow) { e.Status, e.Unconfirmed = domain.Refunded, true })
		})
		w.books("opening 50*, hold -1 x46, refund 1")
		w.is("unconfirmed", row(w, store.Escrows, "e0").Unconfirmed, false)
	}
}

func TestAFailedSecondPageChangesNoHistory(t *testing.T) {
	x := newExchange(100).hire(1, "held", "working")
	w := newWorld(t, &x.service)
	w.poll()
	x.hire(45, "settled", "completed").faults = map[string]string{"page=2": broken}
	w.poll()
	w.is("after the failure", []any{w.history(), row(w, store.Escrows, "e0").Status, w.health().StaleFor("")}, "[opening 100*, hold -1 held true]")
	x.faults = nil
	w.books("opening 100*, hold -1 x46")
	before := x.count("page=2")
	w.poll()
	w.is("old pages read again", x.count("page=2")-before, 0)
}

func TestAnEscrowThatLeavesTheListIsMarkedUntilItReturns(t *testing.T) {
	x := newExchange(100).hire(1, "held", "working").hire(45, "settled", "completed")
	w := newWorld(t, &x.service)
	for _, status := range []string{string(domain.Held), string(domain.Missing), string(domain.Held)} {
		x.faults = map[string]map[string]string{string(domain.Missing): {"/v1/escrow": `{"escrow":[]}`}}[status]
		w.books("opening 100*, hold -1 x46")
		w.is("status", row(w, store.Escrows, "e0").Status, status)
	}
}

func TestOpenTasksBeyondTheListAreFollowed(t *testing.T) {
	x := newExchange(200).hire(lookups+2, "held", "working").hire(105, "settled", "completed")
	w := newWorld(t, &x.service)
	w.books("opening 200*, hold -1 x115")
	x.deals[0].task = "failed"
	w.books("opening 200*, hold -1 x115")
	w.is("the oldest task", row(w, store.Tasks, "task_e0").Status, "failed")
}
