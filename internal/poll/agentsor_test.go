package poll_test

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/agentsor"
	"bursar/internal/store"
)

const lookups = 8 // tasks that one read asks after by id

// deal is an escrow, and the task that it pays for if side is set.
type deal struct {
	id      string
	status  string // the escrow's
	credits int
	parties string // the escrow's optional fields, each with a comma before it
	side    string // "buyer" or "seller"
	task    string // the task's status
}

const (
	weBuy  = `,"buyerOperatorId":"me","sellerAgentId":"agt_theirs"`
	weSell = `,"buyerOperatorId":"them","sellerAgentId":"agt_ours"`
)

// fakeAgentsor lists escrows in pages of 20.
type fakeAgentsor struct {
	fakeService
	wallet int
	deals  []deal
}

func newFakeAgentsor(wallet int, deals ...deal) *fakeAgentsor {
	s := &fakeAgentsor{fakeService: fakeService{kind: agentsor.Provider.Service}, wallet: wallet, deals: deals}
	s.routes = s.answer
	return s
}

func (s *fakeAgentsor) answer(r *http.Request) string {
	switch r.URL.Path {
	case "/v1/operators/me":
		return fmt.Sprintf(`{"operator":{"id":"me","plan":"free","walletCredits":%d}}`, s.wallet)
	case "/v1/agents":
		return `{"agents":[{"id":"agt_ours","name":"Ours"}]}`
	case "/v1/marketplace/agents/agt_theirs":
		return `{"agent":{"id":"agt_theirs","name":"Theirs"}}`
	case "/v1/a2a/tasks":
		return s.listTasks(r.URL.Query())
	case "/v1/escrow":
		return s.listEscrows(r.URL.Query())
	}
	for i, d := range slices.Backward(s.deals) {
		if r.URL.Path == "/v1/a2a/tasks/task_"+d.id {
			return `{"task":` + d.taskJSON(afterNoon(i)) + `}`
		}
	}
	return notFound
}

func (d deal) taskJSON(createdAt string) string {
	const format = `{"id":"task_%s","escrowId":"%[1]s","sellerAgentId":"agt_theirs","status":%q,` +
		`"input":{"query":"Summarise"},"createdAt":%q}`
	return fmt.Sprintf(format, d.id, d.task, createdAt)
}

// listTasks answers with the newest 100 tasks of a side and a status.
func (s *fakeAgentsor) listTasks(query url.Values) string {
	status := query.Get("status")
	var tasks []string
	for i, d := range s.deals {
		onSide := d.side != "" && (d.side == "buyer") == (query.Get("side") == "buyer")
		if onSide && (status == "" || status == d.task) {
			tasks = append(tasks, d.taskJSON(afterNoon(i)))
		}
	}
	return `{"tasks":` + newestFirst(tasks, 100) + `}`
}

func (s *fakeAgentsor) listEscrows(query url.Values) string {
	status := query.Get("status")
	var escrows []string
	for i, d := range slices.Backward(s.deals) {
		if status == "" || status == d.status {
			escrows = append(escrows, fmt.Sprintf(`{"id":"%s","status":%q,"credits":%d,"createdAt":%q%s}`,
				d.id, d.status, d.credits, afterNoon(i), d.parties))
		}
	}
	page := must(strconv.Atoi(query.Get("page")))
	start := min(len(escrows), (page-1)*20)
	end := min(len(escrows), page*20)
	return fmt.Sprintf(`{"escrow":[%s],"page":%d,"limit":20}`, strings.Join(escrows[start:end], ","), page)
}

// hire adds n purchases of one credit each.
func (s *fakeAgentsor) hire(n int, status, task string) *fakeAgentsor {
	for range n {
		s.wallet--
		s.deals = append(s.deals, deal{
			id:      fmt.Sprint("e", len(s.deals)),
			status:  status,
			credits: 1,
			parties: weBuy,
			side:    "buyer",
			task:    task,
		})
	}
	return s
}

func TestEscrowsMoveTheWallet(t *testing.T) {
	market := newFakeAgentsor(900,
		deal{id: "buy", status: "held", credits: 100, parties: weBuy},
		deal{id: "sell", status: "held", credits: 30, parties: weSell},
	)
	f := newFixture(t, &market.fakeService)
	f.expectHistory("opening 1,000*, hold -100")
	market.deals[0].status = "refunded"
	market.wallet = 1000
	f.expectHistory("opening 1,000*, hold -100, refund 100")
	market.deals[1].status = "settled"
	market.wallet = 1030
	f.expectHistory("opening 1,000*, hold -100, refund 100, payout 30")
	market.deals = nil
	market.wallet = 1530
	f.expectHistory("opening 1,000*, hold -100, refund 100, payout 30, unseen 500*")
}

func TestAnEscrowThatNamesNoPartyGoesByItsTask(t *testing.T) {
	market := newFakeAgentsor(0)
	f := newFixture(t, &market.fakeService)
	f.poll()
	market.deals = []deal{{id: "sale", status: "held", credits: 250, side: "seller", task: "working"}}
	market.faults = map[string]string{"/tasks": serverError}
	f.poll()
	market.faults = nil
	f.expectHistory("")
	f.equal("the task's amount", row(f, store.Tasks, "task_sale").Amount, 250)
	escrow := row(f, store.Escrows, "sale")
	f.equal("the escrow", []any{escrow.Side, escrow.Description, escrow.DisplayName}, "[seller Summarise Theirs]")
	f.equal("an absent score is known", row(f, store.Agents, "agt_ours").Score.Known(), false)

	market.deals = append(market.deals, deal{id: "bare", status: "held", credits: 7})
	market.wallet = -7
	f.expectHistory("unseen -7*")
}

func TestAnEscrowOfUnknownSideIsNoSpending(t *testing.T) {
	market := newFakeAgentsor(100)
	f := newFixture(t, &market.fakeService)
	f.poll()
	market.deals = []deal{{id: "sale", status: "held", credits: 250}}
	f.expectHistory("opening 100*")
	market.deals[0].status = "settled"
	market.wallet = 350
	f.expectHistory("opening 100*, unseen 250*")

	// One that Bursar made is a purchase, whatever the list leaves out.
	hold := domain.Transaction{Wallet: domain.OperatorWallet}
	hold.Record = domain.Record{Account: "agentsor", ID: "ours/hold", Kind: domain.KindHold, Amount: domain.Whole(-40)}
	f.write(func(tx *store.Tx) error { return provider.BookKnown(ctx, tx, hold) })
	market.deals = append(market.deals, deal{id: "ours", status: "refunded", credits: 40})
	f.poll()
	f.equal("our side", row(f, store.Escrows, "ours").Side, domain.Buyer)
	f.equal("its refund", row(f, store.Transactions, "ours/refund").Amount, 40)
}

func TestADealMadeDuringTheReadIsNoGap(t *testing.T) {
	for _, path := range []string{"/v1/operators/me", "/v1/escrow", "/v1/a2a/tasks"} {
		market := newFakeAgentsor(10).hire(1, "held", "working")
		f := newFixture(t, &market.fakeService)
		market.once = map[string]func(){path: func() { market.change(func() { market.hire(1, "held", "working") }) }}
		f.poll()
		f.expectHistory("opening 10*, hold -1 x2")
		f.equal("the task's amount", row(f, store.Tasks, "task_e1").Amount, 1)
	}
}

func TestAnEscrowThatWeDecidedGetsItsMovements(t *testing.T) {
	for _, forgotten := range []bool{false, true} {
		market := newFakeAgentsor(50).hire(1, "held", "working").hire(45, "settled", "completed")
		f := newFixture(t, &market.fakeService)
		f.poll()
		market.deals[0].status = "refunded"
		market.wallet++
		if forgotten {
			market.deals = market.deals[1:]
		}
		f.write(func(tx *store.Tx) error {
			return store.Escrows.Update(ctx, tx, "agentsor", "e0", func(e *domain.Escrow) {
				e.Status = domain.Refunded
				e.Unconfirmed = true
			})
		})
		f.expectHistory("opening 50*, hold -1 x46, refund 1")
		f.equal("unconfirmed", row(f, store.Escrows, "e0").Unconfirmed, false)
	}
}

func TestAFailedSecondPageChangesNoHistory(t *testing.T) {
	market := newFakeAgentsor(100).hire(1, "held", "working")
	f := newFixture(t, &market.fakeService)
	f.poll()
	market.hire(45, "settled", "completed")
	market.faults = map[string]string{"page=2": serverError}
	f.poll()
	f.equal("history after the failure", f.history(), "opening 100*, hold -1")
	f.equal("status after the failure", row(f, store.Escrows, "e0").Status, domain.Held)
	f.equal("stale after the failure", f.health().StaleFor(""), true)
	market.faults = nil
	f.expectHistory("opening 100*, hold -1 x46")
	before := market.count("page=2")
	f.poll()
	f.equal("old pages read again", market.count("page=2")-before, 0)
}

func TestAnEscrowThatLeavesTheListIsMarkedUntilItReturns(t *testing.T) {
	market := newFakeAgentsor(100).hire(1, "held", "working").hire(45, "settled", "completed")
	f := newFixture(t, &market.fakeService)
	for _, status := range []domain.Status{domain.Held, domain.Missing, domain.Held} {
		market.faults = nil
		if status == domain.Missing {
			market.faults = map[string]string{"/v1/escrow": `{"escrow":[]}`}
		}
		f.expectHistory("opening 100*, hold -1 x46")
		f.equal("status", row(f, store.Escrows, "e0").Status, status)
	}
}

func TestOpenTasksBeyondTheListAreFollowed(t *testing.T) {
	market := newFakeAgentsor(200).hire(lookups+2, "held", "working").hire(105, "settled", "completed")
	f := newFixture(t, &market.fakeService)
	f.expectHistory("opening 200*, hold -1 x115")
	market.deals[0].task = "failed"
	f.expectHistory("opening 200*, hold -1 x115")
	f.equal("the oldest task", row(f, store.Tasks, "task_e0").Status, "failed")
}
