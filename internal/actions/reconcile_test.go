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
	"bursar/internal/test/actiontest"
)

func TestAnUnknownOutcomeBlocksUntilAReadOrTheOwnerSettlesIt(t *testing.T) {
	for _, d := range decisions {
		for _, applied := range []bool{true, false} {
			t.Run(fmt.Sprintf("%s applied=%t", d.verb.Name, applied), func(t *testing.T) {
				f := actiontest.New(t)
				target := d.prepare(f)
				entry := f.LoseAnswer(applied, target.act)
				sent := f.Writes()

				f.Restart()
				f.Check(f.Reconcile(f.Ctx))
				equal(f, "after a restart", f.Entry(entry).Status, domain.Unknown)
				_, err := target.act()
				// A repayment reads its loan first, and so finds one that was applied before it gets to the journal.
				stoppedByRead := err != nil && d.verb == afg.RepayVerb && applied
				if !errors.Is(err, actions.ErrUnknown) && !stoppedByRead {
					t.Fatalf("a repeat gave %v", err)
				}

				outcome, state := domain.Done, d.after
				f.ReadAfter(0)
				if !applied {
					equal(f, "while it may still arrive", f.Entry(entry).Status, domain.Unknown)
					outcome, state = domain.Failed, d.before
				}
				f.ReadAfter(actiontest.LongAfter)
				// All that AFG shows of a request is the spend, if it was paid.
				readable := d.verb != approvals.RejectVerb && (d.verb != approvals.ApproveVerb || applied)
				if !readable {
					got := string(f.Entry(entry).Status) + " " + target.state()
					equal(f, "with nothing to read", got, "unknown unknown")
					f.OK(f.Owner.Resolve(f.Ctx, entry, outcome))
				}
				equal(f, "outcome", f.Entry(entry).Status, outcome)
				equal(f, "inferred", f.Entry(entry).Inferred, readable)
				equal(f, "target", target.state(), state)
				equal(f, "writes since", f.Writes(), sent)
				if !applied {
					f.OK(target.act())
					equal(f, "target", target.state(), d.after)
				}
			})
		}
	}
}

func TestAReadFromBeforeProvesNothing(t *testing.T) {
	f := actiontest.New(t)
	entry := f.LoseAnswer(true, pausing(f))
	f.Wallets.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.WriteHeader(http.StatusBadGateway)
	})
	f.ReadAfter(actiontest.LongAfter)
	equal(f, "outcome", f.Entry(entry).Status, domain.Unknown)
}

func TestARevokeDoesNotMakeAPauseReadFailed(t *testing.T) {
	f := actiontest.New(t)
	entry := f.LoseAnswer(true, pausing(f))
	f.OK(f.Owner.Revoke(f.Ctx, f.Agent()))
	f.ReadAfter(actiontest.LongAfter)
	equal(f, "outcome", f.Entry(entry).Status, domain.Unknown)
}

// Without the cookie AFG still answers, but leaves out the key that reading a loan takes.
func TestALapsedCookieDoesNotMakeAnythingReadFailed(t *testing.T) {
	f := actiontest.New(t)
	repayment := f.LoseAnswer(true, loanToRepay(f).act)
	f.LoseAnswer(true, func() (domain.JournalEntry, error) {
		return domain.JournalEntry{}, errOf(afg.Register(f.Ctx, f.Owner, wallets, "buyer", ""))
	})
	f.Wallets.Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		r.Header.Del("Cookie")
		service.ServeHTTP(w, r)
	})
	f.ReadAfter(actiontest.LongAfter)
	// As if the cookie had expired between the read of the agent and that of its loan.
	scout := f.Agent()
	scout.Foreign = false
	save(f, store.Agents, scout)
	f.Check(f.Reconcile(f.Ctx))
	open, err := store.Journal.List(f.Ctx, f.Store, store.Query{Statuses: []domain.Status{domain.Unknown}})
	f.Check(err)
	equal(f, "unknown", len(open), 2)

	f.Wallets.Intercept(nil)
	f.ReadAfter(0)
	equal(f, "repayment", f.Entry(repayment).Status, domain.Done)
	registration := f.Entry(open[0])
	equal(f, "registration", fmt.Sprintf("%s %s", registration.Kind, registration.Status), "register done")
}

func TestALostTopUpWaitsForTheOwner(t *testing.T) {
	f := actiontest.New(t)
	topUp := func() (domain.JournalEntry, error) {
		return domain.JournalEntry{}, errOf(afg.TopUp(f.Ctx, f.Owner, wallets, "scout", domain.Whole(10)))
	}
	f.LoseAnswer(true, topUp)
	f.ReadAfter(actiontest.LongAfter)
	f.Refused(errOf(topUp()), "bursar resolve")
	equal(f, "balance", f.World.Balance("scout"), "2000")
}

func TestResolveTakesOnlyAnUnknownEntryAndARealOutcome(t *testing.T) {
	f := actiontest.New(t)
	entry := f.LoseAnswer(false, f.Approving(f.Ask(50, "GPU hour")))
	f.Refused(errOf(f.Owner.Resolve(f.Ctx, entry, "maybe")), "either done or failed")
	resolution, err := f.Owner.Resolve(f.Ctx, entry, domain.Failed)
	f.Check(err)
	equal(f, "its own entry", f.Entry(resolution).Target+" "+f.Entry(resolution).Note, entry.ID+" failed")
	f.Refused(errOf(f.Owner.Resolve(f.Ctx, entry, domain.Done)), "is failed, not unknown")
}

func TestOnlyTheClaimsOfTheDeadAreMarkedAbandoned(t *testing.T) {
	f := actiontest.New(t)
	request := f.Ask(50, "GPU hour")
	finish := f.HoldAnswer(f.Approving(request))
	dead := domain.JournalEntry{
		Record: domain.Record{
			Account: wallets,
			ID:      "99",
			Kind:    domain.Kind(actions.PauseVerb.Name),
			Agent:   "scout",
			Status:  domain.Sending,
			At:      time.Now(),
		},
		Target:  "scout",
		Subject: "agent/scout",
		Holder:  "gone",
		Open:    true,
	}
	save(f, store.Journal, dead)
	f.World.Open() // a process that starts looks for abandoned claims
	equal(f, "the dead one's", f.Entry(dead).Status, domain.Unknown)
	equal(f, "the live one's", f.Request(request).Status, domain.Pending)

	// A process that hangs, as in a suspend, is taken for dead. Its answer still counts when it comes.
	f.Advance(actiontest.LongAfter)
	f.Check(f.MarkAbandoned(f.Ctx))
	equal(f, "while it hangs", f.Request(request).Status, domain.Unknown)
	f.Check(finish())
	equal(f, "afterwards", f.Request(request).Status, domain.Approved)
}
