package actions_test

import (
	afgapi "bursar/clients/afg"
	agentsorapi "bursar/clients/agentsor"
	"bursar/internal/actions"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentsor"
	"bursar/internal/store"
	"bursar/internal/test/actiontest"
	"bursar/internal/test/apptest"
)

const (
	wallets = apptest.Wallets
	market  = apptest.Market
)

func errOf(_ any, err error) error { return err }

func equal[T comparable](f *actiontest.Fixture, what string, got, want T) {
	f.Helper()
	if got != want {
		f.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func save[T domain.Row](f *actiontest.Fixture, table *store.Table[T], row T) {
	f.Helper()
	f.Check(f.Store.Write(f.Ctx, func(tx *store.Tx) error { return table.Save(f.Ctx, tx, row) }))
}

// hire orders a task on Agentsor's own site, and returns it and its escrow as Bursar then reads them.
func hire(f *actiontest.Fixture, credits int64) (domain.Task, domain.Escrow) {
	f.Helper()
	client := f.World.Services[market].Agentsor
	f.OK(client.Fund(f.Ctx, domain.Whole(1000).Decimal()))
	seller, err := client.RegisterAgent(f.Ctx, agentsorapi.NewAgent{Name: "writer"})
	f.Check(err)
	created, err := client.CreateTask(f.Ctx, agentsorapi.NewTask{
		SellerAgentID: seller.Agent.ID,
		Credits:       provider.Number(domain.Whole(credits)),
	})
	f.Check(err)
	f.ReadAfter(0)
	task := actiontest.Get(f, store.Tasks, market, string(created.ID))
	escrow := actiontest.Get(f, store.Escrows, market, string(created.EscrowID))
	return task, escrow
}

// borrow has scout take a loan of 200.
func borrow(f *actiontest.Fixture) domain.Loan {
	f.Helper()
	client := f.Wallets.AFG
	f.OK(client.Enroll(f.Ctx, afgapi.Enrollment{AgentID: "scout"}))
	onTime := afgapi.Report{AgentID: "scout", Type: "payment_ontime", ReporterName: "test", ReporterPlatform: "test"}
	for range 5 {
		f.OK(client.Report(f.Ctx, onTime))
	}
	loan, err := client.RequestLoan(f.Ctx, f.Scout.Key, domain.Whole(200).Decimal(), "")
	f.Check(err)
	f.ReadAfter(0)
	return actiontest.Get(f, store.Loans, wallets, string(loan.LoanID))
}

// pausing returns the owner's pause of scout.
func pausing(f *actiontest.Fixture) actiontest.Action {
	return func() (domain.JournalEntry, error) { return f.Owner.Pause(f.Ctx, f.Agent()) }
}

// target is a row that is ready for a verb.
type target struct {
	act   actiontest.Action // uses the verb on it
	state func() string     // what the store says of it now
}

// decision is a verb that changes a row at a service, with the row's state before and after.
type decision struct {
	verb    *provider.Verb
	before  string
	after   string
	prepare func(*actiontest.Fixture) target
}

var decisions = []decision{
	{verb: approvals.ApproveVerb, before: "pending", after: "approved", prepare: requestToApprove},
	{verb: approvals.RejectVerb, before: "pending", after: "rejected", prepare: requestToReject},
	{verb: actions.PauseVerb, before: "active", after: "paused", prepare: agentToPause},
	{verb: actions.ResumeVerb, before: "paused", after: "active", prepare: agentToResume},
	{verb: actions.RevokeVerb, before: "active", after: "revoked", prepare: agentToRevoke},
	{verb: afg.RepayVerb, before: "0", after: "30", prepare: loanToRepay},
	{verb: agentsor.SettleVerb, before: "held", after: "settled", prepare: escrowToSettle},
	{verb: agentsor.RefundVerb, before: "held", after: "refunded", prepare: escrowToRefund},
	{verb: agentsor.CancelVerb, before: "submitted", after: "cancelled", prepare: taskToCancel},
}

// statusOf returns a function that reads a row's status from the store.
func statusOf[T domain.Row](f *actiontest.Fixture, table *store.Table[T], row T) func() string {
	return func() string {
		return string(actiontest.Get(f, table, row.Base().Account, row.Base().ID).Base().Status)
	}
}

func requestToApprove(f *actiontest.Fixture) target {
	request := f.Ask(50, "GPU hour")
	return target{act: f.Approving(request), state: statusOf(f, store.Requests, request)}
}

func requestToReject(f *actiontest.Fixture) target {
	request := f.Ask(50, "GPU hour")
	return target{
		act:   func() (domain.JournalEntry, error) { return approvals.Reject(f.Ctx, f.Owner, request, "too dear") },
		state: statusOf(f, store.Requests, request),
	}
}

func agentToPause(f *actiontest.Fixture) target {
	return target{act: pausing(f), state: statusOf(f, store.Agents, f.Agent())}
}

func agentToResume(f *actiontest.Fixture) target {
	f.OK(f.Owner.Pause(f.Ctx, f.Agent()))
	return target{
		act:   func() (domain.JournalEntry, error) { return f.Owner.Resume(f.Ctx, f.Agent()) },
		state: statusOf(f, store.Agents, f.Agent()),
	}
}

func agentToRevoke(f *actiontest.Fixture) target {
	return target{
		act:   func() (domain.JournalEntry, error) { return f.Owner.Revoke(f.Ctx, f.Agent()) },
		state: statusOf(f, store.Agents, f.Agent()),
	}
}

func loanToRepay(f *actiontest.Fixture) target {
	loan := borrow(f)
	return target{
		act:   func() (domain.JournalEntry, error) { return afg.Repay(f.Ctx, f.Owner, loan, domain.Whole(30)) },
		state: func() string { return actiontest.Get(f, store.Loans, wallets, loan.ID).Repaid.String() },
	}
}

func escrowToSettle(f *actiontest.Fixture) target {
	_, escrow := hire(f, 600)
	return target{
		act:   func() (domain.JournalEntry, error) { return agentsor.Settle(f.Ctx, f.Owner, escrow) },
		state: statusOf(f, store.Escrows, escrow),
	}
}

func escrowToRefund(f *actiontest.Fixture) target {
	_, escrow := hire(f, 600)
	return target{
		act:   func() (domain.JournalEntry, error) { return agentsor.Refund(f.Ctx, f.Owner, escrow, "late") },
		state: statusOf(f, store.Escrows, escrow),
	}
}

func taskToCancel(f *actiontest.Fixture) target {
	task, _ := hire(f, 600)
	return target{
		act:   func() (domain.JournalEntry, error) { return agentsor.Cancel(f.Ctx, f.Owner, task) },
		state: statusOf(f, store.Tasks, task),
	}
}
