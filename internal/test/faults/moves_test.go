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

// What an agent does through the relay. Every other verb of a turn is an owner's.
const (
	spend = domain.VerbSpend
	ask   = domain.VerbAsk
)

// move makes one thing happen.
func (w *world) move() {
	w.advance(time.Duration(w.rng.Int64N(int64(8 * time.Second))))
	n := w.rng.IntN(100)
	for _, m := range w.mix.moves {
		n -= m.weight
		if n < 0 {
			m.make(w)
			break
		}
	}
	w.checkJournal()
}

// planFaults decides what will go wrong with a turn.
func (w *world) planFaults(t *turn) *turn {
	t.nested = w.depth > 0
	if w.calm {
		return t
	}
	// Most requests get through, or there would be too few to decide on.
	if w.chance(75) && (t.verb != ask || w.chance(35)) {
		t.fault = pick(w, faults)
	}
	if w.chance(18) {
		t.crashAt = pick(w, crashPlaces)
		if t.crashAt == beforeClaim && w.chance(40) {
			t.passes = 1 + w.rng.IntN(3)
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

// decision is an action on a row, as it was shown, for whoever takes it.
type decision func(actions.Session) (domain.JournalEntry, error)

// decide has someone at some instance act on a row. The row stays as it was shown, however often it is used.
// amount is what the action takes from the agent's balance.
func (w *world) decide(verb *provider.Verb, shown domain.Record, amount int64, act decision) {
	in := w.idle()
	t := w.planFaults(&turn{verb: verb.Name, target: shown.ID, agent: shown.Agent, amount: amount})
	t.repeat = func() { w.decide(verb, shown, amount, act) }
	if w.chance(3) && w.openDialog == nil {
		w.openDialog = t.repeat
	}
	var (
		entry domain.JournalEntry
		err   error
	)
	session := in.Executor.For(actions.Actor{Name: in.name, Role: domain.Owner})
	survived := w.runTurn(in, t, func() { entry, err = act(session) })
	if t.entry != "" && (t.fault.name != "" || !survived) || t.sent && !survived {
		w.faulted++
	}
	w.log("%s: %s %s, %s: entry %q, applied %t, error %t",
		in.name, t.verb, randomID.ReplaceAllString(shown.ID, ""), t.fault.name, t.entry, t.applied, err != nil)
	switch {
	case !survived:
	case err == nil && entry.Status == domain.Signed && !t.sent:
	case err == nil && (!t.applied || entry.Status != domain.Done):
		failf("acknowledged but not done: %s %s", t.verb, shown.ID)
	case err == nil:
		w.acknowledged[t.entry] = true
		if verb == approvals.ApproveVerb {
			item := w.requests[t.target].target
			w.paidAtAFG = append(w.paidAtAFG, payment{t.agent, item, amount, t.target, entry.Deciders()})
		}
	case !errors.Is(err, actions.ErrUnknown) && (t.applied || t.onItsWay):
		failf("reported as failed, but it happened: %s %s: %v", t.verb, shown.ID, err)
	}
}

func whole(a domain.Amount) int64 { return a.Decimal().IntPart() }

func (w *world) decideRequest() {
	if repeat := w.openDialog; repeat != nil && w.chance(20) {
		repeat()
		w.openDialog = nil
		return
	}
	shown, found := someOpen(w, store.Requests, wallets)
	switch {
	case !found:
		w.mix.spend(w)
	case shown.Status == domain.Lost || shown.Status == domain.Pending && w.chance(2):
		must(approvals.Dismiss(w.ctx, w.idle().Executor.For(owner), shown))
	case w.chance(65):
		approve := func(s actions.Session) (domain.JournalEntry, error) { return approvals.Approve(w.ctx, s, shown) }
		w.decide(approvals.ApproveVerb, shown.Record, whole(shown.Amount), approve)
	default:
		w.decide(approvals.RejectVerb, shown.Record, 0, func(s actions.Session) (domain.JournalEntry, error) {
			return approvals.Reject(w.ctx, s, shown, "no")
		})
	}
}

var owner = actions.Actor{Name: "owner", Role: domain.Owner}

func (w *world) decideEscrow() {
	shown, found := someOpen(w, store.Escrows, market)
	switch {
	case !found:
		w.hire()
	case w.chance(50):
		w.decide(agentsor.SettleVerb, shown.Record, 0, func(s actions.Session) (domain.JournalEntry, error) {
			return agentsor.Settle(w.ctx, s, shown)
		})
	default:
		w.decide(agentsor.RefundVerb, shown.Record, 0, func(s actions.Session) (domain.JournalEntry, error) {
			return agentsor.Refund(w.ctx, s, shown, "late")
		})
	}
}

func (w *world) cancelTask() {
	if shown, found := someOpen(w, store.Tasks, market); found {
		w.decide(agentsor.CancelVerb, shown.Record, 0, func(s actions.Session) (domain.JournalEntry, error) {
			return agentsor.Cancel(w.ctx, s, shown)
		})
	}
}

func (w *world) repay() {
	agent := pick(w, agentIDs)
	if w.chance(40) {
		// This is refused while the agent is paused or still owes.
		if _, err := w.afgSite().RequestLoan(w.ctx, w.keys[agent], domain.Whole(200).Decimal(), ""); err == nil {
			w.balances[agent] += 200
		}
	}
	if shown, found := someOpen(w, store.Loans, wallets); found {
		amount := min(int64(21+w.rng.IntN(9)), whole(shown.Outstanding()))
		w.decide(afg.RepayVerb, shown.Record, amount, func(s actions.Session) (domain.JournalEntry, error) {
			return afg.Repay(w.ctx, s, shown, domain.Whole(amount))
		})
	}
}

func (w *world) pauseOrResume() {
	for _, id := range agentIDs {
		if shown := must(store.Agents.Get(w.ctx, w.store(), wallets, id)); shown.Status == domain.Paused {
			w.decide(actions.ResumeVerb, shown.Record, 0, func(s actions.Session) (domain.JournalEntry, error) {
				return s.Resume(w.ctx, shown)
			})
			return
		}
	}
	shown := must(store.Agents.Get(w.ctx, w.store(), wallets, pick(w, agentIDs)))
	w.decide(actions.PauseVerb, shown.Record, 0, func(s actions.Session) (domain.JournalEntry, error) {
		return s.Pause(w.ctx, shown)
	})
}

// hire orders work on Agentsor's own site, as far as its rate limit lets it.
func (w *world) hire() {
	price := domain.Whole(int64(501 + w.rng.IntN(50))) // above what Agentsor settles by itself
	task := agentsorapi.NewTask{SellerAgentID: w.seller, Credits: provider.Number(price)}
	for range 3 {
		w.advance(time.Second)
		_, err := w.agentsorSite().CreateTask(w.ctx, task)
		if clients.KindOf(err) != clients.RateLimited {
			check(err)
		}
	}
	check(w.idle().Poller.Refresh(w.ctx, market))
}

// decideOnSite decides a request at AFG itself: perhaps one that Bursar has lost, dismissed or is in doubt about.
func (w *world) decideOnSite() {
	pending := queryService(w, wallets, "SELECT id FROM requests WHERE status = 'pending' ORDER BY id")
	if len(pending) == 0 {
		return
	}
	id := pick(w, pending)
	w.log("request %s is decided on the site", id)
	if w.chance(25) {
		check(w.afgSite().Reject(w.ctx, clients.ID(id)))
		return
	}
	if err := w.afgSite().Approve(w.ctx, clients.ID(id)); err == nil {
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
	account := pick(w, w.mix.reads)
	check(in.Poller.Refresh(w.ctx, account))
	if account == tools && w.outage.every == 0 {
		w.toolsReadAt = w.now
	}
	w.outage = outage{}
	t := &turn{nested: true}
	if w.chance(10) {
		t.crashAt = beforeClaim
		t.passes = w.rng.IntN(4)
	}
	w.runTurn(in, t, func() { check(in.Reconcile(w.ctx)) })
}

// resolve is an owner who looks at the service and tells the truth about an older unknown outcome.
func (w *world) resolve() {
	for _, entry := range w.unknownEntries() {
		if t := w.entries[entry.ID]; w.now.Sub(entry.EndedAt) > 90*time.Second && w.chance(50) {
			w.resolveEntry(entry, t)
		}
	}
}

func (w *world) unknownEntries() []domain.JournalEntry {
	inDoubt := store.Query{Open: true, Statuses: []domain.Status{domain.Unknown}}
	return must(store.Journal.List(w.ctx, w.store(), inDoubt))
}

func (w *world) resolveEntry(entry domain.JournalEntry, t *turn) {
	outcome := domain.Failed
	if t != nil && t.applied {
		outcome = domain.Done
	}
	must(w.idle().Executor.For(owner).Resolve(w.ctx, entry, outcome))
	w.counts["resolved by the owner"]++
	w.log("entry %s is resolved as %s", entry.ID, outcome)
}

// agentSpends often buys the same few things, so that one spend can be taken for another.
func (w *world) agentSpends() {
	w.spends++
	t := turn{
		verb:   spend,
		agent:  pick(w, agentIDs),
		amount: pick(w, []int64{5, 5, 8}),
		target: pick(w, []string{"GPU hour", "GPU hour", "dataset", ""}),
	}
	if w.chance(40) {
		t.amount = int64(30 + w.rng.IntN(40))
		t.target = fmt.Sprint("item ", w.spends)
	}
	if w.chance(80) {
		t.verb = ask
	}
	if w.chance(60) {
		t.key = fmt.Sprint("key-", w.spends)
	}
	for range 3 {
		wentThrough := w.spendOnce(t)
		if wentThrough || t.key == "" { // only an Idempotency-Key makes a retry safe
			return
		}
	}
}

// spendOnce reports whether the agent heard that it went through.
func (w *world) spendOnce(same turn) bool {
	in := w.idle()
	t := w.planFaults(new(same))
	if t.key != "" {
		t.repeat = func() { w.spendOnce(same) }
	}
	var answer *httptest.ResponseRecorder
	body := fmt.Sprintf(`{"amount":%d,"item_name":%q,"require_approval":%t}`, t.amount, t.target, t.verb == ask)
	survived := w.runTurn(in, t, func() { answer = w.call(in, t.agent, http.MethodPost, "/api/spend", body, t.key) })
	if !survived {
		return false
	}
	var told receipt
	_ = json.Unmarshal(answer.Body.Bytes(), &told) // a refusal may be anything
	w.log("%s: %s %s %s, %s: %d %s", in.name, t.agent, t.key, body, t.fault.name, answer.Code, told.Error)
	happened := t.applied || w.spentKeys[t.key]
	// With too_many_waiting the relay says only that it cannot wait for the first try's answer.
	toldFailed := answer.Code != http.StatusOK && told.Error != "outcome_unknown" && told.Error != "too_many_waiting"
	switch {
	case answer.Code == http.StatusOK && !happened:
		failf("acknowledged but not done: %s %s", t.agent, body)
	case answer.Code == http.StatusOK && t.applied && t.verb == spend:
		w.paidAtAFG = append(w.paidAtAFG, payment{agent: t.agent, item: t.target, amount: t.amount})
	case told.Pending:
		w.asked = append(w.asked, string(told.ID))
	case toldFailed && (happened || t.onItsWay):
		failf("reported as failed, but it happened: %s %s: %s", t.agent, body, answer.Body)
	}
	return answer.Code == http.StatusOK
}

type receipt struct {
	ID      clients.ID    `json:"approval_id"`
	Pending bool          `json:"pending"`
	Status  domain.Status `json:"status"`
	Error   string        `json:"error"`
}

func (w *world) call(in *instance, agent, method, path, body, key string) *httptest.ResponseRecorder {
	r := httptest.NewRequestWithContext(w.ctx, method, "/"+wallets+path, strings.NewReader(body))
	r.Header.Set("Authorization", "Bearer "+w.keys[agent])
	r.Header.Set("Idempotency-Key", key)
	return w.serve(in, r)
}

func (w *world) serve(in *instance, r *http.Request) *httptest.ResponseRecorder {
	answer := httptest.NewRecorder()
	if w.tamper.relay != nil {
		w.tamper.relay(w, in, answer, r)
	} else {
		in.Relay.ServeHTTP(answer, r)
	}
	return answer
}

func (w *world) agentsAskForStatus() {
	for _, id := range w.asked[max(len(w.asked)-8, 0):] {
		w.checkTold(id)
	}
}
