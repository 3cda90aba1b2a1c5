package relay_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

func TestAHeldCallIsForwardedWhenItIsApproved(t *testing.T) {
	f := newGateFixture(newFixture(t, withHold(time.Minute)))
	f.limit("scout", domain.AskAbove, 4)
	for _, c := range []struct {
		path string
		body string
		want string
	}{
		{tasksPath, f.hire(300), "market task 300 Translate the FAQ from translator"},
		{escrowPath, f.hire(200), "market escrow 200 Hire of translator from translator"},
		{purchasePath, wordStats, "tools purchase 5 Word statistics from agentpmt"},
		{triggerPath, `{"prompt":"Terms"}`, "tools run  Workflow fingerprint from agentpmt"},
	} {
		sent := f.spendsSent()
		answer := concurrently(1, func() result { return f.send(f.key, post, c.path, c.body) })
		r := f.awaitHeld()
		equal(f.fixture, "the request",
			fmt.Sprintf("%s %s %s %s from %s", r.Account, r.Kind, r.Amount, r.Item, r.Vendor), c.want)
		equal(f.fixture, "spends sent before the decision", f.spendsSent(), sent)
		f.approve(r)
		f.passed(<-answer)
		equal(f.fixture, "spends sent", f.spendsSent(), sent+1)
		if r.Amount.Known() {
			row := f.history(r.Account, "request:"+r.ID)[0]
			equal(f.fixture, "its row", fmt.Sprint(row.Agent, " ", row.Amount.Neg(), " ", row.ApprovedBy),
				fmt.Sprint("scout ", r.Amount, " tester"))
		}
	}
}

func TestTheSameCallJoinsItsRequestAndPassesOnce(t *testing.T) {
	f := newGateFixture(newFixture(t, withHold(0)))
	f.limit("scout", domain.AskAbove, 4)
	request := f.ask(f.key, purchasePath, wordStats)
	const reordered = ` {"parameters": {"text": "one two"}, "product_id": "word-stats"}`
	equal(f.fixture, "the second call's request", f.ask(f.key, purchasePath, reordered).ID, request.ID)
	different := f.ask(f.key, purchasePath, strings.Replace(wordStats, "two", "three", 1))
	equal(f.fixture, "open requests", len(f.queue()), 2)

	f.approve(request)
	wantStatus := fmt.Sprintf(`{"id":%q,"status":"approved","reason":"","send_again":true}`+"\n", request.ID)
	equal(f.fixture, "its status", f.send(f.key, get, "/tools/approvals/"+request.ID, "").body, wantStatus)
	f.limit("other", domain.AskAbove, 4)
	f.ask(f.issueKey("other"), purchasePath, wordStats) // the approval is not another agent's to use

	answers := concurrently(10, func() result { return f.send(f.key, post, purchasePath, wordStats) })
	codes := map[int]int{}
	for range 10 {
		codes[(<-answers).code]++
	}
	equal(f.fixture, "calls that passed", codes[http.StatusOK], 1)
	equal(f.fixture, "spends sent", f.spendsSent(), 1)
	again := f.ask(f.key, purchasePath, wordStats)
	if again.ID == request.ID || again.ID == different.ID {
		t.Errorf("a call after the approved one joined request %s", again.ID)
	}
}

func TestOfManyHeldCallsOnePasses(t *testing.T) {
	f := newGateFixture(newFixture(t, withHold(time.Minute)))
	f.limit("scout", domain.AskAbove, 4)
	copies := f.holdCopies(4, tasksPath, f.hire(50))
	f.approve(f.awaitHeld())
	equal(f.fixture, "the answers", codesOf(copies), "map[201:1 409:3]")
	equal(f.fixture, "spends sent", f.spendsSent(), 1)
}

func TestARejectedOrWithdrawnCallNeverPasses(t *testing.T) {
	f := newGateFixture(newFixture(t, withHold(0)))
	f.limit("scout", domain.AskAbove, 4)
	rejected := f.ask(f.key, tasksPath, f.hire(50))
	f.ok(approvals.Reject(f.Context(), f.owner, rejected, "Too dear"))
	got := f.send(f.key, post, tasksPath, f.hire(50))
	f.refused(got, http.StatusForbidden, "request_rejected")
	equal(f.fixture, "it has the reason", strings.Contains(got.body, "Too dear"), true)

	for _, approvedFirst := range []bool{false, true} {
		request := f.ask(f.key, tasksPath, f.hire(50))
		if approvedFirst {
			f.approve(request)
		}
		for range 2 {
			got := f.send(f.key, http.MethodDelete, "/market/approvals/"+request.ID, "")
			equal(f.fixture, "the status", got.Status, "withdrawn")
		}
		if _, err := approvals.Approve(f.Context(), f.owner, request); !strings.Contains(fmt.Sprint(err),
			"already withdrawn (agent scout was first)") {
			t.Errorf("approving a withdrawn request gave %v", err)
		}
	}
	f.ask(f.key, tasksPath, f.hire(50))
	f.refused(f.send(f.key, http.MethodDelete, "/market/approvals/"+rejected.ID, ""), 409, "already_decided")
	equal(f.fixture, "spends sent", f.spendsSent(), 0)
}

func TestWithdrawingARequestAtAFGRejectsItThere(t *testing.T) {
	f := newGateFixture(newFixture(t))
	id := f.scout.Ask(50, "GPU hour")
	equal(f.fixture, "the status", f.callAs(f.scout, http.MethodDelete, "/approvals/"+id, "").Status, "withdrawn")
	if err := f.wallets.AFG.Approve(f.Context(), "1"); err == nil || id != "1" {
		t.Errorf("request %s could still be approved at AFG", id)
	}
}

func TestNothingIsForwardedForACallerThatHasHungUp(t *testing.T) {
	f := newGateFixture(newFixture(t, withHold(time.Minute)))
	f.limit("scout", domain.AskAbove, 4)
	ctx, hangUp := context.WithCancel(f.Context())
	call, err := http.NewRequestWithContext(ctx, post, f.url+purchasePath, strings.NewReader(wordStats))
	f.check(err)
	call.Header.Set("Authorization", "Bearer "+f.key)
	go func() {
		if response, err := http.DefaultClient.Do(call); err == nil {
			response.Body.Close()
		}
	}()
	request := f.awaitHeld()
	hangUp()
	apptest.Eventually(t, func() string {
		if f.isAwaited(request) {
			return "the request still counts as awaited"
		}
		return ""
	})
	f.approve(request)
	equal(f.fixture, "spends sent", f.spendsSent(), 0)
	f.passed(f.send(f.key, post, purchasePath, wordStats))
	equal(f.fixture, "spends sent once it is back", f.spendsSent(), 1)
}

func TestAPauseEndsAHold(t *testing.T) {
	f := newGateFixture(newFixture(t, withHold(time.Minute)))
	f.limit("scout", domain.AskAbove, 4)
	answer := concurrently(1, func() result { return f.send(f.key, post, purchasePath, wordStats) })
	request := f.awaitHeld()
	f.ok(f.owner.Pause(f.Context(), f.agent(domain.AllAccounts, "scout")))
	f.refused(<-answer, http.StatusForbidden, "agent_paused")
	equal(f.fixture, "whether anyone waits", f.isAwaited(request), false)
	f.approve(request)
	f.refused(f.send(f.key, post, purchasePath, wordStats), http.StatusForbidden, "agent_paused")
	equal(f.fixture, "spends sent", f.spendsSent(), 0)
}

func TestAnApprovalIsGivenBackOnlyIfNothingHappened(t *testing.T) {
	f := newGateFixture(newFixture(t, withHold(0)))
	f.limit("scout", domain.AskAbove, 4)
	request := f.ask(f.key, tasksPath, f.hire(50))
	f.approve(request)
	answerWith := func(status int) {
		f.market.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) { w.WriteHeader(status) })
	}
	answerWith(http.StatusTooManyRequests)
	equal(f.fixture, "a refusal", f.send(f.key, post, tasksPath, f.hire(50)).code, http.StatusTooManyRequests)
	answerWith(http.StatusInternalServerError)
	f.refused(f.send(f.key, post, tasksPath, f.hire(50)), http.StatusBadGateway, "outcome_unknown")
	if f.ask(f.key, tasksPath, f.hire(50)).ID == request.ID {
		t.Error("an approval whose call may have taken effect was given back")
	}
	equal(f.fixture, "spends sent", f.spendsSent(), 2)
}

func TestAnApprovalLapsesAndLiftsNoDenial(t *testing.T) {
	var ahead atomic.Int64
	f := newGateFixture(newFixture(t, withHold(0), func(o *app.Options) {
		o.Now = func() time.Time { return time.Now().Add(time.Duration(ahead.Load())) }
	}))
	f.limit("scout", domain.AskAbove, 4)
	f.approve(f.ask(f.key, tasksPath, f.hire(50)))
	ahead.Store(int64(domain.ApprovalLifetime))
	f.approve(f.ask(f.key, tasksPath, f.hire(50)))
	f.limit("scout", domain.DenyAbove, 49)
	f.refused(f.send(f.key, post, tasksPath, f.hire(50)), http.StatusForbidden, "denied_by_rule")
	equal(f.fixture, "spends sent", f.spendsSent(), 0)
}

func TestAHeldCallTakesTwoPeopleAboveTheAmount(t *testing.T) {
	f := newGateFixture(newFixture(t, withHold(0), func(o *app.Options) {
		o.Config.SSH.TwoPersonAbove = new(decimal.NewFromInt(100))
	}))
	f.limit("scout", domain.AskAbove, 4)
	request := f.ask(f.key, tasksPath, f.hire(101))
	for _, person := range []string{"ann", "bo"} {
		equal(f.fixture, "before "+person, f.ask(f.key, tasksPath, f.hire(101)).ID, request.ID)
		f.ok(approvals.Approve(f.Context(), f.Executor.For(actions.Local(person, domain.Owner)), request))
	}
	f.passed(f.send(f.key, post, tasksPath, f.hire(101)))
	equal(f.fixture, "who approved", f.history(market, "approved_by:bo")[0].ApprovedBy, "ann (local) and bo (local)")
}

func TestAnAllowancePaysForHiresOfOneSeller(t *testing.T) {
	f := newGateFixture(newFixture(t, withHold(0)))
	f.limit("scout", domain.AskAbove, 4)
	me := f.Executor.For(actions.Local("me", domain.Owner))
	until := time.Now().Add(time.Hour)
	terms := enforce.AllowanceTerms{Same: domain.KindSameHost, UpTo: domain.Whole(100), Until: until}
	f.ok(f.Enforcer.Allow(f.Context(), me, f.ask(f.key, tasksPath, f.hire(50)), terms))
	f.passed(f.send(f.key, post, tasksPath, f.hire(50)))
	f.passed(f.send(f.key, post, tasksPath, f.hire(40)))
	f.ask(f.key, tasksPath, f.hire(11))
	equal(f.fixture, "rows that it paid for", len(f.history(market, "approved_by:allowance")), 2)

	_, err := f.Enforcer.Allow(f.Context(), me, f.ask(f.key, triggerPath, `{"prompt":"Terms"}`), terms)
	if !strings.Contains(fmt.Sprint(err), "not known beforehand") {
		t.Errorf("an allowance for runs gave %v", err)
	}
}

func TestAnAgentCanAskOfItself(t *testing.T) {
	f := newGateFixture(newFixture(t, withHold(0)))
	f.ask(f.key, purchasePath, `{"product_id":"sha256","require_approval":true}`)
	equal(f.fixture, "spends sent", f.spendsSent(), 0)
}

func TestARetryOfAPurchaseIsNotSentAndItsOutputNotKept(t *testing.T) {
	f := newGateFixture(newFixture(t))
	f.passed(f.send(f.key, post, purchasePath, wordStats, "Idempotency-Key", "a"))
	f.refused(f.send(f.key, post, purchasePath, wordStats, "Idempotency-Key", "a"), 409, "already_sent")
	first := f.send(f.key, post, tasksPath, f.hire(5), "Idempotency-Key", "a")
	again := f.send(f.key, post, tasksPath, f.hire(5), "Idempotency-Key", "a")
	equal(f.fixture, "a hire's retry", again.body, first.body)
	f.refused(f.send(f.key, post, tasksPath, f.hire(6), "Idempotency-Key", "a"), 422, "idempotency_key_reused")
	equal(f.fixture, "spends sent", f.spendsSent(), 2)
}

func TestOneCapCountsAllOfAnAgentsAccounts(t *testing.T) {
	for _, period := range rules.Periods() {
		t.Run(period.Name, func(t *testing.T) {
			f := newGateFixture(newFixture(t, withHold(0)))
			f.limit("scout", period.Cap, 100)
			f.passed(f.spend(`{"amount":40}`)) // with its own key at AFG
			f.passed(f.send(f.key, post, tasksPath, f.hire(50)))
			f.passed(f.send(f.key, post, purchasePath, wordStats))
			request := f.ask(f.key, tasksPath, f.hire(6))
			ruling, err := store.RulingOn(f.Context(), f.Store, request)
			f.check(err)
			equal(f.fixture, "why", ruling.Actor+": "+ruling.Description,
				fmt.Sprintf("limit on scout: the %s's 101 credits would pass %s = 100", period.Name, period.Cap))
			f.approve(request) // which counts from now on, though it has not been sent
			f.ask(f.key, purchasePath, wordStats)
		})
	}
}

func TestBuiltinCreditsCountApartFromRealMoney(t *testing.T) {
	f := newGateFixture(newFixture(t, withHold(0), func(o *app.Options) {
		play := o.Config.Accounts[0]
		play.Name = "play"
		play.URL = "builtin"
		o.Config.Accounts = append(o.Config.Accounts, play)
	}))
	f.limit("scout", domain.DailyCap, 100)
	f.passed(f.send(f.key, post, tasksPath, f.hire(60)))
	for account, want := range map[string]string{wallets: "60", tools: "60", "play": "0"} {
		caller := f.Enforcer.Caller(account, "scout", true)
		rule, err := f.Enforcer.RuleFor(f.Context(), f.Store, caller)
		f.check(err)
		caps, err := f.Enforcer.Caps(f.Context(), f.Store, caller, rule)
		f.check(err)
		equal(f.fixture, "spent, as seen from "+account, caps[0].Spent.String(), want)
	}
}

func TestABurstAcrossServicesPausesTheAgent(t *testing.T) {
	burst := rules.Rule{Name: "pace", Agents: []string{"*"}, BurstSpends: 3, BurstWindow: time.Hour}
	f := newGateFixture(newFixture(t, withRules(burst)))
	f.Start(f.Context())
	f.expectEverywhere(f.key, 0, "")
	f.refused(f.send(f.key, post, purchasePath, wordStats), http.StatusForbidden, "paused_by_rule")
	apptest.Eventually(t, func() string {
		if f.agent(wallets, "scout").Status != domain.Paused {
			return "scout is not paused at AFG"
		}
		return ""
	})
	f.expectEverywhere(f.key, http.StatusForbidden, "agent_paused")
	f.ok(f.owner.Resume(f.Context(), f.agent(domain.AllAccounts, "scout")))
	f.expectEverywhere(f.key, 0, "")
}

func TestOwnCredentialsComeOnlyUnderARuleThatNamesTheirAccount(t *testing.T) {
	f := newGateFixture(newFixture(t, withHold(0), withRules(
		rules.Rule{Name: "all", Agents: []string{"*"}, DenyAbove: domain.Whole(3)},
		rules.Rule{Name: "tools", Agents: []string{"*"}, Accounts: []string{tools}, AskAbove: domain.Whole(3)},
	)))
	f.refused(f.send(f.key, post, tasksPath, f.hire(50)), http.StatusForbidden, "denied_by_rule")

	f.passed(f.send(f.market.Secret, post, tasksPath, f.hire(50), "Idempotency-Key", "a"))
	f.passed(f.send(f.market.Secret, post, tasksPath, f.hire(50), "Idempotency-Key", "a"))
	got := f.send(f.market.Secret, post, tasksPath, "not JSON")
	equal(f.fixture, "who refused an unreadable body", strings.Contains(got.body, "invalid_spend"), false)
	equal(f.fixture, "hires sent", f.spendsSent(), 3)
	equal(f.fixture, "hires in the history", len(f.history(market, "kind:hold")), 2)

	request := f.ask(f.tools.Secret, purchasePath, wordStats)
	equal(f.fixture, "who asks", request.Agent, domain.Unnamed)
	equal(f.fixture, "its status", f.send(f.tools.Secret, get, "/tools/approvals/"+request.ID, "").Status, "pending")
	f.refused(f.call(post, purchasePath, wordStats), http.StatusUnauthorized, "unauthorized")
	for _, disguise := range []string{"/Products/Purchase", "/products%2Fpurchase", "/products/purchase;x"} {
		f.refused(f.send(f.tools.Secret, post, "/tools"+disguise, wordStats), http.StatusNotFound, "unknown_route")
	}
	f.approve(request)
	f.passed(f.send(f.tools.Secret, post, purchasePath, wordStats))
	equal(f.fixture, "spends sent", f.spendsSent(), 4)
}

func TestAWaitingCopyPassesIfTheFirstIsRefused(t *testing.T) {
	f := newGateFixture(newFixture(t, withHold(time.Minute)))
	f.limit("scout", domain.AskAbove, 4)
	var refusedOne atomic.Bool
	f.market.Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if r.Method == post && refusedOne.CompareAndSwap(false, true) {
			w.WriteHeader(http.StatusTooManyRequests)
			return
		}
		service.ServeHTTP(w, r)
	})
	copies := f.holdCopies(2, tasksPath, f.hire(50))
	f.approve(f.awaitHeld())
	equal(f.fixture, "the answers", codesOf(copies), "map[201:1 429:1]")
}

func TestApprovedIsToldOnlyOfACallThatWasPaidOrMayBeSent(t *testing.T) {
	var ahead atomic.Int64
	f := newGateFixture(newFixture(t, withHold(0), func(o *app.Options) {
		o.Now = func() time.Time { return time.Now().Add(time.Duration(ahead.Load())) }
	}))
	f.limit("scout", domain.AskAbove, 4)
	statusOf := func(r domain.Request) string { return f.send(f.key, get, "/market/approvals/"+r.ID, "").Status }
	var requests []domain.Request
	for credits := range int64(3) {
		requests = append(requests, f.ask(f.key, tasksPath, f.hire(50+credits)))
		f.approve(requests[credits])
	}
	f.passed(f.send(f.key, post, tasksPath, f.hire(50)))
	f.market.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		equal(f.fixture, "while it is on its way", statusOf(requests[1]), "pending")
		w.WriteHeader(http.StatusInternalServerError)
	})
	f.send(f.key, post, tasksPath, f.hire(51))
	ahead.Store(int64(domain.ApprovalLifetime))
	for i, want := range []string{"approved", "unknown", "expired"} {
		equal(f.fixture, "the status", statusOf(requests[i]), want)
	}
}

func TestAnApprovalCanBeTakenBackUntilItsCallIsSent(t *testing.T) {
	f := newGateFixture(newFixture(t, withHold(0)))
	ctx := f.Context()
	f.limit("scout", domain.AskAbove, 4)
	pending := f.ask(f.key, tasksPath, f.hire(50))
	f.approve(pending)
	if _, err := approvals.Reject(ctx, f.owner, pending, ""); !strings.Contains(fmt.Sprint(err), "already approved") {
		t.Errorf("a rejection by someone who saw it pending gave %v", err)
	}
	approved, err := store.Requests.Get(ctx, f.Store, market, pending.ID)
	f.check(err)
	f.ok(approvals.Reject(ctx, f.owner, approved, ""))
	f.refused(f.send(f.key, post, tasksPath, f.hire(50)), http.StatusForbidden, "request_rejected")

	me := f.Executor.For(actions.Local("me", domain.Owner))
	until := time.Now().Add(time.Hour)
	terms := enforce.AllowanceTerms{Same: domain.KindSameItem, UpTo: domain.Whole(100), Until: until}
	allowance, err := f.Enforcer.Allow(ctx, me, f.ask(f.key, tasksPath, f.hire(50)), terms)
	f.check(err)
	f.ok(enforce.Withdraw(ctx, me, allowance))
	f.ask(f.key, tasksPath, f.hire(50))
	equal(f.fixture, "spends sent", f.spendsSent(), 0)
}

func TestASignerCannotShedItsLimitsByAddingAToken(t *testing.T) {
	f := newGateFixture(newFixture(t))
	f.limit(f.seller, domain.DenyAbove, 3)
	signed := []string{"X-Agent-Id", f.seller, "X-Agent-Signature", "00"}
	f.refused(f.call(post, tasksPath, f.hire(500), signed...), http.StatusForbidden, "denied_by_rule")
	f.refused(f.send("junk", post, tasksPath, f.hire(500), signed...), http.StatusBadRequest, "invalid_spend")
	equal(f.fixture, "spends sent", f.spendsSent(), 0)
}

func TestAnAgentNamedLikeAWalletIsChargedOnlyItsOwnSpends(t *testing.T) {
	f := newGateFixture(newFixture(t, withHold(0)))
	f.passed(f.send(f.key, post, purchasePath, wordStats))
	f.limit(domain.GroupWallet, domain.DailyCap, 5)
	key := f.issueKey(domain.GroupWallet)
	f.passed(f.send(key, post, purchasePath, wordStats))
	f.ask(key, purchasePath, wordStats)
}
