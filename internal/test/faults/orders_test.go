package faults

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"time"

	"bursar/internal/domain"
)

// order is something that an agent wants to buy. It sends the same call for it each time.
type order struct {
	name    string
	buyer   *buyer
	kind    domain.Kind
	account string
	path    string
	body    string
	item    string // as the history is to show it
	amount  int64  // 0 for a run, whose price is not known beforehand
	asks    bool   // the agent itself asks for approval
	key     string // its Idempotency-Key, if it has one

	requests []*heldRequest // that it has become, oldest first
}

// try is one sending of an order.
type try struct {
	*turn
	order     *order
	bursarKey *bursarKey // nil with the service's own token
	at        time.Time

	held      bool // the relay has kept it waiting for a decision
	hungUp    bool
	forwarded bool
	request   *heldRequest // whose approval it used
	approver  string
	rowID     string // of what it made, in the service's own table
	ended     bool
	refused   bool // Bursar has recorded that it surely had no effect
	recorded  bool // Bursar has recorded that it went through
}

// mayHavePaid is false once it is certain that the try takes no credits.
func (t *try) mayHavePaid() bool { return t.verb == spend && (t.applied || t.onItsWay || !t.ended) }

type product struct {
	slug  string
	title string
	price int64
}

var products = []product{
	{slug: "word-stats", title: "Word statistics", price: 5},
	{slug: "sha256", title: "SHA-256", price: 2},
}

// newOrder often takes the same few amounts, so that one spend can be taken for another.
func (w *world) newOrder() *order {
	o := &order{
		name:   fmt.Sprint("job ", len(w.orders)+1),
		buyer:  pick(w, w.buyers),
		amount: pick(w, []int64{5, 5, 12, 12, 20, 21, 35, 35, 61, 95}),
		asks:   w.chance(15),
	}
	o.item = o.name
	kinds := []domain.Kind{domain.KindHire, domain.KindEscrow, domain.KindPurchase, domain.KindPurchase, domain.KindRun}
	if o.buyer.key != nil {
		kinds = append(kinds, domain.KindSpend, domain.KindSpend)
	}
	o.kind = pick(w, kinds)

	var fields string
	switch o.kind {
	case domain.KindSpend:
		o.account, o.path = wallets, "/api/spend"
		fields = fmt.Sprintf(`"amount":%d,"item_name":%q`, o.amount, o.name)
	case domain.KindHire:
		o.account, o.path = market, "/v1/a2a/tasks"
		fields = fmt.Sprintf(`"seller_agent_id":%q,"credits":%d,"input":{"task":%q}`, w.seller, o.amount, o.name)
	case domain.KindEscrow:
		o.account, o.path = market, "/v1/escrow"
		fields = fmt.Sprintf(`"seller_agent_id":%q,"credits":%d,"metadata":{"task":%q}`, w.seller, o.amount, o.name)
	case domain.KindPurchase:
		tool := pick(w, products)
		o.account, o.path = tools, "/products/purchase"
		o.item, o.amount = tool.title, tool.price
		fields = fmt.Sprintf(`"product_id":%q,"parameters":{"text":%q}`, tool.slug, o.name)
	default:
		workflow := pick(w, []string{"word-report", "fingerprint"}) // the first costs as much as a tool
		o.account, o.path = tools, "/api/agent-webhooks/"+workflow+"/trigger"
		o.item, o.amount = "Workflow "+workflow, 0
		fields = fmt.Sprintf(`"prompt":%q`, o.name)
	}
	o.body = fmt.Sprintf(`{%s,"require_approval":%t}`, fields, o.asks)
	if w.chance(50) {
		o.key = "key of " + o.name
	}
	w.orders = append(w.orders, o)
	return o
}

// newOrderOn returns an order on one account, and of one buyer if that is named.
func (w *world) newOrderOn(account, buyer string) *order {
	for {
		if o := w.newOrder(); o.account == account && (buyer == "" || o.buyer.name == buyer) {
			return o
		}
	}
}

func (w *world) placeOrder() { w.send(w.newOrder()) }

// sendAgain repeats an order that has been held, whatever has become of its request, or else a recent one.
func (w *world) sendAgain() {
	if request := w.someRequest(domain.Approved); request != nil && w.chance(85) {
		w.send(request.order)
	} else if len(w.orders) > 0 {
		w.send(pick(w, w.orders[max(len(w.orders)-6, 0):]))
	}
}

// send makes one try at an order, through any instance.
func (w *world) send(o *order) { w.sendTry(w.planTry(o)) }

func (w *world) sendTry(t *try) {
	in := w.idle()
	o := t.order
	due := w.dueApproval(t)
	connection, hangUp := context.WithCancel(w.ctx)
	defer hangUp()
	if due != nil && !w.calm && w.chance(8) { // it is gone by the time that the approval is looked up
		t.crashAt = ""
		t.hungUp = true
		hangUp()
		w.counts["hung up: with its approval ready"]++
	}
	caller := &callerContext{Context: connection, onDone: func() {
		waits := !t.held && !t.hungUp && w.claimOf(in, o).ID == "" // with a claim, it is fetching the credential
		if waits && w.whileWaiting(t) {
			t.hungUp = true
			hangUp()
		}
	}}

	survived := w.runTurn(in, t.turn, func() {
		defer w.endTry(t)
		answer := w.serve(in, w.requestOf(caller, t, http.MethodPost, o.path, o.body))
		w.log("%s: %s sends %s, a %s of %d, %s: %d, forwarded %t",
			in.name, o.buyer.name, o.name, o.kind, o.amount, t.fault.name, answer.Code, t.forwarded)
		w.checkAnswer(t, answer)
		if due != nil && !t.forwarded && !t.hungUp {
			failf("approved, but not let through: %s for %s: %s", due.name, o.name, answer.Body)
		}
	})
	if t.forwarded && (t.fault.name != "" || !survived) {
		w.faulted++
	}
}

func (w *world) planTry(o *order) *try {
	t := &try{order: o, bursarKey: o.buyer.key, at: w.now}
	t.turn = w.planFaults(&turn{verb: spend, agent: o.buyer.name, target: o.item, amount: o.amount, key: o.key, try: t})
	t.repeat = func() { w.send(o) }
	if w.chance(35) { // or too little would be left to find in the history
		t.fault = fault{}
	}
	if t.crashAt != "" && w.chance(20) {
		t.crashAt = whileHeld
		t.passes = 0
	} else if t.crashAt != "" && o.account == wallets && w.chance(40) {
		t.crashAt = inRecord // few records read the clock, and most of those are of a request on AFG
		t.passes = 0
	}
	return t
}

// endTry runs before anything else happens, even if the instance has crashed.
func (w *world) endTry(t *try) {
	t.ended = true
	w.noticeRequests(t.order)
	for _, request := range t.order.requests {
		request.told = request.status == domain.Rejected
	}
}

func (w *world) requestOf(ctx context.Context, t *try, method, path, body string) *http.Request {
	credential := w.services[t.order.account].OwnerSecret()
	if t.bursarKey != nil {
		credential = t.bursarKey.Secret
	}
	r := httptest.NewRequestWithContext(ctx, method, "/"+t.order.account+path, strings.NewReader(body))
	r.Header.Set("Authorization", "Bearer "+credential)
	r.Header.Set("Idempotency-Key", t.order.key)
	return r
}

// callerContext is the context of an agent's call. The relay asks for its Done channel when it starts to wait, and
// is in no transaction then. That is the simulation's chance to let others act.
type callerContext struct {
	context.Context
	onDone func()
}

func (c *callerContext) Done() <-chan struct{} {
	c.onDone()
	return c.Context.Done()
}

// whileWaiting lets things happen while the relay keeps a call waiting. It reports whether the agent then hangs up.
func (w *world) whileWaiting(t *try) (hangsUp bool) {
	for _, in := range w.instances {
		if first := in.turn; t.key != "" && first != nil && first.key == t.key && first.sent {
			return true // it waits for the first try's answer, which cannot come before this turn ends
		}
	}
	t.held = true
	w.noticeRequests(t.order)
	t.reach(whileHeld)
	request := t.order.oldest(domain.Pending)
	if request == nil {
		failf("held without a request: %s", t.order.name)
	}
	if t.nested || w.calm {
		return false
	}

	approve := func() { w.approveFully(request) }
	moves := [][]func(){
		{}, {}, {}, {},
		{approve}, {approve}, {approve}, {approve},
		{approve, t.repeat},
		{t.repeat, approve},
		{func() { w.reject(request) }},
		{func() { w.withdraw(request) }, approve},
		{approve, func() { w.withdraw(request) }},
		{approve, func() { w.stop(t.order.buyer) }},
		{approve, w.changeLimit},
	}
	for _, move := range pick(w, moves) {
		w.advance(time.Second)
		w.nest(move)
	}
	t.at = w.now
	hangsUp = w.chance(15)
	if hangsUp {
		w.counts["hung up: "+string(request.status)]++
	}
	return hangsUp
}
