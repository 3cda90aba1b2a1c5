package views_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"bursar/clients"
	"bursar/clients/afg"
	"bursar/clients/agentsor"
	"bursar/clients/paygent"
	"bursar/internal/test/apptest"
	"bursar/internal/test/uitest"
)

func TestPauseResumeRevoke(t *testing.T) {
	w := apptest.New(t, "")
	a := w.Start()
	scout := w.Agent(a, "scout", 1000)
	status := func() string {
		return must(w.Services[apptest.Wallets].AFG.Status(t.Context(), "scout"))(t).Agent.Status
	}
	m := dashboard(t, a, apptest.Owner, 120, 30)
	m.Press("9")
	for _, step := range []struct{ question, status string }{
		{question: "Pause scout?", status: "paused"},
		{question: "Resume scout?", status: "active"},
	} {
		m.Press("p")
		m.See(step.question)
		m.Press("y")
		m.On(step.status)
		equal(t, "the status", status(), step.status)
	}
	m.Press("R")
	m.See("Type scout to confirm")
	m.Press("scout", uitest.Enter)
	m.On("revoked")
	equal(t, "the status", status(), "revoked")
	code, _ := scout.Call(http.MethodPost, "/api/spend", `{"amount":1}`)
	equal(t, "a revoked key's answer", code, http.StatusUnauthorized)
	m.Press("p")
	m.See("already revoked")
}

func TestSettleRefundCancel(t *testing.T) {
	w := apptest.New(t, "")
	client, seller := market(t, w)
	hold := func(credits, text string) clients.ID {
		escrow := agentsor.NewEscrow{SellerAgentID: seller, Credits: num(credits), Metadata: about(text)}
		return must(client.CreateEscrow(t.Context(), escrow))(t).Escrow.ID
	}
	good := hold("250", "Good work")
	bad := hold("120", "Poor work")
	slow := agentsor.NewTask{SellerAgentID: seller, Credits: num("80"), Input: about("Slow work")}
	task := must(client.CreateTask(t.Context(), slow))(t)
	m := dashboard(t, w.Start(), apptest.Owner, 160, 40)
	m.See("$4.50 in escrow")

	m.Press("5", "/good", uitest.Enter)
	m.On("Summariser Good work both held 250")
	m.Press("s")
	m.See("Settle this escrow?", "250 credits ($2.50)")
	m.Press("y")
	m.On("settled")
	m.Press(uitest.Esc, "/poor", uitest.Enter)
	m.On("Poor work")
	m.Press("x")
	m.See("Refund this escrow?")
	m.Press(uitest.Tab, "Wrong language", uitest.Enter, "y")
	m.On("refunded")

	m.Press("8")
	m.On("Slow work both submitted 80")
	m.See(`"description": "Slow work"`, "80 credits ($0.80) held")
	m.Press("x")
	m.See("Cancel this task?")
	m.Press("y")
	m.See("80 credits ($0.80) refunded", "$0.00 in escrow", "$50.00 available")

	got := map[clients.ID]string{}
	for _, escrow := range must(client.Escrows(t.Context(), ""))(t) {
		got[escrow.ID] = escrow.Status
	}
	equal(t, "the escrows", fmt.Sprint(got[good], " ", got[bad], " ", got[task.EscrowID]), "settled refunded refunded")
	m.Press("4")
	m.See("payout", "+250", "refund", "+120", "+80")
}

func TestRepayInPartAndInFull(t *testing.T) {
	w := apptest.New(t, "")
	a := w.Start()
	scout := w.Agent(a, "scout", 1000)
	client := w.Services[apptest.Wallets].AFG
	must(client.Enroll(t.Context(), afg.Enrollment{AgentID: "scout"}))(t)
	onTime := afg.Report{AgentID: "scout", ReporterName: "us", ReporterPlatform: "us", Type: "payment_ontime"}
	for range 9 {
		must(client.Report(t.Context(), onTime))(t)
	}
	must(client.RequestLoan(t.Context(), scout.Key, decimal.NewFromInt(500), ""))(t)
	m := dashboard(t, a, apptest.Owner, 160, 40)
	m.Press("6")
	m.On("scout active 500 500")
	m.On("608 500") // the score and its limit

	m.Press("s")
	m.See("› Credits")
	m.Press("1,5", uitest.Enter) // in place of the suggestion
	m.See(`"1,5" is not an amount`)
	m.Press(uitest.CtrlU, "200", uitest.Enter)
	m.See("Repay loan 1?", "500 → 300")
	m.Press("y")
	m.On("active 300")
	m.Press("s")
	m.See("› Credits")
	m.Press(uitest.Enter)
	m.See("300 → 0")
	m.Press("y")
	m.On("repaid 0")
	equal(t, "the balance", w.Balance("scout"), "1000")
}

func TestGatesAndGauges(t *testing.T) {
	w := apptest.New(t, "")
	ctx := t.Context()
	client := w.Services[apptest.Budgets].Paygent
	now := time.Now()
	pro := paygent.PlanConfig{Name: "pro", MaxSpendPerPeriod: num("49")}
	plan := must(client.CreatePlans(ctx, paygent.NewPlans{Plans: []paygent.PlanConfig{pro}}))(t).Plans[0]
	must(client.CreateUser(ctx, "user_1", ""))(t)
	must(client.Subscribe(ctx, "user_1", paygent.Subscription{
		PlanID:      plan.ID,
		PeriodStart: clients.Time{Time: now.Add(-time.Hour)},
		PeriodEnd:   clients.Time{Time: now.Add(time.Hour)},
	}))(t)
	at := clients.Time{Time: now}
	usage := paygent.UsageEvent{ID: "e1", UserID: "user_1", Timestamp: at, CostTotal: num("40.000045")}
	must(client.SendEvents(ctx, []paygent.UsageEvent{usage}))(t)
	must(client.SendGateEvents(ctx, []paygent.GateEvent{
		{
			ID:            "g1",
			UserID:        "user_1",
			Timestamp:     at,
			Status:        "soft_gate",
			Reason:        "total_spend",
			UsageFraction: num("0.8163"),
			CurrentValue:  num("40"),
			LimitValue:    num("49"),
		},
		{
			ID:            "g2",
			UserID:        "user_1",
			Timestamp:     at,
			Status:        "hard_gate",
			Reason:        "model_limit:ft:small",
			UsageFraction: num("1.02"),
			CurrentValue:  num("51000"),
			LimitValue:    num("50000"),
			Blocked:       true,
		},
		{
			ID:            "g3",
			UserID:        "user_1",
			Timestamp:     at,
			Status:        "hard_gate",
			Reason:        "session_spend",
			UsageFraction: num("1"),
			CurrentValue:  num("5"),
			LimitValue:    num("5"),
		},
	}))(t)

	m := dashboard(t, w.Start(), apptest.Owner, 160, 40)
	m.Press("7")
	m.See("No gate events")
	m.Press("9", "n", "watch", uitest.Enter)
	m.See("› Id")
	m.Press("user_1", uitest.Enter, uitest.Right, uitest.Enter)
	m.See("Watching user_1")
	m.Press("3", "/user_1", uitest.Enter)
	m.On("$40.000045")
	m.On("81% of $49.00")

	m.Press("7", "f")
	m.On("hard, blocked ft:small 51,000 tok 50,000 tok 102%")
	m.See("1 of 1")
	for filter, want := range map[string]string{
		"status:hard blocked:no": "hard session spend $5.00 $5.00 100%",
		"reason:total":           "soft period spend $40.00 $49.00 81%",
	} {
		m.Press("/", uitest.CtrlU, filter, uitest.Enter)
		m.On(want)
		m.See("1 of 1")
	}
}

func TestAFailingAccountIsMarkedAndTheOthersWork(t *testing.T) {
	w := apptest.New(t, "")
	market(t, w)
	a := w.Start()
	scout := w.Agent(a, "scout", 1000)
	m := dashboard(t, a, apptest.Owner, 160, 40)
	m.See(" $60.00 available")
	w.Services[apptest.Market].Intercept(func(rw http.ResponseWriter, _ *http.Request, _ http.Handler) {
		rw.Header().Set("Content-Type", "text/html")
		fmt.Fprint(rw, "<!doctype html><title>Something else</title>")
	})
	m.Press("r")
	m.See("✗ market failing", "▲$60.00 available")
	m.Press("3", "/market", uitest.Enter)
	m.On("▲ Agentsor wallet")
	m.See("May be out of date")
	m.Press("!", "j", uitest.Enter)
	m.See("this API is not served at " + w.Services[apptest.Market].URL)

	scout.Ask(100, "Proxy")
	m.Press("2")
	m.On("Proxy")
	m.Press("a")
	m.See("Approve request")
	m.Press("y")
	m.See("▲$59.00 available")
}

// The terminal checks each frame for fit and for stray control characters.
func TestEveryScreenDrawsEmptyAndWithHostileRows(t *testing.T) {
	w := apptest.New(t, "")
	a := w.Start()
	tour := func(check func(m *uitest.Terminal)) {
		for _, size := range [][2]int{{50, 14}, {80, 24}, {200, 60}} {
			m := dashboard(t, a, apptest.Owner, size[0], size[1])
			for _, key := range strings.Split("1234567890!", "") {
				m.Press(key)
				m.Miss("Reading…")
				check(m)
				m.Press("o", "O", uitest.Enter, uitest.Esc, "?", uitest.Esc)
			}
		}
	}
	tour(func(m *uitest.Terminal) { m.Miss("✗") })

	const hostile = "\x1b[2J\r\u202e日本語🙂\n│ y approve │"
	agent := w.Agent(a, "a/b ?日本語🙂", 1000)
	agent.Ask(5, hostile+strings.Repeat("長", 300))
	agent.Call(http.MethodPost, "/api/spend", `{"amount":0.000001,"description":"\u001b]0;x\u0007\u202e"}`)
	client, seller := market(t, w)
	task := agentsor.NewTask{SellerAgentID: seller, Credits: num("80"), Input: about(`\u001b[H\u009b\r\n`)}
	must(client.CreateTask(t.Context(), task))(t)
	apptest.Check(t, a.Refresh(t.Context()))
	tour(func(m *uitest.Terminal) { m.Miss("✗") })
}

func TestANewAgentThatEmptiesItsWalletIsRaisedAndPausedFromOverview(t *testing.T) {
	w := apptest.New(t, "")
	a := w.Start()
	fresh := w.Agent(a, "fresh", 1000)
	m := dashboard(t, a, apptest.Owner, 80, 24)
	fresh.Call(http.MethodPost, "/api/spend", `{"amount":1000}`)
	m.On("running dry fresh")
	m.Press("p")
	m.See("Pause fresh?")
	m.Press("y")
	m.See("Paused fresh")
	status := must(w.Services[apptest.Wallets].AFG.Status(t.Context(), "fresh"))(t)
	equal(t, "the status", status.Agent.Status, "paused")
}

func TestTheAccountStaysOnScreenWhenAnIdCouldBeInTwo(t *testing.T) {
	w := apptest.New(t, "[[account]]\nname = 'spare'\nservice = 'afg'\nurl = 'builtin'\n")
	a := w.Start()
	w.Agent(a, "scout", 1000).Ask(300, "GPU hours for the quarterly benchmark run")
	m := dashboard(t, a, apptest.Owner, 58, 20)
	m.On("300 wallets")
	m.Press("3", "G")
	m.On("scout wallets 1,000")
}
