package desk_test

import (
	"slices"
	"testing"

	"bursar/internal/desk"
	"bursar/internal/domain"
	"bursar/internal/store"
)

func TestWhatEachRoleMayDo(t *testing.T) {
	approver := []string{desk.Approve, desk.Reject, desk.Add, desk.Pause, desk.Settle, desk.Refund, desk.Cancel}
	all := append([]string{desk.Dismiss, desk.Resume, desk.Revoke, desk.Register, desk.Watch, desk.TopUp, desk.Repay, desk.Resolve}, approver...)
	for name, allowed := range map[string][]string{"viewer": nil, "admin": nil, "": nil, "approver": approver, "owner": all} {
		clerk := new(desk.Desk).For(desk.Actor{Name: "ops", Role: desk.RoleNamed(name)})
		for _, verb := range append(all, "launch") {
			if why := clerk.Barred(verb); (why == "") != slices.Contains(allowed, verb) {
				t.Errorf("%q, %s: %q", name, verb, why)
			}
		}
	}
}

func TestAViewerReachesNoService(t *testing.T) {
	o := newOffice(t)
	request, loan, agent := o.ask(50, "GPU hour"), o.borrow(), o.agent()
	task, escrow := o.hire(600)
	ctx, c, calls := o.ctx, o.Desk.For(desk.Local("ops", desk.Viewer)), o.bank.Calls("")+o.writes()
	for _, err := range []error{
		errOf(c.Approve(ctx, request)), errOf(c.Reject(ctx, request, "")), errOf(c.Dismiss(ctx, request)), errOf(c.AddRequest(ctx, request)),
		errOf(c.Pause(ctx, agent)), errOf(c.Resume(ctx, agent)), errOf(c.Revoke(ctx, agent)), errOf(c.Register(ctx, wallets, "x", "")),
		errOf(c.Watch(ctx, wallets, "x")), errOf(c.TopUp(ctx, wallets, "scout", domain.Whole(10))), errOf(c.Repay(ctx, loan, domain.Whole(1))),
		errOf(c.Settle(ctx, escrow)), errOf(c.Refund(ctx, escrow, "")), errOf(c.Cancel(ctx, task)), errOf(c.Resolve(ctx, domain.JournalEntry{}, string(domain.Done))),
	} {
		o.refused(err, "read-only")
	}
	equal(o, "calls", o.bank.Calls("")+o.writes(), calls)
}

// team asks for two people above 100 credits, and returns two approvers and the roles that it goes by.
func (o *office) team() (day, night desk.Clerk, roles map[string]desk.Role) {
	roles = map[string]desk.Role{"day": desk.Approver, "night": desk.Approver}
	o.Desk.Policy = func() desk.Policy { return desk.Policy{TwoPersonAbove: domain.Whole(100), Roles: roles} }
	return o.Desk.For(desk.Actor{Name: "day", Role: desk.Approver}), o.Desk.For(desk.Actor{Name: "night", Role: desk.Approver}), roles
}

func (o *office) outcome(action domain.JournalEntry, err error) string {
	o.Helper()
	o.check(err)
	return string(action.Status)
}

func TestALargeAmountTakesTwoPeople(t *testing.T) {
	o := newOffice(t)
	day, night, _ := o.team()
	equal(o, "at the limit", domain.Status(o.outcome(day.Approve(o.ctx, o.ask(100, "Small")))), domain.Done)

	request := o.ask(101, "Large")
	first, err := day.Approve(o.ctx, request)
	equal(o, "first", domain.Status(o.outcome(first, err)), domain.Signed)
	o.refused(errOf(day.Approve(o.ctx, request)), "needs a second person")
	o.refused(errOf(o.Desk.For(desk.Local("DAY", desk.Owner)).Approve(o.ctx, request)), "needs a second person")
	equal(o, "balance", o.world.Balance("scout"), "900")
	equal(o, "second", domain.Status(o.outcome(night.Approve(o.ctx, request))), domain.Done)
	equal(o, "decided by", o.request(request).DecidedBy, "day and night")
	equal(o, "first still open", o.entry(first).Open, false)
	equal(o, "balance", o.world.Balance("scout"), "799")

	_, escrow := o.hire(600)
	equal(o, "settle", domain.Status(o.outcome(day.Settle(o.ctx, escrow))), domain.Signed)
	equal(o, "settle", domain.Status(o.outcome(night.Settle(o.ctx, escrow))), domain.Done)
}

func TestAnUnverifiedAmountTakesTwoPeople(t *testing.T) {
	o := newOffice(t)
	day, _, _ := o.team()
	claimed := domain.Request{Record: domain.Record{Account: wallets, ID: "7", Agent: "scout", Amount: domain.Whole(1)}}
	o.ok(day.AddRequest(o.ctx, claimed))
	equal(o, "outcome", domain.Status(o.outcome(day.Approve(o.ctx, o.request(claimed)))), domain.Signed)
}

func TestASignatureLapses(t *testing.T) {
	o := newOffice(t)
	day, night, roles := o.team()
	sign := func(item string) (domain.Request, domain.JournalEntry) {
		request := o.ask(200, item)
		first, err := day.Approve(o.ctx, request)
		o.check(err)
		return request, first
	}
	request, first := sign("Rejected by one person")
	equal(o, "reject", domain.Status(o.outcome(night.Reject(o.ctx, request, ""))), domain.Done)
	equal(o, "open", o.entry(first).Open, false)

	request, first = sign("Approved on the site")
	o.approveOnSite(request)
	o.read(0)
	o.read(0)
	equal(o, "open", o.entry(first).Open, false)

	_, escrow := o.hire(600)
	o.ok(day.Settle(o.ctx, escrow))
	escrow.Amount = domain.Whole(700)
	save(o, store.Escrows, escrow)
	equal(o, "for another amount", domain.Status(o.outcome(night.Settle(o.ctx, escrow))), domain.Signed)

	request, _ = sign("Signed by one who has left")
	delete(roles, "day")
	equal(o, "after leaving", domain.Status(o.outcome(night.Approve(o.ctx, request))), domain.Signed)
}
