package relay_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"bursar/internal/actions"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

const overLimit = http.StatusTooManyRequests

func TestAtACapOneRequestAsksForMoreAndTheCallsGoOn(t *testing.T) {
	f := newModelFixture(t, withHold(time.Minute))
	f.limit("scout", domain.DailyCap, 100)
	f.spendOnModels(3)
	equal(f.fixture, "events at 60%", f.gateEvents(), "")
	f.spendOnModels(2)
	const events = "soft_gate: $0.80 of $1.00 is spent today; hard_gate: $1.00 of $1.00 is spent today"
	equal(f.fixture, "events at 100%", f.gateEvents(), events)

	onClaude := concurrently(2, f.callModel)
	onGPT := concurrently(1, func() result { return f.send(f.key, post, chatPath, prompt("")) })
	request := f.awaitHeld()
	equal(f.fixture, "the request", fmt.Sprint(request.Label(), ", ", request.Amount.In(request.Unit)),
		"$1.00 more today, $1.00")
	equal(f.fixture, "calls sent", len(f.host.Calls()), 5)

	f.approve(request)
	for _, answers := range []<-chan result{onClaude, onClaude, onGPT} {
		f.passed(<-answers)
	}
	all, err := store.Requests.List(f.Context(), f.Store, store.Query{})
	f.check(err)
	equal(f.fixture, "requests", len(all), 1)
	equal(f.fixture, "events", f.gateEvents(), events+"; soft_gate: $1.60 of $2.00 is spent today")
}

func TestConcurrentCallsPassACapByOneCallAtMost(t *testing.T) {
	const calls = 100 // more than may wait at one of the other services
	f := newModelFixture(t, withHold(time.Minute))
	f.limit("scout", domain.DailyCap, 90)
	answers := concurrently(calls, f.callModel)
	request := f.awaitHeld()
	equal(f.fixture, "spent", f.wallet(claude, "scout").Amount.String(), "1")
	equal(f.fixture, "calls sent", len(f.host.Calls()), 5)

	f.ok(approvals.Reject(f.Context(), f.owner, request, "Enough"))
	codes := map[int]int{}
	for range calls {
		codes[(<-answers).code]++
	}
	equal(f.fixture, "the answers", fmt.Sprint(codes), "map[200:5 429:95]")
}

func TestCallsInFlightMakeOthersWaitWithoutAskingAnyone(t *testing.T) {
	f := newModelFixture(t, withHold(0))
	f.limit("scout", domain.DailyCap, 100)
	release := f.holdAtHost()
	greedy := strings.Replace(prompt(""), `"max_tokens":200`, `"max_tokens":64000`, 1)
	first := concurrently(1, func() result { return f.send(f.key, post, messagesPath, greedy) })
	f.awaitHostCalls(1)

	got := f.callModel()
	equal(f.fixture, "the answer", fmt.Sprint(got.code, " ", got.header.Get("X-Should-Retry")), "429 true")
	equal(f.fixture, "open requests", len(f.queue()), 0)
	f.passed(f.send(f.key, post, spendPath, `{"amount":1}`))
	equal(f.fixture, "open requests after a spend of credits, which cannot wait", len(f.queue()), 1)

	release()
	f.passed(<-first)
	f.spendOnModels(1)
}

func TestARejectionHoldsUntilTheCapChanges(t *testing.T) {
	f := newModelFixture(t, withHold(0))
	f.limit("scout", domain.DailyCap, 20)
	f.spendOnModels(1)
	asked := f.refusedFor(f.callModel(), overLimit, "approval_required")
	equal(f.fixture, "its type", asked.Type, "billing_error")
	again := f.refusedFor(f.send(f.key, post, chatPath, prompt("")), overLimit, "approval_required")
	equal(f.fixture, "the second call's request", again.Type+" "+again.RequestID, "insufficient_quota "+asked.RequestID)

	f.ok(approvals.Reject(f.Context(), f.owner, f.queue()[0], "Enough"))
	for range 2 {
		refusal := f.refusedFor(f.callModel(), overLimit, "request_rejected")
		equal(f.fixture, "it has the reason", strings.Contains(refusal.Message, "Enough"), true)
		equal(f.fixture, "the status", f.send(f.key, get, "/claude/approvals/"+asked.RequestID, "").Status, "rejected")
	}
	equal(f.fixture, "open requests", len(f.queue()), 0)
	f.limit("scout", domain.DailyCap, 40)
	f.spendOnModels(1)
}

func TestARaiseEndsWithItsPeriodOrItsCap(t *testing.T) {
	var shift atomic.Int64
	f := newModelFixture(t, withHold(0), withClock(&shift))
	reachCapAfter := func(calls int) domain.Request {
		f.Helper()
		f.spendOnModels(calls)
		f.refusedFor(f.callModel(), overLimit, "approval_required")
		return f.queue()[0]
	}
	f.limit("scout", domain.DailyCap, 40)
	f.approve(reachCapAfter(2))
	f.limit("scout", domain.AskAbove, 1000) // another limit leaves it as it is
	f.approve(reachCapAfter(2))

	shift.Store(int64(13 * time.Hour))
	f.approve(reachCapAfter(2))
	f.limit("scout", domain.DailyCap, 15)
	equal(f.fixture, "the request", reachCapAfter(0).Label(), "$0.30 more today")
	f.limit("scout", domain.DailyCap, 40) // the raise of this figure does not come back
	f.refusedFor(f.callModel(), overLimit, "approval_required")
}

func TestARequestForMoreExpiresWhenTheCapIsLifted(t *testing.T) {
	f := newModelFixture(t, withHold(time.Minute))
	f.Start(f.Context())
	f.limit("scout", domain.WeeklyCap, 0)
	answer := concurrently(1, f.callModel)
	request := f.awaitHeld()
	equal(f.fixture, "the request", request.Label(), "$1.00 more this week")

	f.limit("scout", domain.WeeklyCap, 500)
	f.passed(<-answer)
	apptest.Eventually(t, func() string {
		stored, err := store.Requests.Get(f.Context(), f.Store, claude, request.ID)
		if stored.Status != domain.Expired {
			return fmt.Sprint("the request is ", stored.Status, err)
		}
		return ""
	})
}

func TestCreditsAndDollarsCountTogether(t *testing.T) {
	f := newModelFixture(t, withHold(0))
	f.limit("scout", domain.DailyCap, 100)
	f.passed(f.send(f.key, post, spendPath, `{"amount":70}`))
	f.spendOnModels(2)
	refusal := f.refusedFor(f.callModel(), overLimit, "approval_required")
	equal(f.fixture, "it has the sum", strings.Contains(refusal.Message, "$1.10 is spent today"), true)

	f.approve(f.queue()[0])
	f.passed(f.send(f.key, post, spendPath, `{"amount":90}`))
	equal(f.fixture, "open requests at the raised cap", len(f.queue()), 0)
	f.passed(f.send(f.key, post, spendPath, `{"amount":1}`))
	equal(f.fixture, "open requests past it", len(f.queue()), 1)
}

func TestARaiseInDollarsMayNeedTwoPeople(t *testing.T) {
	f := newModelFixture(t, withHold(0))
	f.Executor.CurrentPolicy = func() actions.Policy { return actions.Policy{TwoPersonAbove: domain.Whole(50)} }
	f.limit("scout", domain.DailyCap, 0)
	f.refusedFor(f.callModel(), overLimit, "approval_required")
	entry, _ := approvals.Approve(f.Context(), f.owner, f.queue()[0])
	equal(f.fixture, "one approval of $1", entry.Status, domain.Signed)
	f.refusedFor(f.callModel(), overLimit, "approval_required")
}

func TestAModelCallIsJudgedByItsEstimate(t *testing.T) {
	f := newModelFixture(t, withHold(0))
	f.limit("scout", domain.AskAbove, 10)
	f.limit("scout", domain.DenyAbove, 100)
	f.passed(f.send(f.key, post, messagesPath, `{"model":"test-1","max_tokens":10}`))
	f.refusedFor(f.send(f.key, post, messagesPath, `{"model":"test-1","max_tokens":9000}`), overLimit, "denied_by_rule")

	asked := f.refusedFor(f.callModel(), overLimit, "approval_required")
	equal(f.fixture, "the same call's request", f.refusedFor(f.callModel(), overLimit, "approval_required"), asked)
	f.approve(f.queue()[0])
	f.spendOnModels(1)
	equal(f.fixture, "its approver", f.history(claude, "request:"+asked.RequestID)[0].ApprovedBy, "tester")
	if next := f.refusedFor(f.callModel(), overLimit, "approval_required"); next.RequestID == asked.RequestID {
		t.Error("the approval was not used up")
	}
	equal(f.fixture, "calls sent", len(f.host.Calls()), 2)
}

func TestABurstOfModelCallsStopsTheAgent(t *testing.T) {
	rule := rules.Rule{Name: "loop", Agents: []string{"*"}, BurstCredits: domain.Whole(70), BurstWindow: time.Hour}
	f := newModelFixture(t, withRules(rule))
	f.spendOnModels(3)
	f.refusedFor(f.callModel(), overLimit, "paused_by_rule")
}

func TestAPauseEndsTheWaitOfAModelCall(t *testing.T) {
	f := newModelFixture(t, withHold(time.Minute))
	f.limit("scout", domain.DailyCap, 0)
	answers := concurrently(2, f.callModel)
	f.awaitHeld()
	f.ok(f.owner.Pause(f.Context(), f.agent(domain.AllAccounts, "scout")))
	for range 2 {
		f.refusedFor(<-answers, http.StatusForbidden, "agent_paused")
	}
	equal(f.fixture, "calls sent", len(f.host.Calls()), 0)
}
