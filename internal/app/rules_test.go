package app_test

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"bursar/clients"
	afgapi "bursar/clients/afg"
	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/afg"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

func TestACapHoldsAgainstFiftySpendsAtOnce(t *testing.T) {
	for servers := 1; servers <= 2; servers++ {
		r := newRuled(t, "[[rule]]\ndaily_cap = 205")
		doors := []apptest.Agent{r.scout, r.scout}[:servers]
		if servers == 2 {
			url, _ := r.Start().RelayURL()
			doors[1].Base = url + "/" + apptest.Wallets
		}
		r.same("the outcomes", flood(50, 10, doors...), "map[pending:30 spent:20]")
		r.same("the balance", r.Balance("scout"), 9800)
		r.same("lines in the journal", len(r.journal(string(domain.VerbAsk))), 30)
	}
}

func TestWhatTheDayCounts(t *testing.T) {
	r := newRuled(t, "[[rule]]\ndaily_cap = 500")
	counted := func(want int) {
		t.Helper()
		for range 2 { // before the history has it, and after
			today, err := r.app.Enforcer.SpentToday(t.Context(), apptest.Wallets, "scout")
			apptest.Check(t, err)
			r.same("the day's sum", today, want)
			apptest.Check(t, r.app.Refresh(t.Context(), apptest.Wallets))
		}
	}
	_, err := r.Services[apptest.Wallets].AFG.Spend(t.Context(), r.scout.Key, afgapi.Spend{Amount: provider.Number(domain.Whole(100))})
	apptest.Check(t, err)
	apptest.Check(t, r.app.Refresh(t.Context(), apptest.Wallets))
	r.spend(100, "spent")
	counted(200)
	id := r.scout.Ask(150, "Dataset")
	counted(200)
	r.did(approvals.Approve(t.Context(), r.owner, r.request(id)))
	counted(350)
	r.answerWith("/spend", http.StatusPaymentRequired)
	r.spend(70, "402")
	counted(350)
	r.answerWith("/spend", http.StatusInternalServerError)
	r.scout.Call(http.MethodPost, "/api/spend", gpuSpend(100))
	counted(450)
	r.Services[apptest.Wallets].Intercept(nil)
	r.spend(51, "pending")
	r.spend(50, "spent")
}

func TestTheCapFollowsTheZonesDay(t *testing.T) {
	zone, err := time.LoadLocation("Europe/London")
	apptest.Check(t, err)
	r := newRuled(t, "[[rule]]\ndaily_cap = 100", func(o *app.Options) { o.Config.Location = zone })
	r.skip(time.Date(2099, 10, 25, 0, 10, 0, 0, zone).Sub(r.now())) // a day of 25 hours
	r.spend(100, "spent")
	r.skip(24*time.Hour + 30*time.Minute)
	r.spend(1, "pending")
	r.skip(30 * time.Minute)
	r.spend(100, "spent")
}

func TestAskingRewritesOneKeyAndARetryMatches(t *testing.T) {
	r := newRuled(t, "[[rule]]\nname = 'scouts'\nask_above = 50")
	bodies := make(chan string, 10)
	r.Services[apptest.Wallets].Intercept(func(w http.ResponseWriter, request *http.Request, service http.Handler) {
		if request.URL.Path == "/api/spend" {
			body, _ := io.ReadAll(request.Body)
			bodies <- string(body)
			request.Body = io.NopCloser(bytes.NewReader(body))
		}
		service.ServeHTTP(w, request)
	})
	for i, c := range [][2]string{
		{`{"z":"<é>}", "amount":6.0e1} `, `{"z":"<é>}", "amount":6.0e1,"require_approval":true} `},
		{`{"x":{"require_approval":false},"require\u005fapproval" : false ,"amount":60}`, `{"x":{"require_approval":false},"require\u005fapproval" : true ,"amount":60}`},
		{`{"amount":60,"require_approval":null}`, `{"amount":60,"require_approval":true}`},
	} {
		status, first := r.scout.Call(http.MethodPost, "/api/spend", c[0], "Idempotency-Key", fmt.Sprint(i))
		_, again := r.scout.Call(http.MethodPost, "/api/spend", c[0], "Idempotency-Key", fmt.Sprint(i))
		r.same("the outcome", outcome(status, first), "pending")
		r.same("the retry's answer", again, first)
		r.same("the body", <-bodies, c[1])
		r.same("further calls", len(bodies), 0)
	}
	r.noted(string(domain.VerbAsk), "rule scouts", string(domain.Done))
}

func TestDenialsAreExplainedAndDoNotFloodTheJournal(t *testing.T) {
	r := newRuled(t, "[[rule]]\ndeny_above = 2000")
	status, answer := r.scout.Call(http.MethodPost, "/api/spend", gpuSpend(2001))
	r.same("the answer", fmt.Sprint(status, " ", answer), `403 {"error":"denied_by_rule","message":"Refused by rule 1: 2,001 credits is above deny_above = 2000. Nothing was sent.","rule":"rule 1","key":"deny_above","limit":2000}`+"\n")
	r.same("the outcomes", flood(39, 3000, r.scout), "map[denied_by_rule:39]")
	lines := r.journal(string(domain.VerbDeny))
	r.same("the journal", fmt.Sprintf("%d %s %.7s", len(lines), lines[0].Actor, lines[0].Detail), "10 rule 1 30 more")
	r.skip(time.Hour)
	r.spend(3000, "denied_by_rule")
	r.same("lines after an hour", len(r.journal(string(domain.VerbDeny))), 11)
	r.same("spends sent", r.Services[apptest.Wallets].Calls("POST /api/spend"), 0)
}

func TestABurstPausesOnce(t *testing.T) {
	r := newRuled(t, "[[rule]]\nname = 'pace'\nburst_spends = 5\nburst_window = '10m'")
	pauses := func() int { return r.Services[apptest.Wallets].Calls("POST /api/agents/scout/pause") }
	r.same("the outcomes", flood(30, 1, r.scout), "map[paused_by_rule:25 spent:5]")
	r.noted(string(actions.PauseVerb.Name), "rule pace", string(domain.Done))
	r.skip(time.Hour)
	r.spend(1, "paused_by_rule")
	r.same("pauses", pauses(), 1)

	r.did(r.owner.Resume(t.Context(), r.agent("scout")))
	r.answerWith("/pause", http.StatusBadRequest)
	r.same("the outcomes after resuming", flood(8, 1, r.scout), "map[paused_by_rule:3 spent:5]")
	r.noted(string(actions.PauseVerb.Name), "rule pace", string(domain.Failed))
	r.spend(1, "paused_by_rule")
	r.skip(10 * time.Minute)
	r.spend(1, "spent")
	r.same("pauses", pauses(), 2)
}

func TestARequestLeftTooLongIsRejected(t *testing.T) {
	r := newRuled(t, "[[rule]]\nreject_after = '2h'")
	old := r.scout.Ask(10, "Old")
	r.skip(90 * time.Minute)
	young := r.scout.Ask(10, "Young")
	r.skip(time.Hour)
	_, answer := r.scout.Call(http.MethodGet, "/approvals/"+old+"?wait=30", "")
	r.same("the answer", strings.TrimSpace(answer), `{"id":"1","status":"rejected","reason":"Timed out by rule 1: nobody decided within reject_after = 2h"}`)
	r.noted(string(approvals.RejectVerb.Name), "rule 1", string(domain.Done))
	r.same("the younger request", r.request(young).Status, domain.Pending)
	r.same("the balance", r.Balance("scout"), 10000)
}

const approverConfig = "[ssh]\ntwo_person_above = 500\n[[ssh.user]]\nname = 'ops'\nrole = 'approver'\n"

func (r *ruled) allow(from string, upTo int64) (domain.Allowance, error) {
	ops := r.app.Executor.For(actions.Actor{Name: "ops", Role: domain.Approver})
	return r.app.Enforcer.Allow(r.t.Context(), ops, r.request(from), enforce.AllowanceTerms{Same: domain.Kind(string(domain.KindSameItem)), UpTo: domain.Whole(upTo), Until: r.now().Add(time.Hour)})
}

func TestAnAllowanceIsNeverOverdrawn(t *testing.T) {
	r := newRuled(t, approverConfig+"[[rule]]\nask_above = 5\ndeny_above = 200")
	first, waiting := r.scout.Ask(100, "GPU hour"), r.scout.Ask(10, "GPU hour")
	if _, err := r.allow(first, 501); err == nil || !strings.Contains(err.Error(), "at most 500 credits") {
		t.Fatalf("allowing more than one person may approve gave %v", err)
	}
	_, err := r.allow(first, 500)
	apptest.Check(t, err)
	r.same("who approved", r.request(first).DecidedBy, "allowance 1")
	r.spend(201, "denied_by_rule")

	// What AFG refuses is given back, whether it is a spend or an approval.
	r.answerWith("/spend", http.StatusPaymentRequired)
	r.spend(150, "402")
	r.answerWith("/approve", http.StatusPaymentRequired)
	refused := r.scout.Ask(150, "GPU hour")
	r.noted(string(approvals.ApproveVerb.Name), "allowance 1", string(domain.Failed))
	r.Services[apptest.Wallets].Intercept(nil)

	other := r.scout.Ask(10, "Something else")
	_, answer := r.scout.Call(http.MethodGet, "/approvals/"+r.scout.Ask(100, "gpu hour")+"?wait=30", "")
	r.same("approved", strings.Contains(answer, `"approved"`), true)
	r.same("the outcomes", flood(50, 10, r.scout), "map[pending:20 spent:30]")
	r.same("the balance", r.Balance("scout"), 9500)
	r.noted(string(domain.VerbCover), "allowance 1", string(domain.Done))
	for _, id := range []string{waiting, refused, other} {
		r.same("request "+id, r.request(id).Status, domain.Pending)
	}
}

func TestAnAllowanceEnds(t *testing.T) {
	r := newRuled(t, approverConfig+"[[rule]]\nask_above = 5")
	team := r.app.Config.SSH
	for _, c := range []struct {
		status string
		end    func(domain.Allowance)
	}{
		{string(domain.Withdrawn), func(a domain.Allowance) { r.did(enforce.Withdraw(t.Context(), r.owner, a)) }},
		{string(domain.Expired), func(domain.Allowance) { r.skip(time.Hour) }},
		{string(domain.Void), func(domain.Allowance) { team.Users[0].Role = "viewer"; r.app.SetTeam(team) }},
	} {
		a, err := r.allow(r.scout.Ask(10, "GPU hour"), 500)
		apptest.Check(t, err)
		r.spend(10, "spent")
		c.end(a)
		r.spend(10, "pending")
		apptest.Eventually(t, func() string {
			if a, err = store.Allowances.Get(t.Context(), r.app.Store, a.Account, a.ID); string(a.Status) != c.status {
				return fmt.Sprintf("the allowance is %s, want %s (%v)", a.Status, c.status, err)
			}
			return ""
		})
	}
}

func TestTheBrakeOnTwoHundredAgentsAcrossARestart(t *testing.T) {
	r := newRuled(t, "")
	ctx, service := t.Context(), r.Services[apptest.Wallets]
	for i := range 199 {
		_, err := afg.Register(ctx, r.owner, apptest.Wallets, fmt.Sprint("bot", i), "")
		apptest.Check(t, err)
	}
	apptest.Check(t, r.app.Refresh(ctx, apptest.Wallets))
	agents, err := store.Agents.List(ctx, r.app.Store, store.Query{Account: apptest.Wallets})
	apptest.Check(t, err)
	r.did(r.owner.Pause(ctx, r.agent("bot0")))
	for _, result := range enforce.Brake(ctx, r.owner, agents) {
		apptest.Check(t, result.Err)
	}
	r.same("pauses", service.Calls("POST /api/agents/"), 200)

	r.did(r.owner.Resume(ctx, r.agent("bot1")))
	r.did(r.owner.Pause(ctx, r.agent("bot1")))
	r.did(enforce.KeepPaused(ctx, r.owner, r.agent("bot2")))
	r.did(r.owner.Revoke(ctx, r.agent("bot3")))
	apptest.Check(t, service.AFG.Resume(ctx, "bot4")) // as on AFG's own site
	apptest.Check(t, r.app.Refresh(ctx, apptest.Wallets))
	apptest.Eventually(t, func() string {
		if guard, err := store.RuleStates.Get(ctx, r.app.Store, apptest.Wallets, "bot4"); err != nil || guard.BrakeSeq != 0 {
			return "bot4 is still the brake's"
		}
		return ""
	})
	apptest.Check(t, service.AFG.Pause(ctx, "bot4"))
	apptest.Check(t, r.app.Refresh(ctx, apptest.Wallets))
	apptest.Check(t, r.app.Close())

	reopened := r.Open()
	owner := reopened.Executor.For(apptest.Owner)
	held, err := reopened.Enforcer.Braked(ctx)
	apptest.Check(t, err)
	r.same("agents held", len(held), 195)
	for _, result := range enforce.Release(ctx, owner, held) {
		apptest.Check(t, result.Err)
	}
	for i, want := range []string{"paused", "paused", "paused", "revoked", "paused", "active"} {
		status, err := service.AFG.Status(ctx, clients.ID(fmt.Sprint("bot", i)))
		apptest.Check(t, err)
		r.same(fmt.Sprint("bot", i), status.Agent.Status, want)
	}
}
