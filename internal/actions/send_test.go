package actions_test

import (
	"context"
	"fmt"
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
	"bursar/internal/test/actiontest"
	"bursar/internal/test/apptest"
)

func TestEachDecisionIsSentOnceAndJournalled(t *testing.T) {
	for _, d := range decisions {
		t.Run(string(d.verb.Name), func(t *testing.T) {
			f := actiontest.New(t)
			target := d.prepare(f)
			equal(f, "before", target.state(), d.before)
			sent := f.Writes()
			entry, err := target.act()
			f.Check(err)
			stored := f.Entry(entry)
			got := fmt.Sprintf("%s %s %s", stored.Actor, stored.Kind, stored.Status)
			equal(f, "entry", got, "tester "+string(d.verb.Name)+" done")
			equal(f, "at once", target.state(), d.after)
			f.ReadAfter(0)
			equal(f, "as the service has it", target.state(), d.after)
			// A pause or resume may be repeated: that does no harm, and the stored status may be out of date.
			if d.verb != actions.PauseVerb && d.verb != actions.ResumeVerb {
				f.Refused(errOf(target.act()), "nothing was sent")
			}
			equal(f, "writes", f.Writes()-sent, 1)
		})
	}
}

func TestARefusalChangesNothingAndBlocksNothing(t *testing.T) {
	for _, d := range decisions {
		t.Run(string(d.verb.Name), func(t *testing.T) {
			f := actiontest.New(t)
			target := d.prepare(f)
			stop := f.InterceptWrites(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
				http.Error(w, `{"error":"rate_limited"}`, http.StatusTooManyRequests)
			})
			entry, err := target.act()
			f.Refused(err, "could not "+string(d.verb.Name))
			equal(f, "entry", f.Entry(entry).Status, domain.Failed)
			equal(f, "target", target.state(), d.before)
			stop()
			f.OK(target.act())
			equal(f, "target", target.state(), d.after)
		})
	}
}

func TestRacingProcessesSendOneDecision(t *testing.T) {
	f := actiontest.New(t)
	request := f.Ask(50, "GPU hour")
	processes := []actions.Session{f.Owner, f.World.Open().Executor.For(apptest.Owner)}
	var (
		racing sync.WaitGroup
		won    atomic.Int32
	)
	for i := range 12 {
		racing.Go(func() {
			session := processes[i%2]
			var err error
			if i%3 == 0 {
				_, err = approvals.Reject(f.Ctx, session, request, "")
			} else {
				_, err = approvals.Approve(f.Ctx, session, request)
			}
			if err == nil {
				won.Add(1)
			} else if !strings.Contains(err.Error(), "tester was first") {
				t.Errorf("a loser was told: %v", err)
			}
		})
	}
	racing.Wait()
	equal(f, "winners", won.Load(), 1)
	equal(f, "sent", f.Wallets.Calls("POST /api/approve")+f.Wallets.Calls("POST /api/reject"), 1)
}

func TestATargetThatChangedOrVanishedGetsNothing(t *testing.T) {
	f := actiontest.New(t)
	request := f.Ask(50, "GPU hour")
	loan := borrow(f)
	task, escrow := hire(f, 600)
	sent := f.Writes()

	cheaper, other, gone, renamed, elsewhere := request, request, request, request, request
	cheaper.Amount = domain.Whole(5)
	other.Agent = "buyer"
	gone.ID = "99"
	renamed.Item = "Tea"
	elsewhere.Account = apptest.Budgets
	f.Refused(errOf(approvals.Approve(f.Ctx, f.Owner, cheaper)), "changed after it was shown and is now 50 credits")
	f.Refused(errOf(approvals.Approve(f.Ctx, f.Owner, other)), "changed after it was shown")
	f.Refused(errOf(approvals.Approve(f.Ctx, f.Owner, renamed)), "changed after it was shown")
	f.Refused(errOf(approvals.Approve(f.Ctx, f.Owner, gone)), "request 99 is gone")
	f.Refused(errOf(approvals.Approve(f.Ctx, f.Owner, elsewhere)), `OpenRouter, and "budgets" is not one`)

	escrow.Amount = domain.Whole(6)
	task.ID = "none"
	f.Refused(errOf(agentsor.Settle(f.Ctx, f.Owner, escrow)), "changed after it was shown")
	f.Refused(errOf(agentsor.Cancel(f.Ctx, f.Owner, task)), "is gone")

	// The store has not heard of this payment, so only a fresh read can stop a second one.
	f.OK(f.Wallets.AFG.Repay(f.Ctx, f.Scout.Key, clients.ID(loan.ID), domain.Whole(30).Decimal()))
	f.Refused(errOf(afg.Repay(f.Ctx, f.Owner, loan, domain.Whole(30))), "changed after it was shown")
	equal(f, "writes", f.Writes(), sent)
}

func TestARepaymentIsPositiveAndCapped(t *testing.T) {
	f := actiontest.New(t)
	loan := borrow(f)
	for _, amount := range []domain.Amount{{}, domain.Zero, domain.Whole(-5)} {
		f.Refused(errOf(afg.Repay(f.Ctx, f.Owner, loan, amount)), "must be above zero")
	}
	entry, err := afg.Repay(f.Ctx, f.Owner, loan, domain.Whole(999))
	f.Check(err)
	equal(f, "paid", entry.Amount.String(), "200")
	equal(f, "loan", actiontest.Get(f, store.Loans, wallets, loan.ID).Status, domain.Repaid)
	equal(f, "balance", f.World.Balance("scout"), "1000")
}

func TestAgentsWithOddIdsAreRegisteredFundedAndPaused(t *testing.T) {
	f := actiontest.New(t)
	for _, id := range []string{"a/b", "what?x=1#y", "..", "two words", "100%", "../scout"} {
		f.World.Agent(f.App, id, 1500)
		f.OK(f.Owner.Pause(f.Ctx, actiontest.Get(f, store.Agents, wallets, id)))
		status, err := f.Wallets.AFG.Status(f.Ctx, clients.ID(id))
		f.Check(err)
		equal(f, id, status.Agent.Status+" "+status.Agent.Balance.String(), "paused 1500")
	}
	f.ReadAfter(0)
	equal(f, "scout", f.Agent().Status, domain.Active)
}

func TestWatchFollowsOnlyThoseWhoExist(t *testing.T) {
	f := actiontest.New(t)
	f.OK(f.Wallets.AFG.Register(f.Ctx, "buyer", ""))
	f.OK(f.World.Services[apptest.Budgets].Paygent.CreateUser(f.Ctx, "user-1", ""))
	for account, id := range map[string]string{wallets: "buyer", apptest.Budgets: "user-1"} {
		f.Refused(errOf(f.Owner.Watch(f.Ctx, account, "nobody")), `knows nobody called "nobody"`)
		f.OK(f.Owner.Watch(f.Ctx, account, id))
		f.Check(f.Refresh(f.Ctx, account))
		actiontest.Get(f, store.Agents, account, id)
	}
	f.Refused(errOf(f.Owner.Watch(f.Ctx, "gone", "x")), `no account is called "gone"`)
	f.Refused(errOf(f.Owner.Watch(f.Ctx, apptest.Shop, "x")), "has no agents or users")
}

func TestADecisionOutlivesItsCallerAndHoldsUpTheClose(t *testing.T) {
	f := actiontest.New(t)
	request := f.Ask(50, "GPU hour")
	next := f.Ask(60, "Dataset")
	ctx, hangUp := context.WithCancel(f.Ctx)
	finish := f.HoldAnswer(func() (domain.JournalEntry, error) { return approvals.Approve(ctx, f.Owner, request) })
	hangUp()
	atClose := make(chan domain.Request)
	go func() {
		f.Executor.Close()
		stored, _ := store.Requests.Get(f.Ctx, f.Store, wallets, request.ID)
		atClose <- stored
	}()
	apptest.Eventually(t, func() string {
		if _, err := approvals.Approve(f.Ctx, f.Owner, request); !strings.Contains(err.Error(), "shutting down") {
			return err.Error()
		}
		return ""
	})
	f.Check(finish())
	equal(f, "at the close", (<-atClose).Status, domain.Approved)
	f.Refused(errOf(approvals.Approve(f.Ctx, f.Owner, next)), "nothing was sent")
}

func TestAHostThatWasSuspendedAfterItsClaimSendsNothing(t *testing.T) {
	f := actiontest.New(t)
	request := f.Ask(50, "GPU hour")
	sent := f.Writes()
	wall := time.Now()
	f.Executor.WallClock = func() time.Time { // each reading finds that the host has slept since the last
		wall = wall.Add(actiontest.LongAfter)
		return wall
	}
	f.Refused(errOf(approvals.Approve(f.Ctx, f.Owner, request)), "held up")
	payment := afg.Payment{Amount: domain.Whole(5), Asks: true}
	f.Refused(errOf(afg.Spend(f.Ctx, f.Owner, f.Enforcer, f.Agent(), payment)), "held up")
	equal(f, "writes", f.Writes(), sent)

	f.ReadAfter(actiontest.LongAfter)
	queue, err := store.Requests.List(f.Ctx, f.Store, store.Query{})
	f.Check(err)
	equal(f, "requests, of which none is lost", len(queue), 1)
	equal(f, "request", queue[0].Status, domain.Pending)
}

func TestTheOwnersSpendEndsAsItsEntryDoes(t *testing.T) {
	f := actiontest.New(t)
	spend := func(amount int64) (domain.JournalEntry, error) {
		return afg.Spend(f.Ctx, f.Owner, f.Enforcer, f.Agent(), afg.Payment{Amount: domain.Whole(amount)})
	}
	f.OK(spend(5))
	f.Refused(errOf(spend(5000)), "could not spend")
	f.LoseAnswer(true, func() (domain.JournalEntry, error) { return spend(7) })
	for amount, want := range map[string]domain.Status{"5": domain.Spent, "5000": domain.Failed, "7": domain.Unknown} {
		attempts, err := store.Attempts.List(f.Ctx, f.Store, store.Query{Match: store.Match{store.Amount: amount}})
		f.Check(err)
		equal(f, "attempts of "+amount, len(attempts), 1)
		equal(f, "the attempt of "+amount, attempts[0].Status, want)
	}
}

func TestARefusalNamesOnlyWhoeverDecided(t *testing.T) {
	f := actiontest.New(t)
	day, _, _ := twoApprovers(f)
	added := domain.Request{Record: domain.Record{Account: wallets, ID: "7", Agent: "scout"}}
	f.OK(approvals.Add(f.Ctx, day, added))
	added = f.Request(added)
	// AFG knows of no such request, and that answer closes it.
	f.Refused(errOf(approvals.Reject(f.Ctx, f.Owner, added, "")), "could not reject")
	f.Refused(errOf(approvals.Reject(f.Ctx, f.Owner, added, "")), "is already closed, so nothing")

	f.OK(day.Pause(f.Ctx, f.Agent()))
	f.OK(f.Owner.Revoke(f.Ctx, f.Agent()))
	f.Refused(errOf(f.Owner.Resume(f.Ctx, f.Agent())), "already revoked (tester was first)")
}
