package views_test

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"bursar/clients/agentsor"
	"bursar/internal/app"
	"bursar/internal/domain"
	"bursar/internal/relay"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
	"bursar/internal/test/uitest"
)

// keyed issues a Bursar key, and returns its agent on an account.
func keyed(t *testing.T, a *app.App, name, account string) apptest.Agent {
	issued := must(a.Executor.For(apptest.Owner).IssueKey(t.Context(), name))(t)
	base, _ := a.RelayURL()
	return apptest.NewAgent(t, name, issued.Secret, base+"/"+account)
}

func storedLimits(t *testing.T, a *app.App, name string) string {
	stored := must(enforce.StoredLimits(t.Context(), a.Store, name))(t)
	var limits []string
	for _, key := range domain.LimitKeys() {
		if amount, isStored := stored.Amounts[key]; isStored {
			limits = append(limits, fmt.Sprintf("%s=%s", key, amount))
		}
	}
	return strings.Join(limits, " ")
}

func TestKeysOnScreen(t *testing.T) {
	a := apptest.New(t, "").Start()
	m := dashboard(t, a, apptest.Owner, 80, 24)
	m.Press(":", "keys", uitest.Enter)
	m.See("No Bursar keys yet")
	m.Press("n", "buyer", uitest.CtrlS)
	m.See("Issue a key to buyer?", "none → 100")
	m.Press("y")
	base, _ := a.RelayURL()
	m.See("does not show it again", base+"/tools", "c copy")
	key := regexp.MustCompile(`bursar_\w+`).FindString(m.Screen())
	equal(t, "the key's agent", must(store.HolderOf(t.Context(), a.Store, key))(t).Agent, "buyer")
	equal(t, "the limits", storedLimits(t, a, "buyer"), "ask_above=100 daily_cap=500")
	m.Press(uitest.Esc)
	m.Miss(key)
	m.On("active ask above 100 · 500 a day")

	m.Press("9")
	m.On("buyer all accounts active")
	m.Press("i", "e")
	m.See("Replace key 1?")
	m.Press("y")
	m.See("Key 2 of buyer", "bursar_")
	m.Press(uitest.Esc, "g", "x")
	m.See("Withdraw key 2?")
	m.Press("y")
	m.See("Withdrew key 2 of buyer")
	m.Press("0")
	m.On("withdraw-key")
	m.See("screen · in the dashboard")
}

func TestTheLimitFormStoresOnlyWhatWasChanged(t *testing.T) {
	w := apptest.New(t, "[[rule]]\nname = 'scouts'\nagents = ['scout']\nask_above = 50\ndeny_above = 900\n")
	a := w.Start()
	w.Agent(a, "scout", 1000)
	w.Agent(a, "wild", 1000)
	m := dashboard(t, a, apptest.Owner, 160, 40)
	m.Press("9", "G")
	m.On("unguarded")
	m.Press("g", "l", uitest.CtrlS)
	m.See("No limit was changed")
	m.Press("l", uitest.Tab, uitest.CtrlU, uitest.Tab, "$2", uitest.CtrlS)
	m.See("900 ($9.00) · rule scouts → none", "none → 200 ($2.00)")
	m.Press("y")
	m.See("200 ($2.00) · 200 left", "50 ($0.50) · rule scouts")
	equal(t, "the limits", storedLimits(t, a, "scout"), "deny_above= daily_cap=200")

	m.Press("G", "K")
	m.See("Issue a Bursar key to wild")
	m.Press(uitest.CtrlU, uitest.Tab, uitest.Tab, uitest.CtrlU, uitest.CtrlS)
	m.See("Issue a key to wild?", "wild is unguarded")
	m.Press("y")
	m.See("Key 1 of wild", "wild is unguarded")
}

func TestTheNewAgentFormProposesLimitsButLoosensNone(t *testing.T) {
	a := apptest.New(t, "[[rule]]\nagents = ['strict']\nask_above = 5\n").Start()
	m := dashboard(t, a, apptest.Owner, 80, 24)
	m.See("has your powers", "docs/service.md")
	for name, want := range map[string]string{"scout": "ask_above=100 daily_cap=500", "strict": "daily_cap=500"} {
		m.Press("n", name, uitest.CtrlS)
		m.See("Register this agent?", "none → 500")
		m.Press("y")
		m.See(name+" is ready", "Its limits")
		m.Press(uitest.Esc)
		equal(t, "the limits of "+name, storedLimits(t, a, name), want)
	}
}

func TestTwoMarkedRowsOfOneAgentArePausedOnce(t *testing.T) {
	w := apptest.New(t, "")
	a := w.Start()
	w.Agent(a, "scout", 1000)
	keyed(t, a, "scout", apptest.Wallets)
	m := dashboard(t, a, apptest.Owner, 160, 40)
	m.Press("9")
	m.See("1 Bursar key")
	m.Press(" ", " ", "p", uitest.Enter) // with marks, it asks whether to pause or to resume
	m.See("Pause scout?", "on every service")
	m.Press("y")
	m.See("Paused scout")
	equal(t, "pauses sent", w.Services[apptest.Wallets].Calls("POST /api/agents/scout/pause"), 1)
}

func TestAHeldRequestThatNobodyWaitsFor(t *testing.T) {
	w := apptest.New(t, "")
	client, seller := market(t, w)
	a := w.Start(func(o *app.Options) {
		o.Limits = new(relay.DefaultLimits())
		o.Limits.Hold = 0
	})
	apptest.Check(t, a.Refresh(t.Context()))
	buyer, other := keyed(t, a, "buyer", apptest.Market), keyed(t, a, "other", apptest.Market)
	hire := func(agent apptest.Agent, credits int, more string) int {
		const body = `{"seller_agent_id":%q,"credits":%d,"input":{"description":"Job %[2]d"}%s}`
		status, _ := agent.Call(http.MethodPost, "/v1/a2a/tasks", fmt.Sprintf(body, seller, credits, more))
		return status
	}
	for range 5 {
		hire(buyer, 10, "")
		hire(other, 90, "")
	}
	const asks = `,"require_approval":true`
	hire(buyer, 250, asks)

	m := dashboard(t, a, apptest.Owner, 180, 40)
	m.On("buyer hire Job 250 Summariser 250 $2.50 4,250 no")
	m.See("4,500 → 4,250", "10 · up to 10 in its last 5", "Job 10", "within 24 hours")
	m.Miss("Job 90")
	m.Press("p")
	m.See("Pause buyer?")
	m.Press("y")
	m.See("The agent is paused")
	holder := must(store.Agents.Get(t.Context(), a.Store, domain.AllAccounts, "buyer"))(t)
	must(a.Executor.For(apptest.Owner).Resume(t.Context(), holder))(t)
	m.Press("a")
	m.See("Approve request")
	m.Press("y")
	m.See("Approved request")
	m.Press("f")
	m.See("not sent yet", "screen · in the dashboard")
	equal(t, "the hire's status", hire(buyer, 250, asks), http.StatusCreated)
	m.Miss("not sent yet")
	m.See("Its call")

	m.Press("4")
	m.On("buyer hold Job 250")
	m.See("passed the relay", "Approved by  tester")
	m.Press("p")
	m.See("Pause buyer?")
	m.Press(uitest.Esc, "G")
	m.See("Source   inferred")
	past := agentsor.NewEscrow{SellerAgentID: seller, Credits: num("7"), Metadata: about("Past the relay")}
	must(client.CreateEscrow(t.Context(), past))(t)
	m.Press("/past", uitest.Enter)
	m.See("listed by the service · not seen at the relay")

	runner := keyed(t, a, "runner", apptest.Tools)
	runner.Call(http.MethodPost, "/api/agent-webhooks/wf/trigger", `{"prompt":"Go"`+asks+`}`)
	m.Press("2", uitest.Esc)
	m.On("runner run Workflow wf unknown")
	m.See("whose price is not known beforehand")
	m.Press("A")
	m.See("no sum can bound")
}
