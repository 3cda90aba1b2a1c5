package approvals_test

import (
	"context"
	"fmt"
	"net/http"
	"sync"
	"testing"
	"time"

	"bursar/clients"
	"bursar/clients/afg"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/test/actiontest"
	"bursar/internal/test/apptest"
)

// spendPastTheRelay has scout spend, or ask to, at AFG itself.
func spendPastTheRelay(f *actiontest.Fixture, amount int64, item string, asks bool) afg.Receipt {
	f.Helper()
	receipt, err := f.Wallets.AFG.Spend(f.Ctx, f.Scout.Key, afg.Spend{
		Amount:          provider.Number(domain.Whole(amount)),
		ItemName:        item,
		RequireApproval: asks,
	})
	f.Check(err)
	return receipt
}

func TestARequestDecidedOnTheSiteLeavesTheQueue(t *testing.T) {
	f := actiontest.New(t)
	approved := f.Ask(50, "GPU hour")
	rejected := f.Ask(50, "Dataset")
	twins := []domain.Request{f.Ask(7, "Tea"), f.Ask(7, "Tea")}
	f.ApproveOnSite(approved)
	f.ApproveOnSite(twins[0])
	f.ApproveOnSite(twins[1])
	f.Check(f.Wallets.AFG.Reject(f.Ctx, clients.ID(rejected.ID)))
	f.ReadAfter(0)
	for _, request := range append(twins, approved) {
		stored := f.Request(request)
		equal(f, request.Item, fmt.Sprint(stored.Status, " ", stored.Inferred), "approved true")
	}

	// A rejection leaves no trace to read, so it shows when someone tries to decide.
	equal(f, "rejected", f.Request(rejected).Status, domain.Pending)
	f.Refused(errOf(approvals.Approve(f.Ctx, f.Owner, rejected)), "already")
	equal(f, "rejected", f.Request(rejected).Status, domain.Closed)
}

func TestALostRejectionOfARequestThatWasPaidFailed(t *testing.T) {
	f := actiontest.New(t)
	request := f.Ask(50, "GPU hour")
	entry := f.LoseAnswer(false, func() (domain.JournalEntry, error) {
		return approvals.Reject(f.Ctx, f.Owner, request, "")
	})
	f.ApproveOnSite(request)
	f.ReadAfter(0)
	equal(f, "entry and request", f.Entry(entry).Status+" "+f.Request(request).Status, "failed approved")
}

// In each case a spend appears that looks like the request's, but is something else's. A twin is a second request
// for the same amount and item.
func TestNoSpendIsTakenForAnother(t *testing.T) {
	const item = "GPU hour"
	direct := func(f *actiontest.Fixture) (domain.JournalEntry, error) {
		f.Scout.Call(http.MethodPost, "/api/spend", `{"amount":50,"description":"GPU hour"}`)
		return domain.JournalEntry{}, nil
	}
	for name, happen := range map[string]func(f *actiontest.Fixture, request domain.Request){
		"a twin approved here": func(f *actiontest.Fixture, _ domain.Request) {
			f.OK(approvals.Approve(f.Ctx, f.Owner, f.Ask(50, item)))
		},
		"a twin approved on the site": func(f *actiontest.Fixture, _ domain.Request) {
			f.ApproveOnSite(f.Ask(50, item))
		},
		"a twin in doubt": func(f *actiontest.Fixture, _ domain.Request) {
			f.LoseAnswer(true, f.Approving(f.Ask(50, item)))
		},
		"a twin approved on the site, while ours never arrived": func(f *actiontest.Fixture, request domain.Request) {
			f.LoseAnswer(false, f.Approving(request))
			f.ApproveOnSite(f.Ask(50, item))
		},
		"a twin dismissed long ago, and approved on the site": func(f *actiontest.Fixture, _ domain.Request) {
			twin := f.Ask(50, item)
			f.Advance(-time.Hour)
			f.OK(approvals.Dismiss(f.Ctx, f.Owner, twin))
			f.Advance(time.Hour)
			f.ApproveOnSite(twin)
		},
		"a twin added by id with the wrong amount": func(f *actiontest.Fixture, _ domain.Request) {
			id := spendPastTheRelay(f, 50, item, true).ApprovalID
			twin := domain.Request{Record: domain.Record{Account: wallets, ID: string(id), Agent: "scout"}}
			f.OK(approvals.Add(f.Ctx, f.Owner, twin))
			f.OK(approvals.Approve(f.Ctx, f.Owner, f.Request(twin)))
		},
		"a direct spend": func(f *actiontest.Fixture, _ domain.Request) { f.OK(direct(f)) },
		"a direct spend under way": func(f *actiontest.Fixture, _ domain.Request) {
			finish := f.HoldAnswer(func() (domain.JournalEntry, error) { return direct(f) })
			f.ReadAfter(0)
			f.Check(finish())
		},
		"other words, past the relay": func(f *actiontest.Fixture, _ domain.Request) {
			spendPastTheRelay(f, 50, "Dataset", false)
		},
		"another amount, past the relay": func(f *actiontest.Fixture, _ domain.Request) {
			spendPastTheRelay(f, 51, item, false)
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := actiontest.New(t)
			request := f.Ask(50, item)
			happen(f, request)
			f.ReadAfter(0)
			if f.World.Balance("scout") == "1000" || !f.Request(request).Open() {
				t.Fatalf("the request is %s and the balance %s", f.Request(request).Status, f.World.Balance("scout"))
			}
		})
	}
}

func TestNeitherAnEarlierSpendNorAnyTextPaysARequest(t *testing.T) {
	f := actiontest.New(t)
	spendPastTheRelay(f, 50, "GPU hour", false)
	f.ReadAfter(0)
	later := f.Ask(50, "GPU hour")
	wordless := f.Ask(60, "")
	spendPastTheRelay(f, 60, "Dataset", false)
	f.ReadAfter(0)
	equal(f, "statuses", f.Request(later).Status+" "+f.Request(wordless).Status, "pending pending")
}

func TestTheReconcilerFollowsWhatIsNew(t *testing.T) {
	f := actiontest.New(t)
	ctx, stop := context.WithCancel(f.Ctx)
	var reconciling sync.WaitGroup
	reconciling.Go(func() { f.RunReconciler(ctx) })
	defer reconciling.Wait()
	defer stop()
	awaitApproved := func(request domain.Request) {
		apptest.Eventually(t, func() string {
			if status := f.Request(request).Status; status != domain.Approved {
				return request.Item + " is " + string(status)
			}
			return ""
		})
	}
	for _, item := range []string{"First", "Second"} { // the first may be found by the thorough pass
		request := f.Ask(50, item)
		f.ApproveOnSite(request)
		f.Check(f.Poller.Refresh(f.Ctx, wallets))
		awaitApproved(request)
	}
}
