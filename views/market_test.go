package views_test

import (
	"strings"
	"testing"

	afgapi "bursar/clients/afg"
	agentsorapi "bursar/clients/agentsor"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentsor"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
	"bursar/internal/test/uitest"
)

func TestEnrolAndBorrowOnScreen(t *testing.T) {
	w := apptest.New(t, "")
	a := w.Start()
	w.Agent(a, "scout", 1000)
	m := dashboard(t, a, apptest.Owner, 80, 24)
	m.Press("9")
	m.On("scout")
	m.Press("b")
	m.On("scout unenrolled")
	m.Press("e")
	m.See("Your email")
	m.Press(uitest.CtrlS)
	m.See("Enrol scout?")
	m.Press("y")
	m.On("enrolled 500")
	onTime := afgapi.Report{AgentID: "scout", Type: "payment_ontime"}
	for range 9 {
		must(w.Services[apptest.Wallets].AFG.Report(t.Context(), onTime))(t)
	}
	m.On("608 Fair 500 9")
	m.Press("b")
	m.See("filled in with the limit")
	m.Press(uitest.CtrlS)
	m.See("loan limit 500", "1,000 → 1,500")
	m.Press("y")
	m.See("Loan 1 paid 500 credits")
	equal(t, "the balance", w.Balance("scout"), "1500")
}

func TestFilterAndHireOnScreen(t *testing.T) {
	w := apptest.New(t, "")
	client, _ := market(t, w)
	seller := must(client.RegisterAgent(t.Context(), agentsorapi.NewAgent{
		Name:           "Translator",
		CapabilityTags: []string{"text", "French"},
		Pricing:        agentsorapi.Pricing{Type: "per-task", Credits: num("80")},
	}))(t)
	m := dashboard(t, w.Start(), apptest.Owner, 80, 24)
	m.See("$50.00")
	m.Press("5", "n")
	m.See("Summariser", "Translator")
	m.Press("/score:1", uitest.Enter)
	m.Miss("Translator")
	m.Press(uitest.Esc, "/capability:french", uitest.Enter)
	m.On("Translator")
	m.Miss("Summariser")
	m.Press("h")
	m.See("Hire by")
	m.Press("The manual", uitest.CtrlS)
	m.See("Hire Translator?", "5,000 → 4,920")
	m.Press("y")
	m.See("Hired Translator")
	m.Press("8")
	m.On("The manual")
	m.Press("s")
	m.See("Private key")
	m.Press(uitest.Tab)
	m.Paste(seller.PrivateKey)
	m.See("••••")
	m.Press(uitest.CtrlS)
	m.See("Mark this task working?")
	m.Press("y")
	m.On("working")
	equal(t, "the task's status", must(client.Tasks(t.Context(), agentsorapi.TaskFilter{}))(t)[0].Status, "working")
}

func TestOwnersSpendIsNotTakenForAPendingRequest(t *testing.T) {
	w := apptest.New(t, "")
	a := w.Start()
	id := w.Agent(a, "scout", 1000).Ask(300, "GPU hour")
	m := dashboard(t, a, apptest.Owner, 80, 24)
	m.Press("9")
	m.On("scout")
	m.Press("$")
	m.See("Description")
	m.Press("300", uitest.Tab, "GPU hour", uitest.CtrlS)
	m.See("Spend as scout?", "1,000 → 700")
	m.Press("y")
	m.On("700")
	apptest.Check(t, a.Refresh(t.Context(), apptest.Wallets))
	request := must(store.Requests.Get(t.Context(), a.Store, apptest.Wallets, id))(t)
	equal(t, "the request's status", request.Status, domain.Pending)
}

func TestSpendingAndHiringKeepToTwoPeople(t *testing.T) {
	w := apptest.New(t, "[ssh]\ntwo_person_above = 100\n")
	client, id := market(t, w)
	a := w.Start()
	w.Agent(a, "scout", 1000)
	m := dashboard(t, a, apptest.Owner, 80, 24)
	m.Press("9", "/scout", uitest.Enter)
	m.On("scout")
	m.Press("$")
	m.See("Description")
	m.Press("300", uitest.Tab, "GPU hour", uitest.CtrlS)
	m.See("takes two people")
	m.Press("y")
	m.See("waits in Approvals")
	m.Press("2")
	m.On("GPU hour")
	m.Press(":", "audit", uitest.Enter)
	m.On("asked, waits")

	ctx := t.Context()
	owner := a.Executor.For(apptest.Owner)
	refused := func(err error, why string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), why) {
			t.Errorf("got %v, want a refusal with %q", err, why)
		}
	}
	request := must(store.Requests.List(ctx, a.Store, store.Query{Open: true}))(t)[0]
	must(approvals.Reject(ctx, owner, request, ""))(t)
	m.Until("the spend as asked, and no longer waiting", func(screen string) bool {
		return strings.Contains(screen, "asked") && !strings.Contains(screen, "asked, waits")
	})

	scout := must(store.Agents.Get(ctx, a.Store, apptest.Wallets, "scout"))(t)
	_, err := afg.Spend(ctx, owner, a.Enforcer, scout, afg.Payment{Amount: domain.Whole(101)})
	refused(err, "two people")
	equal(t, "the balance", w.Balance("scout"), "1000")

	apptest.Check(t, a.Refresh(ctx, apptest.Market))
	seller := must(store.Offers.Get(ctx, a.Store, apptest.Market, string(id)))(t)
	_, err = agentsor.Hire(ctx, owner, seller, agentsor.Job{Credits: domain.Whole(101)})
	refused(err, "hire by escrow")
	byEscrow := agentsor.Job{Credits: domain.Whole(101), Escrow: true}
	must(agentsor.Hire(ctx, owner, seller, byEscrow))(t)
	for range 38 { // two points each, to a score at which Agentsor pays at once
		held := must(client.CreateEscrow(ctx, agentsorapi.NewEscrow{SellerAgentID: id, Credits: num("501")}))(t)
		must(client.Settle(ctx, held.Escrow.ID))(t)
	}
	_, err = agentsor.Hire(ctx, owner, seller, byEscrow)
	refused(err, "changed after it was shown")
	seller = must(store.Offers.Get(ctx, a.Store, apptest.Market, string(id)))(t)
	_, err = agentsor.Hire(ctx, owner, seller, byEscrow)
	refused(err, "two people")
	equal(t, "the escrows sent", w.Services[apptest.Market].Calls("POST /v1/escrow"), 1)
}

func TestKeyReferencesAreForThisMachineOnly(t *testing.T) {
	a := apptest.New(t, "").Open()
	task := domain.Task{Record: domain.Record{Account: apptest.Market, ID: "task_1", Agent: "agt_1"}}
	_, err := agentsor.UpdateTask(t.Context(), a.Executor.For(apptest.Owner), task, "working", nil, "env:SELLER_KEY")
	if err == nil || !strings.Contains(err.Error(), "over SSH") {
		t.Errorf("a remote owner got %v", err)
	}
}
