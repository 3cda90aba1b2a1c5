package actions_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"bursar/clients"
	afgapi "bursar/clients/afg"
	agentsorapi "bursar/clients/agentsor"
	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentsor"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

const (
	wallets = apptest.Wallets
	market  = apptest.Market
)

// office is a Bursar with one agent, scout, who has 1,000 credits. It reads only when told to.
type office struct {
	*testing.T
	*app.App
	world *apptest.World
	ctx   context.Context
	clerk actions.Session
	scout apptest.Agent
	bank  *apptest.Service
	ahead atomic.Int64 // of the wall clock
}

func newOffice(t *testing.T) *office {
	t.Parallel()
	o := &office{T: t, world: apptest.New(t, ""), ctx: t.Context()}
	o.bank = o.world.Services[wallets]
	o.open()
	o.scout = o.world.Agent(o.App, "scout", 1000)
	relay := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { o.Relay.ServeHTTP(w, r) }))
	t.Cleanup(relay.Close)
	o.scout.Base = relay.URL + "/" + wallets
	return o
}

func (o *office) open() {
	o.App = o.world.Open(func(options *app.Options) {
		options.Now = func() time.Time { return time.Now().Add(time.Duration(o.ahead.Load())) }
	})
	o.clerk = o.Executor.For(apptest.Owner)
}

func (o *office) check(err error) {
	o.Helper()
	apptest.Check(o.T, err)
}

func (o *office) ok(_ any, err error) {
	o.Helper()
	o.check(err)
}

func (o *office) refused(err error, saying string) {
	o.Helper()
	if err == nil || !strings.Contains(err.Error(), saying) {
		o.Fatalf("got %v, want an error with %q", err, saying)
	}
}

func errOf(_ any, err error) error { return err }

func equal[T comparable](o *office, what string, got, want T) {
	o.Helper()
	if got != want {
		o.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func get[T domain.Row](o *office, table *store.Table[T], account, id string) T {
	o.Helper()
	row, err := table.Get(o.ctx, o.Store, account, id)
	o.check(err)
	return row
}

func save[T domain.Row](o *office, table *store.Table[T], row T) {
	o.Helper()
	o.check(o.Store.Write(o.ctx, func(tx *store.Tx) error { return table.Save(o.ctx, tx, row) }))
}

// read refreshes both accounts once some time has passed.
func (o *office) read(after time.Duration) {
	o.Helper()
	o.ahead.Add(int64(after))
	o.check(o.Refresh(o.ctx, wallets, market))
}

func (o *office) ask(amount int64, item string) domain.Request {
	o.Helper()
	return get(o, store.Requests, wallets, o.scout.Ask(amount, item))
}

func (o *office) request(r domain.Request) domain.Request {
	return get(o, store.Requests, wallets, r.ID)
}
func (o *office) entry(a domain.JournalEntry) domain.JournalEntry {
	return get(o, store.Journal, a.Account, a.ID)
}
func (o *office) agent() domain.Agent { return get(o, store.Agents, wallets, "scout") }

func (o *office) hire(credits int64) (domain.Task, domain.Escrow) {
	o.Helper()
	exchange := o.world.Services[market].Agentsor
	o.ok(exchange.Fund(o.ctx, domain.Whole(1000).Decimal()))
	seller, err := exchange.RegisterAgent(o.ctx, agentsorapi.NewAgent{Name: "writer"})
	o.check(err)
	task, err := exchange.CreateTask(o.ctx, agentsorapi.NewTask{SellerAgentID: seller.Agent.ID, Credits: provider.Number(domain.Whole(credits))})
	o.check(err)
	o.read(0)
	return get(o, store.Tasks, market, string(task.ID)), get(o, store.Escrows, market, string(task.EscrowID))
}

// borrow has scout take a loan of 200.
func (o *office) borrow() domain.Loan {
	o.Helper()
	o.ok(o.bank.AFG.Enroll(o.ctx, afgapi.Enrollment{AgentID: "scout"}))
	for range 5 {
		o.ok(o.bank.AFG.Report(o.ctx, afgapi.Report{AgentID: "scout", Type: "payment_ontime", ReporterName: "test", ReporterPlatform: "test"}))
	}
	loan, err := o.bank.AFG.RequestLoan(o.ctx, o.scout.Key, domain.Whole(200).Decimal(), "")
	o.check(err)
	o.read(0)
	return get(o, store.Loans, wallets, string(loan.LoanID))
}

func (o *office) approveOnSite(r domain.Request) {
	o.Helper()
	o.check(o.bank.AFG.Approve(o.ctx, clients.ID(r.ID)))
}

// onWrite puts a handler in front of both services' writes, until the returned function is called.
func (o *office) onWrite(handle func(w http.ResponseWriter, r *http.Request, service http.Handler)) (stop func()) {
	set := func(h func(http.ResponseWriter, *http.Request, http.Handler)) {
		o.bank.Intercept(h)
		o.world.Services[market].Intercept(h)
	}
	set(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if r.Method == http.MethodGet {
			service.ServeHTTP(w, r)
		} else {
			handle(w, r, service)
		}
	})
	return func() { set(nil) }
}

// lose makes an action's answer a bare 502, whether or not the service carried it out.
func (o *office) lose(applied bool, act func() (domain.JournalEntry, error)) domain.JournalEntry {
	o.Helper()
	defer o.onWrite(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if applied {
			service.ServeHTTP(httptest.NewRecorder(), r)
		}
		w.WriteHeader(http.StatusBadGateway)
	})()
	action, err := act()
	o.refused(err, actions.ErrUnknown.Error())
	return action
}

func (o *office) loseApproval(applied bool, r domain.Request) domain.JournalEntry {
	o.Helper()
	return o.lose(applied, func() (domain.JournalEntry, error) { return approvals.Approve(o.ctx, o.clerk, r) })
}

// hold starts an action and returns once it is at the service. finish lets it go on, and gives its error.
func (o *office) hold(act func() (domain.JournalEntry, error)) (finish func() error) {
	arrived, release, ended := make(chan struct{}), make(chan struct{}), make(chan error, 1)
	stop := o.onWrite(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		answer := httptest.NewRecorder()
		service.ServeHTTP(answer, r)
		close(arrived)
		select {
		case <-release:
		case <-o.ctx.Done():
		}
		w.WriteHeader(answer.Code)
		_, _ = w.Write(answer.Body.Bytes())
	})
	go func() { ended <- errOf(act()) }()
	<-arrived
	stop()
	return func() error {
		close(release)
		return <-ended
	}
}

func (o *office) writes() int {
	return o.bank.Calls("POST") + o.world.Services[market].Calls("POST")
}

type act = func() (domain.JournalEntry, error)

// decisions has each verb that changes a row at a service: how to order it, and how its target then reads.
var decisions = map[*provider.Verb]struct {
	before, after string
	prepare       func(o *office) (order act, state func() string)
}{
	approvals.ApproveVerb: {"pending", "approved", func(o *office) (act, func() string) {
		r := o.ask(50, "GPU hour")
		return func() (domain.JournalEntry, error) { return approvals.Approve(o.ctx, o.clerk, r) }, func() string { return string(o.request(r).Status) }
	}},
	approvals.RejectVerb: {"pending", "rejected", func(o *office) (act, func() string) {
		r := o.ask(50, "GPU hour")
		return func() (domain.JournalEntry, error) { return approvals.Reject(o.ctx, o.clerk, r, "too dear") }, func() string { return string(o.request(r).Status) }
	}},
	actions.PauseVerb: {"active", "paused", func(o *office) (act, func() string) {
		return func() (domain.JournalEntry, error) { return o.clerk.Pause(o.ctx, o.agent()) }, func() string { return string(o.agent().Status) }
	}},
	actions.ResumeVerb: {"paused", "active", func(o *office) (act, func() string) {
		o.ok(o.clerk.Pause(o.ctx, o.agent()))
		return func() (domain.JournalEntry, error) { return o.clerk.Resume(o.ctx, o.agent()) }, func() string { return string(o.agent().Status) }
	}},
	actions.RevokeVerb: {"active", "revoked", func(o *office) (act, func() string) {
		return func() (domain.JournalEntry, error) { return o.clerk.Revoke(o.ctx, o.agent()) }, func() string { return string(o.agent().Status) }
	}},
	afg.RepayVerb: {"0", "30", func(o *office) (act, func() string) {
		loan := o.borrow()
		return func() (domain.JournalEntry, error) { return afg.Repay(o.ctx, o.clerk, loan, domain.Whole(30)) },
			func() string { return get(o, store.Loans, wallets, loan.ID).Repaid.String() }
	}},
	agentsor.SettleVerb: {"held", "settled", func(o *office) (act, func() string) {
		_, e := o.hire(600)
		return func() (domain.JournalEntry, error) { return agentsor.Settle(o.ctx, o.clerk, e) }, func() string { return string(get(o, store.Escrows, market, e.ID).Status) }
	}},
	agentsor.RefundVerb: {"held", "refunded", func(o *office) (act, func() string) {
		_, e := o.hire(600)
		return func() (domain.JournalEntry, error) { return agentsor.Refund(o.ctx, o.clerk, e, "late") }, func() string { return string(get(o, store.Escrows, market, e.ID).Status) }
	}},
	agentsor.CancelVerb: {"submitted", "cancelled", func(o *office) (act, func() string) {
		task, _ := o.hire(600)
		return func() (domain.JournalEntry, error) { return agentsor.Cancel(o.ctx, o.clerk, task) }, func() string { return string(get(o, store.Tasks, market, task.ID).Status) }
	}},
}
