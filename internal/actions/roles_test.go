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
)

func TestWhatEachRoleMayDo(t *testing.T) {
	approver := []*provider.Verb{approvals.ApproveVerb, approvals.RejectVerb, approvals.AddVerb, actions.PauseVerb, agentsor.SettleVerb, agentsor.RefundVerb, agentsor.CancelVerb}
	all := append([]*provider.Verb{approvals.DismissVerb, actions.ResumeVerb, actions.RevokeVerb, afg.RegisterVerb, actions.WatchVerb, afg.TopUpVerb, afg.RepayVerb, actions.ResolveVerb}, approver...)
	for name, allowed := range map[string][]*provider.Verb{"viewer": nil, "admin": nil, "": nil, "approver": approver, "owner": all} {
		clerk := new(actions.Executor).For(actions.Actor{Name: "ops", Role: domain.RoleNamed(name)})
		for _, verb := range all {
			if why := clerk.Authorize(verb); (why == nil) != slices.Contains(allowed, verb) {
				t.Errorf("%q, %s: %v", name, verb.Name, why)
			}
		}
	}
}

func TestAViewerReachesNoService(t *testing.T) {
	o := newOffice(t)
	request, loan, agent := o.ask(50, "GPU hour"), o.borrow(), o.agent()
	task, escrow := o.hire(600)
	ctx, c, calls := o.ctx, o.Executor.For(actions.Local("ops", domain.Viewer)), o.bank.Calls("")+o.writes()
	for _, err := range []error{
		errOf(approvals.Approve(ctx, c, request)), errOf(approvals.Reject(ctx, c, request, "")), errOf(approvals.Dismiss(ctx, c, request)), errOf(approvals.Add(ctx, c, request)),
		errOf(c.Pause(ctx, agent)), errOf(c.Resume(ctx, agent)), errOf(c.Revoke(ctx, agent)), errOf(afg.Register(ctx, c, wallets, "x", "")),
		errOf(c.Watch(ctx, wallets, "x")), errOf(afg.TopUp(ctx, c, wallets, "scout", domain.Whole(10))), errOf(afg.Repay(ctx, c, loan, domain.Whole(1))),
		errOf(agentsor.Settle(ctx, c, escrow)), errOf(agentsor.Refund(ctx, c, escrow, "")), errOf(agentsor.Cancel(ctx, c, task)), errOf(c.Resolve(ctx, domain.JournalEntry{}, domain.Status(string(domain.Done)))),
	} {
		o.refused(err, "read-only")
	}
	equal(o, "calls", o.bank.Calls("")+o.writes(), calls)
}

// team asks for two people above 100 credits, and returns two approvers and the roles that it goes by.
func (o *office) team() (day, night actions.Session, roles map[string]domain.Role) {
	roles = map[string]domain.Role{"day": domain.Approver, "night": domain.Approver}
	o.Executor.CurrentPolicy = func() actions.Policy { return actions.Policy{TwoPersonAbove: domain.Whole(100), Roles: roles} }
	return o.Executor.For(actions.Actor{Name: "day", Role: domain.Approver}), o.Executor.For(actions.Actor{Name: "night", Role: domain.Approver}), roles
}

func (o *office) outcome(action domain.JournalEntry, err error) string {
	o.Helper()
	o.check(err)
	return string(action.Status)
}

func TestALargeAmountTakesTwoPeople(t *testing.T) {
	o := newOffice(t)
	day, night, _ := o.team()
	equal(o, "at the limit", domain.Status(o.outcome(approvals.Approve(o.ctx, day, o.ask(100, "Small")))), domain.Done)

	request := o.ask(101, "Large")
	first, err := approvals.Approve(o.ctx, day, request)
	equal(o, "first", domain.Status(o.outcome(first, err)), domain.Signed)
	o.refused(errOf(approvals.Approve(o.ctx, day, request)), "needs a second person")
	o.refused(errOf(approvals.Approve(o.ctx, o.Executor.For(actions.Local("DAY", domain.Owner)), request)), "needs a second person")
	equal(o, "balance", o.world.Balance("scout"), "900")
	equal(o, "second", domain.Status(o.outcome(approvals.Approve(o.ctx, night, request))), domain.Done)
	equal(o, "decided by", o.request(request).DecidedBy, "day and night")
	equal(o, "first still open", o.entry(first).Open, false)
	equal(o, "balance", o.world.Balance("scout"), "799")

	_, escrow := o.hire(600)
	equal(o, "settle", domain.Status(o.outcome(agentsor.Settle(o.ctx, day, escrow))), domain.Signed)
	equal(o, "settle", domain.Status(o.outcome(agentsor.Settle(o.ctx, night, escrow))), domain.Done)
}

func TestAnUnverifiedAmountTakesTwoPeople(t *testing.T) {
	o := newOffice(t)
	day, _, _ := o.team()
	claimed := domain.Request{Record: domain.Record{Account: wallets, ID: "7", Agent: "scout", Amount: domain.Whole(1)}}
	o.ok(approvals.Add(o.ctx, day, claimed))
	equal(o, "outcome", domain.Status(o.outcome(approvals.Approve(o.ctx, day, o.request(claimed)))), domain.Signed)
}

func TestASignatureLapses(t *testing.T) {
	o := newOffice(t)
	day, night, roles := o.team()
	sign := func(item string) (domain.Request, domain.JournalEntry) {
		request := o.ask(200, item)
		first, err := approvals.Approve(o.ctx, day, request)
		o.check(err)
		return request, first
	}
	request, first := sign("Rejected by one person")
	equal(o, "reject", domain.Status(o.outcome(approvals.Reject(o.ctx, night, request, ""))), domain.Done)
	equal(o, "open", o.entry(first).Open, false)

	request, first = sign("Approved on the site")
	o.approveOnSite(request)
	o.read(0)
	o.read(0)
	equal(o, "open", o.entry(first).Open, false)

	_, escrow := o.hire(600)
	o.ok(agentsor.Settle(o.ctx, day, escrow))
	escrow.Amount = domain.Whole(700)
	save(o, store.Escrows, escrow)
	equal(o, "for another amount", domain.Status(o.outcome(agentsor.Settle(o.ctx, night, escrow))), domain.Signed)

	request, _ = sign("Signed by one who has left")
	delete(roles, "day")
	equal(o, "after leaving", domain.Status(o.outcome(approvals.Approve(o.ctx, night, request))), domain.Signed)
}

// Viewer is the zero role, so a verb that names none would be open to everyone.
func TestNoVerbIsOpenToAViewer(t *testing.T) {
	o := newOffice(t)
	viewer := o.Executor.For(actions.Actor{Name: "audit", Role: domain.Viewer})
	for _, service := range registry.Providers() {
		for _, verb := range o.Executor.Verbs(service) {
			if viewer.Authorize(verb) == nil {
				t.Errorf("a viewer may %s on %s", verb.Name, service.Title)
			}
		}
	}
}

func TestAVerbThatNoProviderHasIsRefusedEvenToTheOwner(t *testing.T) {
	o := newOffice(t)
	op := actions.AboutAgent(&provider.Verb{Name: "launch"}, wallets, "scout")
	op.Send = func(context.Context, *provider.Account) (string, error) {
		t.Error("it was sent")
		return "", nil
	}
	o.refused(errOf(o.clerk.Do(o.ctx, op)), "launch needs an account on")
}
