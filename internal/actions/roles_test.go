package actions_test

import (
	"context"
	"slices"
	"testing"

	"bursar/internal/actions"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentsor"
	"bursar/internal/provider/registry"
	"bursar/internal/store"
	"bursar/internal/test/actiontest"
)

func TestWhatEachRoleMayDo(t *testing.T) {
	approver := []*provider.Verb{
		approvals.ApproveVerb,
		approvals.RejectVerb,
		approvals.AddVerb,
		actions.PauseVerb,
		agentsor.SettleVerb,
		agentsor.RefundVerb,
		agentsor.CancelVerb,
	}
	ownerOnly := []*provider.Verb{
		approvals.DismissVerb,
		actions.ResumeVerb,
		actions.RevokeVerb,
		actions.WatchVerb,
		actions.ResolveVerb,
		afg.RegisterVerb,
		afg.TopUpVerb,
		afg.RepayVerb,
	}
	all := slices.Concat(ownerOnly, approver)
	for name, allowed := range map[string][]*provider.Verb{
		"viewer":   nil,
		"admin":    nil, // no such role
		"":         nil,
		"approver": approver,
		"owner":    all,
	} {
		session := new(actions.Executor).For(actions.Actor{Name: "ops", Role: domain.RoleNamed(name)})
		for _, verb := range all {
			if err := session.Authorize(verb); (err == nil) != slices.Contains(allowed, verb) {
				t.Errorf("%q, %s: %v", name, verb.Name, err)
			}
		}
	}
}

func TestAViewerReachesNoService(t *testing.T) {
	f := actiontest.New(t)
	request := f.Ask(50, "GPU hour")
	loan := borrow(f)
	agent := f.Agent()
	task, escrow := hire(f, 600)
	viewer := f.Executor.For(actions.Local("ops", domain.Viewer))
	calls := f.Wallets.Calls("") + f.Writes()
	for _, err := range []error{
		errOf(approvals.Approve(f.Ctx, viewer, request)),
		errOf(approvals.Reject(f.Ctx, viewer, request, "")),
		errOf(approvals.Dismiss(f.Ctx, viewer, request)),
		errOf(approvals.Add(f.Ctx, viewer, request)),
		errOf(viewer.Pause(f.Ctx, agent)),
		errOf(viewer.Resume(f.Ctx, agent)),
		errOf(viewer.Revoke(f.Ctx, agent)),
		errOf(viewer.Watch(f.Ctx, wallets, "x")),
		errOf(viewer.Resolve(f.Ctx, domain.JournalEntry{}, domain.Done)),
		errOf(afg.Register(f.Ctx, viewer, wallets, "x", "")),
		errOf(afg.TopUp(f.Ctx, viewer, wallets, "scout", domain.Whole(10))),
		errOf(afg.Repay(f.Ctx, viewer, loan, domain.Whole(1))),
		errOf(agentsor.Settle(f.Ctx, viewer, escrow)),
		errOf(agentsor.Refund(f.Ctx, viewer, escrow, "")),
		errOf(agentsor.Cancel(f.Ctx, viewer, task)),
	} {
		f.Refused(err, "read-only")
	}
	equal(f, "calls", f.Wallets.Calls("")+f.Writes(), calls)
}

// twoApprovers makes an amount above 100 credits take two people. It returns two approvers, and the policy's
// roles, which a test may change.
func twoApprovers(f *actiontest.Fixture) (day, night actions.Session, roles map[string]domain.Role) {
	roles = map[string]domain.Role{"day": domain.Approver, "night": domain.Approver}
	f.Executor.CurrentPolicy = func() actions.Policy {
		return actions.Policy{TwoPersonAbove: domain.Whole(100), Roles: roles}
	}
	day = f.Executor.For(actions.Actor{Name: "day", Role: domain.Approver})
	night = f.Executor.For(actions.Actor{Name: "night", Role: domain.Approver})
	return day, night, roles
}

// result is what an action returned.
type result struct {
	entry domain.JournalEntry
	err   error
}

func resultOf(entry domain.JournalEntry, err error) result { return result{entry: entry, err: err} }

// endsAs expects an action to have given no error, and an entry with a status.
func endsAs(f *actiontest.Fixture, what string, got result, want domain.Status) {
	f.Helper()
	f.Check(got.err)
	equal(f, what, got.entry.Status, want)
}

func TestALargeAmountTakesTwoPeople(t *testing.T) {
	f := actiontest.New(t)
	day, night, _ := twoApprovers(f)
	endsAs(f, "at the limit", resultOf(approvals.Approve(f.Ctx, day, f.Ask(100, "Small"))), domain.Done)

	request := f.Ask(101, "Large")
	first, err := approvals.Approve(f.Ctx, day, request)
	endsAs(f, "first", resultOf(first, err), domain.Signed)
	f.Refused(errOf(approvals.Approve(f.Ctx, day, request)), "needs a second person")
	dayAtTheServer := f.Executor.For(actions.Local("DAY", domain.Owner))
	f.Refused(errOf(approvals.Approve(f.Ctx, dayAtTheServer, request)), "needs a second person")
	equal(f, "balance", f.World.Balance("scout"), "900")
	endsAs(f, "second", resultOf(approvals.Approve(f.Ctx, night, request)), domain.Done)
	equal(f, "decided by", f.Request(request).DecidedBy, "day and night")
	equal(f, "first still open", f.Entry(first).Open, false)
	equal(f, "balance", f.World.Balance("scout"), "799")

	_, escrow := hire(f, 600)
	endsAs(f, "settle", resultOf(agentsor.Settle(f.Ctx, day, escrow)), domain.Signed)
	endsAs(f, "settle", resultOf(agentsor.Settle(f.Ctx, night, escrow)), domain.Done)
}

func TestAnUnverifiedAmountTakesTwoPeople(t *testing.T) {
	f := actiontest.New(t)
	day, _, _ := twoApprovers(f)
	claimed := domain.Request{Record: domain.Record{Account: wallets, ID: "7", Agent: "scout", Amount: domain.Whole(1)}}
	f.OK(approvals.Add(f.Ctx, day, claimed))
	endsAs(f, "outcome", resultOf(approvals.Approve(f.Ctx, day, f.Request(claimed))), domain.Signed)
}

func TestASignatureLapses(t *testing.T) {
	f := actiontest.New(t)
	day, night, roles := twoApprovers(f)
	sign := func(item string) (domain.Request, domain.JournalEntry) {
		request := f.Ask(200, item)
		first, err := approvals.Approve(f.Ctx, day, request)
		f.Check(err)
		return request, first
	}
	request, first := sign("Rejected by one person")
	endsAs(f, "reject", resultOf(approvals.Reject(f.Ctx, night, request, "")), domain.Done)
	equal(f, "open", f.Entry(first).Open, false)

	request, first = sign("Approved on the site")
	f.ApproveOnSite(request)
	f.ReadAfter(0)
	f.ReadAfter(0)
	equal(f, "open", f.Entry(first).Open, false)

	_, escrow := hire(f, 600)
	f.OK(agentsor.Settle(f.Ctx, day, escrow))
	escrow.Amount = domain.Whole(700)
	save(f, store.Escrows, escrow)
	endsAs(f, "for another amount", resultOf(agentsor.Settle(f.Ctx, night, escrow)), domain.Signed)

	request, _ = sign("Signed by one who has left")
	delete(roles, "day")
	endsAs(f, "after leaving", resultOf(approvals.Approve(f.Ctx, night, request)), domain.Signed)
}

// Viewer is the zero role, so a verb that names none would be open to everyone.
func TestNoVerbIsOpenToAViewer(t *testing.T) {
	f := actiontest.New(t)
	viewer := f.Executor.For(actions.Actor{Name: "audit", Role: domain.Viewer})
	for _, service := range registry.Providers() {
		for _, verb := range f.Executor.Verbs(service) {
			if viewer.Authorize(verb) == nil {
				t.Errorf("a viewer may %s on %s", verb.Name, service.Title)
			}
		}
	}
}

func TestAVerbThatNoProviderHasIsRefusedEvenToTheOwner(t *testing.T) {
	f := actiontest.New(t)
	op := actions.AboutAgent(&provider.Verb{Name: "launch"}, wallets, "scout")
	op.Send = func(context.Context, *provider.Account) (string, error) {
		t.Error("it was sent")
		return "", nil
	}
	f.Refused(errOf(f.Owner.Do(f.Ctx, op)), "launch needs an account on")
}
