package actions_test

import (
	"context"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"bursar/clients"
	"bursar/internal/actions"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentsor"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

func TestEachDecisionIsSentOnceAndJournalled(t *testing.T) {
	for verb, d := range decisions {
		t.Run(string(verb.Name), func(t *testing.T) {
			o := newOffice(t)
			order, state := d.prepare(o)
			equal(o, "before", state(), d.before)
			sent := o.writes()
			action, err := order()
			o.check(err)
			entry := o.entry(action)
			equal(o, "entry", entry.Actor+" "+string(entry.Kind)+" "+string(entry.Status), "tester "+string(verb.Name)+" done")
			equal(o, "at once", state(), d.after)
			o.read(0)
			equal(o, "as the service has it", state(), d.after)
			if verb != actions.PauseVerb && verb != actions.ResumeVerb { // these are harmless to repeat, and the row may be old
				o.refused(errOf(order()), "nothing was sent")
			}
			equal(o, "writes", o.writes()-sent, 1)
		})
	}
}

func TestARefusalChangesNothingAndBlocksNothing(t *testing.T) {
	for verb, d := range decisions {
		t.Run(string(verb.Name), func(t *testing.T) {
			o := newOffice(t)
			order, state := d.prepare(o)
			stop := o.onWrite(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
				http.Error(w, `{"error":"rate_limited"}`, http.StatusTooManyRequests)
			})
			action, err := order()
			o.refused(err, "could not "+string(verb.Name))
			equal(o, "entry", o.entry(action).Status, domain.Failed)
			equal(o, "target", state(), d.before)
			stop()
			o.ok(order())
			equal(o, "target", state(), d.after)
		})
	}
}

func TestRacingProcessesSendOneDecision(t *testing.T) {
	o := newOffice(t)
	request, other := o.ask(50, "GPU hour"), o.world.Open().Executor.For(apptest.Owner)
	var (
		racing sync.WaitGroup
		won    atomic.Int32
	)
	for i := range 12 {
		racing.Go(func() {
			clerk, err := []actions.Session{o.clerk, other}[i%2], error(nil)
			if i%3 == 0 {
				_, err = approvals.Reject(o.ctx, clerk, request, "")
			} else {
				_, err = approvals.Approve(o.ctx, clerk, request)
			}
			if err == nil {
				won.Add(1)
			} else if !strings.Contains(err.Error(), "tester was first") {
				t.Errorf("a loser was told: %v", err)
			}
		})
	}
	racing.Wait()
	equal(o, "winners", won.Load(), 1)
	equal(o, "sent", o.bank.Calls("POST /api/approve")+o.bank.Calls("POST /api/reject"), 1)
}

func TestATargetThatChangedOrVanishedGetsNothing(t *testing.T) {
	o := newOffice(t)
	request, loan := o.ask(50, "GPU hour"), o.borrow()
	task, escrow := o.hire(600)
	sent := o.writes()

	cheaper, other, gone, renamed, elsewhere := request, request, request, request, request
	cheaper.Amount, other.Agent, gone.ID, renamed.Item, elsewhere.Account = domain.Whole(5), "buyer", "99", "Tea", market
	o.refused(errOf(approvals.Approve(o.ctx, o.clerk, cheaper)), "changed after it was shown and is now 50 credits")
	o.refused(errOf(approvals.Approve(o.ctx, o.clerk, other)), "changed after it was shown")
	o.refused(errOf(approvals.Approve(o.ctx, o.clerk, renamed)), "changed after it was shown")
	o.refused(errOf(approvals.Approve(o.ctx, o.clerk, gone)), "request 99 is gone")
	o.refused(errOf(approvals.Approve(o.ctx, o.clerk, elsewhere)), "needs an account on AFG")

	escrow.Amount, task.ID = domain.Whole(6), "none"
	o.refused(errOf(agentsor.Settle(o.ctx, o.clerk, escrow)), "changed after it was shown")
	o.refused(errOf(agentsor.Cancel(o.ctx, o.clerk, task)), "is gone")

	// The store has not heard of this payment, so only a fresh read can stop a second one.
	o.ok(o.bank.AFG.Repay(o.ctx, o.scout.Key, clients.ID(loan.ID), domain.Whole(30).Decimal()))
	o.refused(errOf(afg.Repay(o.ctx, o.clerk, loan, domain.Whole(30))), "changed after it was shown")
	equal(o, "writes", o.writes(), sent)
}

func TestARepaymentIsPositiveAndCapped(t *testing.T) {
	o := newOffice(t)
	loan := o.borrow()
	for _, amount := range []domain.Amount{{}, domain.Zero, domain.Whole(-5)} {
		o.refused(errOf(afg.Repay(o.ctx, o.clerk, loan, amount)), "must be above zero")
	}
	action, err := afg.Repay(o.ctx, o.clerk, loan, domain.Whole(999))
	o.check(err)
	equal(o, "paid", action.Amount.String(), "200")
	equal(o, "loan", get(o, store.Loans, wallets, loan.ID).Status, domain.Repaid)
	equal(o, "balance", o.world.Balance("scout"), "1000")
}

func TestAgentsWithOddIdsAreRegisteredFundedAndPaused(t *testing.T) {
	o := newOffice(t)
	for _, id := range []string{"a/b", "what?x=1#y", "..", "two words", "100%", "../scout"} {
		o.world.Agent(o.App, id, 1500)
		o.ok(o.clerk.Pause(o.ctx, get(o, store.Agents, wallets, id)))
		status, err := o.bank.AFG.Status(o.ctx, clients.ID(id))
		o.check(err)
		equal(o, id, status.Agent.Status+" "+status.Agent.Balance.String(), "paused 1500")
	}
	o.read(0)
	equal(o, "scout", o.agent().Status, domain.Active)
}

func TestWatchFollowsOnlyThoseWhoExist(t *testing.T) {
	o := newOffice(t)
	o.ok(o.bank.AFG.Register(o.ctx, "buyer", ""))
	o.ok(o.world.Services[apptest.Budgets].Paygent.CreateUser(o.ctx, "user-1", ""))
	for account, id := range map[string]string{wallets: "buyer", apptest.Budgets: "user-1"} {
		o.refused(errOf(o.clerk.Watch(o.ctx, account, "nobody")), `knows nobody called "nobody"`)
		o.ok(o.clerk.Watch(o.ctx, account, id))
		o.check(o.Refresh(o.ctx, account))
		get(o, store.Agents, account, id)
	}
	o.refused(errOf(o.clerk.Watch(o.ctx, "gone", "x")), `no account is called "gone"`)
	o.refused(errOf(o.clerk.Watch(o.ctx, apptest.Shop, "x")), "has no agents or users")
}

func TestRequestsAreAddedAndDismissedWithoutSending(t *testing.T) {
	o := newOffice(t)
	request := o.ask(50, "GPU hour")
	sent := o.writes()
	o.refused(errOf(approvals.Add(o.ctx, o.clerk, request)), "known already")
	o.ok(approvals.Dismiss(o.ctx, o.clerk, request))
	equal(o, "dismissed", o.request(request).Status, domain.Closed)
	o.ok(approvals.Add(o.ctx, o.clerk, request))
	equal(o, "verified", o.request(request).Verified, false)
	equal(o, "writes", o.writes(), sent)
	o.ok(approvals.Approve(o.ctx, o.clerk, o.request(request)))
	equal(o, "balance", o.world.Balance("scout"), "950")
}

func TestARequestStaysPendingWhileItsAgentIsPaused(t *testing.T) {
	o := newOffice(t)
	request := o.ask(50, "GPU hour")
	o.ok(o.clerk.Pause(o.ctx, o.agent()))
	o.refused(errOf(approvals.Approve(o.ctx, o.clerk, request)), "paused")
	equal(o, "request", o.request(request).Status, domain.Pending)
}

func TestADecisionOutlivesItsCallerAndHoldsUpTheClose(t *testing.T) {
	o := newOffice(t)
	request, next := o.ask(50, "GPU hour"), o.ask(60, "Dataset")
	ctx, hangUp := context.WithCancel(o.ctx)
	finish := o.hold(func() (domain.JournalEntry, error) { return approvals.Approve(ctx, o.clerk, request) })
	hangUp()
	atClose := make(chan domain.Request)
	go func() {
		o.Executor.Close()
		stored, _ := store.Requests.Get(o.ctx, o.Store, wallets, request.ID)
		atClose <- stored
	}()
	apptest.Eventually(t, func() string {
		if _, err := approvals.Approve(o.ctx, o.clerk, request); !strings.Contains(err.Error(), "shutting down") {
			return err.Error()
		}
		return ""
	})
	o.check(finish())
	equal(o, "at the close", (<-atClose).Status, domain.Approved)
	o.refused(errOf(approvals.Approve(o.ctx, o.clerk, next)), "nothing was sent")
}

// A service that has been reset gives out its ids again.
func TestAReusedIdInheritsNothing(t *testing.T) {
	reuse := func(o *office, old domain.Request) domain.Request {
		defer o.onWrite(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
			_, _ = io.WriteString(w, `{"ok":false,"pending":true,"approval_id":`+old.ID+`}`)
		})()
		return o.ask(50, "GPU hour")
	}
	t.Run("from an open dialog", func(t *testing.T) {
		o := newOffice(t)
		old := o.ask(50, "GPU hour")
		reuse(o, old)
		o.refused(errOf(approvals.Approve(o.ctx, o.clerk, old)), "its id now belongs to another")
	})
	t.Run("from a decision in doubt", func(t *testing.T) {
		o := newOffice(t)
		old := o.ask(50, "GPU hour")
		action := o.loseApproval(true, old)
		newer := reuse(o, old)
		o.ok(o.clerk.Resolve(o.ctx, action, domain.Status(string(domain.Done))))
		equal(o, "newer", o.request(newer).Status, domain.Pending)
		equal(o, "older", get(o, store.Requests, wallets, o.entry(action).Target).Status, domain.Approved)
	})
	t.Run("from a decision under way", func(t *testing.T) {
		o := newOffice(t)
		old := o.ask(50, "GPU hour")
		finish := o.hold(func() (domain.JournalEntry, error) { return approvals.Approve(o.ctx, o.clerk, old) })
		newer := reuse(o, old)
		o.check(finish())
		equal(o, "newer", o.request(newer).Status, domain.Pending)
	})
}

func TestAHostThatWasSuspendedAfterItsClaimSendsNothing(t *testing.T) {
	o := newOffice(t)
	request, sent, wall := o.ask(50, "GPU hour"), o.writes(), time.Now()
	o.Executor.WallClock = func() time.Time { wall = wall.Add(longAfter); return wall }
	o.refused(errOf(approvals.Approve(o.ctx, o.clerk, request)), "held up")
	o.refused(errOf(afg.Spend(o.ctx, o.clerk, o.Enforcer, o.agent(), afg.Payment{Amount: domain.Whole(5), Asks: true})), "held up")
	equal(o, "writes", o.writes(), sent)

	o.read(longAfter)
	queue, err := store.Requests.List(o.ctx, o.Store, store.Query{})
	o.check(err)
	equal(o, "requests, of which none is lost", len(queue), 1)
	equal(o, "request", queue[0].Status, domain.Pending)
}

func TestTheOwnersSpendEndsAsItsEntryDoes(t *testing.T) {
	o := newOffice(t)
	spend := func(amount int64) (domain.JournalEntry, error) {
		return afg.Spend(o.ctx, o.clerk, o.Enforcer, o.agent(), afg.Payment{Amount: domain.Whole(amount)})
	}
	o.ok(spend(5))
	o.refused(errOf(spend(5000)), "could not spend")
	o.lose(true, func() (domain.JournalEntry, error) { return spend(7) })
	for amount, want := range map[string]string{"5": string(domain.Spent), "5000": string(domain.Failed), "7": string(domain.Unknown)} {
		attempts, err := store.Attempts.List(o.ctx, o.Store, store.Query{Match: store.Match{store.Amount: amount}})
		o.check(err)
		equal(o, "attempts of "+amount, len(attempts), 1)
		equal(o, "the attempt of "+amount, attempts[0].Status, domain.Status(want))
	}
}

func TestARefusalNamesOnlyWhoeverDecided(t *testing.T) {
	o := newOffice(t)
	day, _, _ := o.team()
	added := domain.Request{Record: domain.Record{Account: wallets, ID: "7", Agent: "scout"}}
	o.ok(approvals.Add(o.ctx, day, added))
	added = o.request(added)
	o.refused(errOf(approvals.Reject(o.ctx, o.clerk, added, "")), "could not reject") // AFG knows of none, which closes it
	o.refused(errOf(approvals.Reject(o.ctx, o.clerk, added, "")), "is already closed, so nothing")

	o.ok(day.Pause(o.ctx, o.agent()))
	o.ok(o.clerk.Revoke(o.ctx, o.agent()))
	o.refused(errOf(o.clerk.Resume(o.ctx, o.agent())), "already revoked (tester was first)")
}
