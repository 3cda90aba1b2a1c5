package faults

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"time"

	"bursar/clients"
	agentsorapi "bursar/clients/agentsor"
	"bursar/internal/actions"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentsor"
	"bursar/internal/store"
)

// What an agent does through the relay, beside the desk's verbs.
const (
	spend = "spend"
	ask   = "ask"
)

// move makes one thing happen.
func (w *world) move() {
	w.pass(time.Duration(w.rng.Int64N(int64(8 * time.Second))))
	moves := []struct {
		weight int
		make   func()
	}{
		{22, w.agentSpends}, {5, w.agentLooks}, {20, w.decideRequest}, {10, w.decideEscrow}, {5, w.cancelTask},
		{8, w.repay}, {6, w.switchAgent}, {7, w.refresh}, {7, w.resolve}, {3, w.decideOnSite}, {5, w.hire},
		{2, func() { w.pass(70 * time.Second) }},
	}
	n := w.rng.IntN(100)
	for _, m := range moves {
		if n -= m.weight; n < 0 {
			m.make()
			break
		}
	}
	w.checkJournal()
}

// plan decides what will go wrong with a turn.
func (w *world) plan(t *turn) *turn {
	if t.nested = w.depth > 0; w.chance(75) && (t.verb != ask || w.chance(35)) {
		t.fault = pick(w, faults)
	}
	if w.chance(18) {
		if t.dieAt = pick(w, places); t.dieAt == beforeClaim && w.chance(40) {
			t.spared = 1 + w.rng.IntN(3)
		}
	}
	return t
}

func (w *world) store() *store.Store { return w.idle().Store }

// someOpen returns one of a table's open rows, as a screen would show it.
func someOpen[T domain.Row](w *world, table *store.Table[T], account string) (row T, found bool) {
	rows := must(table.List(w.ctx, w.store(), store.Query{Account: account, Open: true}))
	if len(rows) == 0 {
		return row, false
	}
	return pick(w, rows), true
}

// decide has someone at some instance act on a row. The row stays as it was shown, however often it is used.
func (w *world) decide(verb domain.Verb, shown domain.Record, amount int64, act func(actions.Session) (domain.JournalEntry, error)) {
	in := w.idle()
	t := w.plan(&turn{verb: string(verb), target: shown.ID, agent: shown.Agent, amount: amount})
	t.again = func() { w.decide(verb, shown, amount, act) }
	if w.chance(3) && w.stale == nil {
		w.stale = t.again
	}
	var (
		action domain.JournalEntry
		err    error
	)
	survived := w.take(in, t, func() { action, err = act(in.Executor.For(actions.Actor{Name: in.name, Role: domain.Owner})) })
	if t.entry != "" && (t.fault.name != "" || !survived) || t.left && !survived {
		w.faulted++
	}
	w.log("%s: %s %s, %s: entry %q, applied %t, error %t", in.name, verb, randomID.ReplaceAllString(shown.ID, ""), t.fault.name, t.entry, t.applied, err != nil)
	switch {
	case !survived:
	case err == nil && (!t.applied || action.Status != domain.Done):
		failf("acknowledged but not done: %s %s", verb, shown.ID)
	case err == nil:
		w.acknowledged[t.entry] = true
	case !errors.Is(err, actions.ErrUnknown) && (t.applied || t.onItsWay):
		failf("reported as failed, but it happened: %s %s: %v", verb, shown.ID, err)
	}
}

func whole(a domain.Amount) int64 { return a.Decimal().IntPart() }

func (w *world) decideRequest() {
	if again := w.stale; again != nil && w.chance(20) { // a dialog that was left open
		again()
		w.stale = nil
		return
	}
	shown, found := someOpen(w, store.Requests, wallets)
	switch {
	case !found:
		w.agentSpends()
	case shown.Status == domain.Lost || shown.Status == domain.Pending && w.chance(2):
		must(approvals.Dismiss(w.ctx, w.idle().Executor.For(owner), shown))
	case w.chance(65):
		w.decide(approvals.ApproveVerb.Name, shown.Record, whole(shown.Amount), func(c actions.Session) (domain.JournalEntry, error) { return approvals.Approve(w.ctx, c, shown) })
	default:
		w.decide(approvals.RejectVerb.Name, shown.Record, 0, func(c actions.Session) (domain.JournalEntry, error) { return approvals.Reject(w.ctx, c, shown, "no") })
	}
}

var owner = actions.Actor{Name: "owner", Role: domain.Owner}

func (w *world) decideEscrow() {
	shown, found := someOpen(w, store.Escrows, market)
	switch {
	case !found:
		w.hire()
	case w.chance(50):
		w.decide(agentsor.SettleVerb.Name, shown.Record, 0, func(c actions.Session) (domain.JournalEntry, error) { return agentsor.Settle(w.ctx, c, shown) })
	default:
		w.decide(agentsor.RefundVerb.Name, shown.Record, 0, func(c actions.Session) (domain.JournalEntry, error) { return agentsor.Refund(w.ctx, c, shown, "late") })
	}
}

func (w *world) cancelTask() {
	if shown, found := someOpen(w, store.Tasks, market); found {
		w.decide(agentsor.CancelVerb.Name, shown.Record, 0, func(c actions.Session) (domain.JournalEntry, error) { return agentsor.Cancel(w.ctx, c, shown) })
	}
}

func (w *world) repay() {
	if agent := pick(w, agentIDs); w.chance(40) {
		// This is refused while the agent is paused or still owes.
		if _, err := afg.Client(w.services[wallets].direct).RequestLoan(w.ctx, w.keys[agent], domain.Whole(200).Decimal(), ""); err == nil {
			w.balances[agent] += 200
		}
	}
	if shown, found := someOpen(w, store.Loans, wallets); found {
		amount := min(int64(21+w.rng.IntN(9)), whole(shown.Outstanding()))
		w.decide(afg.RepayVerb.Name, shown.Record, amount, func(c actions.Session) (domain.JournalEntry, error) {
			return afg.Repay(w.ctx, c, shown, domain.Whole(amount))
		})
	}
}

func (w *world) switchAgent() {
	for _, id := range agentIDs {
		if shown := must(store.Agents.Get(w.ctx, w.store(), wallets, id)); shown.Status == domain.Paused {
			w.decide(actions.ResumeVerb.Name, shown.Record, 0, func(c actions.Session) (domain.JournalEntry, error) { return c.Resume(w.ctx, shown) })
			return
		}
	}
	shown := must(store.Agents.Get(w.ctx, w.store(), wallets, pick(w, agentIDs)))
	w.decide(actions.PauseVerb.Name, shown.Record, 0, func(c actions.Session) (domain.JournalEntry, error) { return c.Pause(w.ctx, shown) })
}

// hire orders work on Agentsor's own site, as far as its rate limit lets it.
func (w *world) hire() {
	exchange, price := agentsor.Client(w.services[market].direct), provider.Number(domain.Whole(int64(501+w.rng.IntN(50)))) // too dear to settle by itself
	for range 3 {
		w.pass(time.Second)
		if _, err := exchange.CreateTask(w.ctx, agentsorapi.NewTask{SellerAgentID: w.seller, Credits: price}); clients.KindOf(err) != clients.RateLimited {
			check(err)
		}
	}
	check(w.idle().Poller.Refresh(w.ctx, market))
}

// decideOnSite decides a request at AFG itself: perhaps one that Bursar has lost, dismissed or is in doubt about.
func (w *world) decideOnSite() {
	pending := column(w, wallets, "SELECT id FROM requests WHERE status = 'pending' ORDER BY id")
	if len(pending) == 0 {
		return
	}
	id, bank := pick(w, pending), afg.Client(w.services[wallets].direct)
	w.log("request %s is decided on the site", id)
	if w.chance(25) {
		check(bank.Reject(w.ctx, clients.ID(id)))
	} else if bank.Approve(w.ctx, clients.ID(id)) == nil {
		paid := w.requests[id]
		w.balances[paid.agent] -= paid.amount
	}
}

func (w *world) refresh() {
	in := w.idle()
	if w.chance(40) {
		w.outage = w.newOutage()
	}
	w.log("%s reads, %s", in.name, w.outage.name)
	check(in.Poller.Refresh(w.ctx, pick(w, []string{wallets, wallets, market})))
	w.outage = outage{}
	t := &turn{nested: true}
	if w.chance(10) {
		t.dieAt, t.spared = beforeClaim, w.rng.IntN(4)
	}
	w.take(in, t, func() { check(in.Reconcile(w.ctx)) })
}

// resolve is an owner who looks at the service and tells the truth about an older unknown outcome.
func (w *world) resolve() {
	for _, entry := range w.unknown() {
		if t := w.entries[entry.ID]; w.now.Sub(entry.EndedAt) > 90*time.Second && w.chance(50) {
			w.resolveEntry(entry, t)
		}
	}
}

func (w *world) unknown() []domain.JournalEntry {
	return must(store.Journal.List(w.ctx, w.store(), store.Query{Open: true, Statuses: []domain.Status{domain.Unknown}}))
}

func (w *world) resolveEntry(entry domain.JournalEntry, t *turn) {
	outcome := domain.Failed
	if t != nil && t.applied {
		outcome = domain.Done
	}
	must(w.idle().Executor.For(owner).Resolve(w.ctx, entry, domain.Status(string(outcome))))
	w.counts["resolved by the owner"]++
	w.log("entry %s is resolved as %s", entry.ID, outcome)
}

// agentSpends often buys the same few things, so that one spend can be taken for another.
func (w *world) agentSpends() {
	w.spends++
	t := turn{verb: spend, agent: pick(w, agentIDs), amount: pick(w, []int64{5, 5, 8}), target: pick(w, []string{"GPU hour", "GPU hour", "dataset", ""})}
	if w.chance(40) {
		t.amount, t.target = int64(30+w.rng.IntN(40)), fmt.Sprint("item ", w.spends)
	}
	if w.chance(80) {
		t.verb = ask
	}
	if w.chance(60) {
		t.key = fmt.Sprint("key-", w.spends)
	}
	for tries := 0; !w.spendOnce(t) && t.key != "" && tries < 2; tries++ {
	}
}

// spendOnce reports whether the agent heard that it went through.
func (w *world) spendOnce(same turn) bool {
	in, t := w.idle(), w.plan(new(same))
	if t.key != "" {
		t.again = func() { w.spendOnce(same) }
	}
	var answer *httptest.ResponseRecorder
	body := fmt.Sprintf(`{"amount":%d,"item_name":%q,"require_approval":%t}`, t.amount, t.target, t.verb == ask)
	if !w.take(in, t, func() { answer = w.call(in, t.agent, http.MethodPost, "/api/spend", body, t.key) }) {
		return false
	}
	var told receipt
	_ = json.Unmarshal(answer.Body.Bytes(), &told) // a refusal may be anything
	w.log("%s: %s %s %s, %s: %d %s", in.name, t.agent, t.key, body, t.fault.name, answer.Code, told.Error)
	happened := t.applied || w.spentKeys[t.key]
	switch {
	case answer.Code == http.StatusOK && !happened:
		failf("acknowledged but not done: %s %s", t.agent, body)
	case told.Pending:
		w.asked = append(w.asked, string(told.ID))
	case answer.Code != http.StatusOK && told.Error != "outcome_unknown" && told.Error != "too_many_waiting" && (happened || t.onItsWay):
		failf("reported as failed, but it happened: %s %s: %s", t.agent, body, answer.Body)
	}
	return answer.Code == http.StatusOK
}

type receipt struct {
	ID      clients.ID `json:"approval_id"`
	Pending bool       `json:"pending"`
	Status  string     `json:"status"`
	Error   string     `json:"error"`
}

func (w *world) call(in *instance, agent, method, path, body, key string) *httptest.ResponseRecorder {
	r, answer := httptest.NewRequestWithContext(w.ctx, method, "/"+wallets+path, strings.NewReader(body)), httptest.NewRecorder()
	r.Header.Set("Authorization", "Bearer "+w.keys[agent])
	r.Header.Set("Idempotency-Key", key)
	in.Relay.ServeHTTP(answer, r)
	return answer
}

func (w *world) agentLooks() {
	for _, id := range w.asked[max(len(w.asked)-8, 0):] {
		w.checkTold(id)
	}
}
