package faults

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"time"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// gateTruth is the simulation's own account of the calls that limits apply to.
type gateTruth struct {
	buyers      []*buyer
	orders      []*order
	held        []*heldRequest
	allowances  map[string]allowance // by the name that they approve under
	forwarded   []*try
	toolsReadAt time.Time // when AgentPMT was last read without a fault
}

// checkNoBursarKey looks at everything that goes to a service.
func checkNoBursarKey(r *http.Request, body []byte) {
	if strings.Contains(fmt.Sprint(r.URL, r.Header, string(body)), actions.KeyPrefix) {
		failf("a Bursar key is on the wire: %s %s", r.Method, r.URL.Path)
	}
}

// noteForwarded checks that a call had the right to leave. The attempt that Bursar recorded says on whose word it
// goes, and that word is checked against what the owners and the agent were told.
func (w *world) noteForwarded(in *instance, t *try, body []byte) {
	o := t.order
	switch {
	case t.forwarded:
		failf("sent twice: one call for %s", o.name)
	case t.hungUp:
		failf("forwarded for a caller that has hung up: %s", o.name)
	case t.bursarKey.isWithdrawn():
		failf("forwarded for a withdrawn key: %s", o.name)
	case o.buyer.paused:
		failf("forwarded for a paused agent: %s", o.name)
	case o.buyer.passes(domain.DenyAbove, o.amount):
		failf("past deny_above: %s, of %d", o.name, o.amount)
	}
	attempt := w.claimOf(in, o)
	if attempt.ID == "" {
		failf("sent before it was recorded: %s", o.name)
	}

	switch {
	case o.account == wallets && bytes.Contains(body, []byte(`"require_approval":true`)):
		t.verb = ask // AFG holds it
	case attempt.RequestID != "":
		w.useApproval(t, w.heldRequest(attempt.RequestID))
	case attempt.ApprovedBy != "":
		w.checkUnasked(t)
		w.checkCovered(t, attempt.ApprovedBy)
	default:
		w.checkUnasked(t)
		w.checkWithinLimits(t)
	}
	t.forwarded = true
	w.forwarded = append(w.forwarded, t)
	w.checkAllowanceLasts(t.approver)
	w.counts[fmt.Sprintf("forwarded: %s, approved %t", o.kind, t.approver != "")]++
}

// claimOf returns the attempt at an order that an instance has recorded as in flight, or an empty one.
func (w *world) claimOf(in *instance, o *order) domain.Attempt {
	holder := must(in.Store.Holder(w.ctx))
	for _, attempt := range must(store.Attempts.List(w.ctx, in.Store, store.Query{Account: o.account, Open: true})) {
		if attempt.Holder == holder && attempt.Item == o.item {
			return attempt
		}
	}
	return domain.Attempt{}
}

func (b *buyer) passes(key domain.LimitKey, amount int64) bool {
	limit, isSet := b.limits[key]
	return isSet && amount > limit
}

func (w *world) useApproval(t *try, request *heldRequest) {
	switch {
	case request == nil || request.order != t.order:
		failf("passed on the approval of another call: %s", t.order.name)
	case request.status != domain.Approved:
		failf("passed though %s: %s", request.status, request.name)
	case w.isUsed(request):
		failf("passed twice: %s", request.name)
	case w.hasExpired(request):
		failf("passed though its approval has run out: %s", request.name)
	case request.lastTry != nil:
		w.counts["passed: after a refusal by the service"]++
	case t.held:
		w.counts["passed: while held"]++
	default:
		w.counts["passed: when sent again"]++
	}
	request.lastTry = t
	t.request = request
	t.approver = request.approver
}

// checkUnasked is for a call that goes without a request. It must not thereby get around one that it has made.
func (w *world) checkUnasked(t *try) {
	for _, request := range t.order.requests {
		unheard := request.status == domain.Rejected && !request.told && !w.hasExpired(request)
		if t.held || request.status == domain.Pending || unheard {
			failf("passed though %s: %s", request.status, request.name)
		}
	}
}

func (w *world) checkCovered(t *try, name string) {
	o := t.order
	a, granted := w.allowances[name]
	alike := granted && a.like.buyer == o.buyer && a.like.account == o.account &&
		(o.account == market || a.like.item == o.item)
	if !alike || !w.now.Before(a.until) {
		failf("past its allowance: %s does not cover %s", name, o.name)
	}
	t.approver = name
	w.counts["passed: on an allowance"]++
}

func (w *world) checkAllowanceLasts(name string) {
	a, isAllowance := w.allowances[name]
	var used int64
	for _, t := range w.forwarded {
		if t.approver == name && t.mayHavePaid() {
			used += t.amount
		}
	}
	if isAllowance && used > a.upTo {
		failf("past its allowance: %s of %d has paid for %d", name, a.upTo, used)
	}
}

// checkWithinLimits is for a spend that nobody has approved.
func (w *world) checkWithinLimits(t *try) {
	o := t.order
	if o.asks || o.kind == domain.KindRun || o.buyer.passes(domain.AskAbove, o.amount) {
		failf("passed without asking: %s, a %s of %d", o.name, o.kind, o.amount)
	}
	for _, key := range []domain.LimitKey{domain.DailyCap, domain.WeeklyCap} {
		if _, isSet := o.buyer.limits[key]; !isSet {
			continue
		}
		if total := w.spent(o.buyer, o.account, key) + o.amount; o.buyer.passes(key, total) {
			failf("past its cap: %s takes %s to %d, with %v", o.name, o.buyer.name, total, o.buyer.limits)
		}
	}
}

// spent adds up, from the services' own tables, what a buyer has spent in the period of a cap, with its calls that are
// still on their way. A run counts once Bursar has had the chance to learn its price. Without a Bursar key, only the
// one account counts.
func (w *world) spent(b *buyer, account string, key domain.LimitKey) (sum int64) {
	start := w.now.Truncate(24 * time.Hour)
	for key == domain.WeeklyCap && start.Weekday() != time.Monday {
		start = start.AddDate(0, 0, -1)
	}
	costs := map[string]int64{}
	for _, row := range slices.Concat(w.movementsAt(market, ""), w.movementsAt(tools, "")) {
		if row.kind != domain.KindPayout {
			costs[row.id] -= row.amount
		}
	}
	for _, row := range w.runs() {
		if !row.at.After(w.toolsReadAt) {
			costs[row.id] -= row.amount
		}
	}
	for _, t := range w.forwarded {
		switch {
		case t.order.buyer != b || t.at.Before(start) || b.key == nil && t.order.account != account:
		case t.order.kind == domain.KindRun && !t.recorded: // nothing says whose run it was
		case t.applied:
			sum += costs[t.rowID]
		case t.mayHavePaid():
			sum += t.amount
		}
	}
	for _, row := range w.movementsAt(wallets, b.name) {
		if row.kind == domain.KindSpend && !row.at.Before(start) {
			sum -= row.amount
		}
	}
	return sum
}

// tableOf has the table in which its service keeps each kind of order. AFG's rows name their agent themselves.
var tableOf = map[domain.Kind]string{
	domain.KindHire:     "escrows",
	domain.KindEscrow:   "escrows",
	domain.KindPurchase: "transactions",
	domain.KindRun:      "runs",
}

// noteMade finds the row that a call has just made at its service.
func (w *world) noteMade(t *try) {
	if table, found := tableOf[t.order.kind]; found {
		t.rowID = queryService(w, t.order.account, "SELECT id FROM "+table+" ORDER BY rowid DESC LIMIT 1")[0]
	}
}

// dueApproval returns the approval that must let a try through, if there is one.
func (w *world) dueApproval(t *try) *heldRequest {
	o := t.order
	if o.buyer.paused || t.bursarKey.isWithdrawn() || o.buyer.passes(domain.DenyAbove, o.amount) {
		return nil
	}
	for _, request := range o.requests {
		if w.awaitsCall(request) {
			return request
		}
	}
	return nil
}

// checkAnswer compares what an agent is told with what happened.
func (w *world) checkAnswer(t *try, answer *httptest.ResponseRecorder) {
	o := t.order
	text := answer.Body.String()
	for _, secret := range []string{w.services[o.account].OwnerSecret(), w.keys[o.buyer.name]} {
		if t.bursarKey != nil && strings.Contains(text, secret) {
			failf("a real credential is in the answer to %s", o.name)
		}
	}
	succeeded := answer.Code < http.StatusMultipleChoices
	inDoubt := strings.Contains(text, "outcome_unknown")
	switch {
	case answer.Code == http.StatusServiceUnavailable:
		failf("the relay could not use its store for %s: %s", o.name, text)
	case succeeded && !t.applied && !w.spentKeys[t.key]:
		failf("acknowledged but not done: %s", o.name)
	case !succeeded && !inDoubt && (t.applied || t.onItsWay):
		failf("reported as failed, but it happened: %s: %s", o.name, text)
	case succeeded && t.forwarded && t.verb == ask:
		var told receipt
		check(json.Unmarshal(answer.Body.Bytes(), &told))
		w.asked = append(w.asked, string(told.ID))
	case succeeded && t.forwarded:
		t.recorded = true
		if o.kind != domain.KindRun { // which is paid when it ends
			w.checkRecorded(o.account)
		}
	}
	t.refused = t.forwarded && !succeeded && !inDoubt
	for _, code := range refusalCodes {
		if strings.Contains(text, `"`+code+`"`) {
			w.counts["told: "+code]++
		}
	}
}

var refusalCodes = []string{
	"approval_required",
	"already_sent",
	"request_rejected",
	"request_withdrawn",
	"denied_by_rule",
	"agent_paused",
	"key_withdrawn",
}

// sendEveryApproved lets the agents go on without faults. Each approval that is left must then pass, and only once.
func (w *world) sendEveryApproved() {
	for _, b := range w.keyHolders() {
		for range 3 { // a new key, the brake, and a pause
			w.restartBuyer(b)
		}
		w.setLimits(w.idle().Executor.For(owner), b, map[domain.LimitKey]int64{domain.DenyAbove: startingCredits})
	}
	for _, request := range w.held {
		if !w.awaitsCall(request) {
			continue
		}
		w.advance(time.Minute) // for Agentsor's rate limit
		w.send(request.order)
		if request.lastTry == nil || !request.lastTry.applied {
			failf("approved, but not let through: %s", request.name)
		}
		w.send(request.order)
	}
	for _, request := range w.held {
		if stored := w.stored(request); stored.Status != request.status {
			failf("acknowledged and lost: %s was %s, and reads %s", request.name, request.status, stored.Status)
		}
	}
}
