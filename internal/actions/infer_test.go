package actions_test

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
	"bursar/internal/test/apptest"
)

func (o *office) spendPastTheRelay(amount int64, item string, asks bool) afg.Receipt {
	o.Helper()
	receipt, err := o.bank.AFG.Spend(o.ctx, o.scout.Key, afg.Spend{Amount: provider.Number(domain.Whole(amount)), ItemName: item, RequireApproval: asks})
	o.check(err)
	return receipt
}

func TestARequestDecidedOnTheSiteLeavesTheQueue(t *testing.T) {
	o := newOffice(t)
	approved, rejected, twins := o.ask(50, "GPU hour"), o.ask(50, "Dataset"), []domain.Request{o.ask(7, "Tea"), o.ask(7, "Tea")}
	o.approveOnSite(approved)
	o.approveOnSite(twins[0])
	o.approveOnSite(twins[1])
	o.check(o.bank.AFG.Reject(o.ctx, clients.ID(rejected.ID)))
	o.read(0)
	for _, request := range append(twins, approved) {
		equal(o, request.Item, fmt.Sprint(o.request(request).Status, " ", o.request(request).Inferred), "approved true")
	}

	// A rejection leaves no trace to read, so it shows when someone tries to decide.
	equal(o, "rejected", o.request(rejected).Status, domain.Pending)
	o.refused(errOf(approvals.Approve(o.ctx, o.clerk, rejected)), "already")
	equal(o, "rejected", o.request(rejected).Status, domain.Closed)
}

func TestALostRejectionOfARequestThatWasPaidFailed(t *testing.T) {
	o := newOffice(t)
	request := o.ask(50, "GPU hour")
	action := o.lose(false, func() (domain.JournalEntry, error) { return approvals.Reject(o.ctx, o.clerk, request, "") })
	o.approveOnSite(request)
	o.read(0)
	equal(o, "entry and request", o.entry(action).Status+" "+o.request(request).Status, "failed approved")
}

// In each case a spend appears that looks like the request's, but is something else's.
func TestNoSpendIsTakenForAnother(t *testing.T) {
	const item = "GPU hour"
	direct := func(o *office) (domain.JournalEntry, error) {
		o.scout.Call(http.MethodPost, "/api/spend", `{"amount":50,"description":"GPU hour"}`)
		return domain.JournalEntry{}, nil
	}
	for name, happen := range map[string]func(o *office, request domain.Request){
		"a twin approved here":        func(o *office, _ domain.Request) { o.ok(approvals.Approve(o.ctx, o.clerk, o.ask(50, item))) },
		"a twin approved on the site": func(o *office, _ domain.Request) { o.approveOnSite(o.ask(50, item)) },
		"a twin in doubt":             func(o *office, _ domain.Request) { o.loseApproval(true, o.ask(50, item)) },
		"a twin approved on the site, while ours never arrived": func(o *office, request domain.Request) {
			o.loseApproval(false, request)
			o.approveOnSite(o.ask(50, item))
		},
		"a twin dismissed long ago, and approved on the site": func(o *office, _ domain.Request) {
			twin := o.ask(50, item)
			o.ahead.Store(int64(-time.Hour))
			o.ok(approvals.Dismiss(o.ctx, o.clerk, twin))
			o.ahead.Store(0)
			o.approveOnSite(twin)
		},
		"a twin added by id with the wrong amount": func(o *office, _ domain.Request) {
			twin := domain.Request{Record: domain.Record{Account: wallets, ID: string(o.spendPastTheRelay(50, item, true).ApprovalID), Agent: "scout"}}
			o.ok(approvals.Add(o.ctx, o.clerk, twin))
			o.ok(approvals.Approve(o.ctx, o.clerk, o.request(twin)))
		},
		"a direct spend": func(o *office, _ domain.Request) { o.ok(direct(o)) },
		"a direct spend under way": func(o *office, _ domain.Request) {
			finish := o.hold(func() (domain.JournalEntry, error) { return direct(o) })
			o.read(0)
			o.check(finish())
		},
		"other words, past the relay":    func(o *office, _ domain.Request) { o.spendPastTheRelay(50, "Dataset", false) },
		"another amount, past the relay": func(o *office, _ domain.Request) { o.spendPastTheRelay(51, item, false) },
	} {
		t.Run(name, func(t *testing.T) {
			o := newOffice(t)
			request := o.ask(50, item)
			happen(o, request)
			if o.read(0); o.world.Balance("scout") == "1000" || !o.request(request).Open() {
				t.Fatalf("the request is %s and the balance %s", o.request(request).Status, o.world.Balance("scout"))
			}
		})
	}
}

func TestNeitherAnEarlierSpendNorAnyTextPaysARequest(t *testing.T) {
	o := newOffice(t)
	o.spendPastTheRelay(50, "GPU hour", false)
	o.read(0)
	later, wordless := o.ask(50, "GPU hour"), o.ask(60, "")
	o.spendPastTheRelay(60, "Dataset", false)
	o.read(0)
	equal(o, "statuses", o.request(later).Status+" "+o.request(wordless).Status, "pending pending")
}

func TestTendFollowsWhatIsNew(t *testing.T) {
	o := newOffice(t)
	ctx, stop := context.WithCancel(o.ctx)
	var tending sync.WaitGroup
	tending.Go(func() { o.RunReconciler(ctx) })
	defer tending.Wait()
	defer stop()
	approved := func(request domain.Request) {
		apptest.Eventually(t, func() string {
			if status := o.request(request).Status; status != domain.Approved {
				return request.Item + " is " + string(status)
			}
			return ""
		})
	}
	for _, item := range []string{"First", "Second"} { // the first may be found by the thorough pass
		request := o.ask(50, item)
		o.approveOnSite(request)
		o.check(o.Poller.Refresh(o.ctx, wallets))
		approved(request)
	}
}
