package actions_test

import (
	"errors"
	"fmt"
	"net/http"
	"testing"
	"time"

	"bursar/internal/actions"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/store"
)

const longAfter = 5 * time.Minute

func TestAnUnknownOutcomeBlocksUntilAReadOrTheOwnerSettlesIt(t *testing.T) {
	for verb, d := range decisions {
		for _, applied := range []bool{true, false} {
			t.Run(fmt.Sprint(verb, " applied=", applied), func(t *testing.T) {
				o := newOffice(t)
				order, state := d.prepare(o)
				action := o.lose(applied, order)
				sent := o.writes()

				o.check(o.Close())
				o.open()
				o.check(o.Reconcile(o.ctx))
				equal(o, "after a restart", o.entry(action).Status, domain.Unknown)
				// An applied repayment is stopped sooner, by the read before it.
				if _, err := order(); !errors.Is(err, actions.ErrUnknown) && (err == nil || verb != afg.RepayVerb || !applied) {
					t.Fatalf("a repeat gave %v", err)
				}

				outcome, target := domain.Done, d.after
				if o.read(0); !applied {
					equal(o, "while it may still arrive", o.entry(action).Status, domain.Unknown)
					outcome, target = domain.Failed, d.before
				}
				o.read(longAfter)
				readable := verb != approvals.RejectVerb && (verb != approvals.ApproveVerb || applied)
				if !readable {
					equal(o, "with nothing to read", string(o.entry(action).Status+" ")+state(), "unknown unknown")
					o.ok(o.clerk.Resolve(o.ctx, action, domain.Status(string(outcome))))
				}
				equal(o, "outcome", o.entry(action).Status, outcome)
				equal(o, "inferred", o.entry(action).Inferred, readable)
				equal(o, "target", state(), target)
				equal(o, "writes since", o.writes(), sent)
				if !applied {
					o.ok(order())
					equal(o, "target", state(), d.after)
				}
			})
		}
	}
}

func TestAReadFromBeforeProvesNothing(t *testing.T) {
	o := newOffice(t)
	action := o.lose(true, func() (domain.JournalEntry, error) { return o.clerk.Pause(o.ctx, o.agent()) })
	o.bank.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) { w.WriteHeader(http.StatusBadGateway) })
	o.read(longAfter)
	equal(o, "outcome", o.entry(action).Status, domain.Unknown)
}

func TestARevokeDoesNotMakeAPauseReadFailed(t *testing.T) {
	o := newOffice(t)
	action := o.lose(true, func() (domain.JournalEntry, error) { return o.clerk.Pause(o.ctx, o.agent()) })
	o.ok(o.clerk.Revoke(o.ctx, o.agent()))
	o.read(longAfter)
	equal(o, "outcome", o.entry(action).Status, domain.Unknown)
}

// Without the cookie AFG still answers, but leaves out the key that reading a loan takes.
func TestALapsedCookieDoesNotMakeAnythingReadFailed(t *testing.T) {
	o := newOffice(t)
	loan := o.borrow()
	repayment := o.lose(true, func() (domain.JournalEntry, error) { return afg.Repay(o.ctx, o.clerk, loan, domain.Whole(30)) })
	o.lose(true, func() (domain.JournalEntry, error) {
		return domain.JournalEntry{}, errOf(afg.Register(o.ctx, o.clerk, wallets, "buyer", ""))
	})
	o.bank.Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		r.Header.Del("Cookie")
		service.ServeHTTP(w, r)
	})
	o.read(longAfter)
	save(o, store.Agents, func(a domain.Agent) domain.Agent { a.Foreign = false; return a }(o.agent())) // it lapsed between two reads
	o.check(o.Reconcile(o.ctx))
	open, err := store.Journal.List(o.ctx, o.Store, store.Query{Statuses: []domain.Status{domain.Unknown}})
	o.check(err)
	equal(o, "unknown", len(open), 2)

	o.bank.Intercept(nil)
	o.read(0)
	equal(o, "repayment", o.entry(repayment).Status, domain.Done)
	equal(o, "registration", string(o.entry(open[0]).Kind)+" "+string(o.entry(open[0]).Status), "register done")
}

func TestALostTopUpWaitsForTheOwner(t *testing.T) {
	o := newOffice(t)
	topUp := func() (domain.JournalEntry, error) {
		return domain.JournalEntry{}, errOf(afg.TopUp(o.ctx, o.clerk, wallets, "scout", domain.Whole(10)))
	}
	o.lose(true, topUp)
	o.read(longAfter)
	o.refused(errOf(topUp()), "bursar resolve")
	equal(o, "balance", o.world.Balance("scout"), "2000")
}

func TestResolveTakesOnlyAnUnknownEntryAndARealOutcome(t *testing.T) {
	o := newOffice(t)
	action := o.loseApproval(false, o.ask(50, "GPU hour"))
	o.refused(errOf(o.clerk.Resolve(o.ctx, action, "maybe")), "either done or failed")
	resolution, err := o.clerk.Resolve(o.ctx, action, domain.Status(string(domain.Failed)))
	o.check(err)
	equal(o, "its own entry", o.entry(resolution).Target+" "+o.entry(resolution).Note, action.ID+" failed")
	o.refused(errOf(o.clerk.Resolve(o.ctx, action, domain.Status(string(domain.Done)))), "is failed, not unknown")
}

func TestOnlyTheClaimsOfTheDeadAreSwept(t *testing.T) {
	o := newOffice(t)
	request := o.ask(50, "GPU hour")
	finish := o.hold(func() (domain.JournalEntry, error) { return approvals.Approve(o.ctx, o.clerk, request) })
	dead := domain.JournalEntry{Record: domain.Record{Account: wallets, ID: "99", Kind: domain.Kind(actions.PauseVerb.Name), Agent: "scout", Status: domain.Sending, At: time.Now()}}
	dead.Target, dead.Subject, dead.Holder, dead.Open = "scout", "agent/scout", "gone", true
	save(o, store.Journal, dead)
	o.world.Open()
	equal(o, "the dead one's", o.entry(dead).Status, domain.Unknown)
	equal(o, "the live one's", o.request(request).Status, domain.Pending)

	// A process that hangs, as in a suspend, is taken for dead. Its answer still counts when it comes.
	o.ahead.Add(int64(longAfter))
	o.check(o.MarkAbandoned(o.ctx))
	equal(o, "while it hangs", o.request(request).Status, domain.Unknown)
	o.check(finish())
	equal(o, "afterwards", o.request(request).Status, domain.Approved)
}

func TestALateAnswerReplacesTheLostRequest(t *testing.T) {
	o := newOffice(t)
	finish := o.hold(func() (domain.JournalEntry, error) {
		o.scout.Ask(50, "GPU hour")
		return domain.JournalEntry{}, nil
	})
	queue := func() (statuses string) {
		rows, err := store.Requests.List(o.ctx, o.Store, store.Query{})
		o.check(err)
		for _, row := range rows {
			statuses += string(row.Status)
		}
		return statuses
	}
	o.read(longAfter)
	equal(o, "while it hangs", domain.Status(queue()), domain.Lost)
	o.check(finish())
	equal(o, "afterwards", domain.Status(queue()), domain.Pending)
}
