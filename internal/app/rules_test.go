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
		f := newRulesFixture(t, "[[rule]]\ndaily_cap = 205")
		callers := []apptest.Agent{f.scout}
		if servers == 2 {
			url, _ := f.Start().RelayURL()
			atSecond := f.scout
			atSecond.Base = url + "/" + apptest.Wallets
			callers = append(callers, atSecond)
		}
		f.equal("the outcomes", flood(50, 10, callers...), "map[pending:30 spent:20]")
		f.equal("the balance", f.Balance("scout"), 9800)
		f.equal("lines in the journal", len(f.journal(domain.VerbAsk)), 30)
	}
}

func TestWhatTheDayCounts(t *testing.T) {
	f := newRulesFixture(t, "[[rule]]\ndaily_cap = 500")
	expectSpentToday := func(want int) {
		t.Helper()
		for range 2 { // before the service is read, and after
			caller := f.app.Enforcer.Caller(apptest.Wallets, "scout", false)
			caps, err := f.app.Enforcer.Caps(t.Context(), f.app.Store, caller, f.app.Config.Rules[0])
			apptest.Check(t, err)
			f.equal("the day's sum", caps[0].Spent, want)
			apptest.Check(t, f.app.Refresh(t.Context(), apptest.Wallets))
		}
	}
	pastTheRelay := afgapi.Spend{Amount: provider.Number(domain.Whole(100))}
	_, err := f.Services[apptest.Wallets].AFG.Spend(t.Context(), f.scout.Key, pastTheRelay)
	apptest.Check(t, err)
	apptest.Check(t, f.app.Refresh(t.Context(), apptest.Wallets))
	f.spend(100, "spent")
	expectSpentToday(200)
	id := f.scout.Ask(150, "Dataset")
	expectSpentToday(200)
	f.ok(approvals.Approve(t.Context(), f.owner, f.request(id)))
	expectSpentToday(350)
	f.answerWith("/spend", http.StatusPaymentRequired)
	f.spend(70, "402")
	expectSpentToday(350)
	f.answerWith("/spend", http.StatusInternalServerError)
	f.scout.Call(http.MethodPost, "/api/spend", gpuSpend(100))
	expectSpentToday(450)
	f.Services[apptest.Wallets].Intercept(nil)
	f.spend(51, "pending")
	f.spend(50, "spent")
}

func TestTheCapFollowsTheZonesDay(t *testing.T) {
	zone, err := time.LoadLocation("Europe/London")
	apptest.Check(t, err)
	f := newRulesFixture(t, "[[rule]]\ndaily_cap = 100", func(o *app.Options) { o.Config.Location = zone })
	f.advance(time.Date(2099, 10, 25, 0, 10, 0, 0, zone).Sub(f.now())) // a day of 25 hours
	f.spend(100, "spent")
	f.advance(24*time.Hour + 30*time.Minute)
	f.spend(1, "pending")
	f.advance(30 * time.Minute)
	f.spend(100, "spent")
}

func TestAskingRewritesOneKeyAndARetryMatches(t *testing.T) {
	f := newRulesFixture(t, "[[rule]]\nname = 'scouts'\nask_above = 50")
	bodies := make(chan string, 10)
	f.Services[apptest.Wallets].Intercept(func(w http.ResponseWriter, request *http.Request, service http.Handler) {
		if request.URL.Path == "/api/spend" {
			body, _ := io.ReadAll(request.Body)
			bodies <- string(body)
			request.Body = io.NopCloser(bytes.NewReader(body))
		}
		service.ServeHTTP(w, request)
	})
	for i, c := range []struct{ sent, forwarded string }{
		{
			sent:      `{"z":"<é>}", "amount":6.0e1} `,
			forwarded: `{"z":"<é>}", "amount":6.0e1,"require_approval":true} `,
		},
		{
			sent:      `{"x":{"require_approval":false},"require\u005fapproval" : false ,"amount":60}`,
			forwarded: `{"x":{"require_approval":false},"require\u005fapproval" : true ,"amount":60}`,
		},
		{
			sent:      `{"amount":60,"require_approval":null}`,
			forwarded: `{"amount":60,"require_approval":true}`,
		},
	} {
		status, first := f.scout.Call(http.MethodPost, "/api/spend", c.sent, "Idempotency-Key", fmt.Sprint(i))
		_, again := f.scout.Call(http.MethodPost, "/api/spend", c.sent, "Idempotency-Key", fmt.Sprint(i))
		f.equal("the outcome", outcome(status, first), "pending")
		f.equal("the retry's answer", again, first)
		f.equal("the body", <-bodies, c.forwarded)
		f.equal("further calls", len(bodies), 0)
	}
	f.awaitEntry(domain.VerbAsk, "rule scouts", domain.Done)
}

func TestDenialsAreExplainedAndDoNotFloodTheJournal(t *testing.T) {
	f := newRulesFixture(t, "[[rule]]\ndeny_above = 2000")
	status, answer := f.scout.Call(http.MethodPost, "/api/spend", gpuSpend(2001))
	const denial = `403 {"error":"denied_by_rule",` +
		`"message":"Refused by rule 1: 2,001 credits is above deny_above = 2000. Nothing was sent.",` +
		`"rule":"rule 1","key":"deny_above","limit":2000}` + "\n"
	f.equal("the answer", fmt.Sprint(status, " ", answer), denial)
	f.equal("the outcomes", flood(39, 3000, f.scout), "map[denied_by_rule:39]")
	entries := f.journal(domain.VerbDeny)
	summary := fmt.Sprintf("%d %s %.7s", len(entries), entries[0].Actor, entries[0].Detail)
	f.equal("the journal", summary, "10 rule 1 30 more")
	f.advance(time.Hour)
	f.spend(3000, "denied_by_rule")
	f.equal("lines after an hour", len(f.journal(domain.VerbDeny)), 11)
	f.equal("spends sent", f.Services[apptest.Wallets].Calls("POST /api/spend"), 0)
}

func TestABurstPausesOnce(t *testing.T) {
	f := newRulesFixture(t, "[[rule]]\nname = 'pace'\nburst_spends = 5\nburst_window = '10m'")
	pauses := func() int { return f.Services[apptest.Wallets].Calls("POST /api/agents/scout/pause") }
	f.equal("the outcomes", flood(30, 1, f.scout), "map[paused_by_rule:25 spent:5]")
	f.awaitEntry(actions.PauseVerb.Name, "rule pace", domain.Done)
	f.advance(time.Hour)
	f.spend(1, "paused_by_rule")
	f.equal("pauses", pauses(), 1)

	f.ok(f.owner.Resume(t.Context(), f.agent("scout")))
	f.answerWith("/pause", http.StatusBadRequest)
	f.equal("the outcomes after resuming", flood(8, 1, f.scout), "map[paused_by_rule:3 spent:5]")
	f.awaitEntry(actions.PauseVerb.Name, "rule pace", domain.Failed)
	f.spend(1, "paused_by_rule")
	f.advance(10 * time.Minute)
	f.spend(1, "spent")
	f.equal("pauses", pauses(), 2)
}

func TestARequestLeftTooLongIsRejected(t *testing.T) {
	f := newRulesFixture(t, "[[rule]]\nreject_after = '2h'")
	old := f.scout.Ask(10, "Old")
	f.advance(90 * time.Minute)
	young := f.scout.Ask(10, "Young")
	f.advance(time.Hour)
	_, answer := f.scout.Call(http.MethodGet, "/approvals/"+old+"?wait=30", "")
	f.equal("the answer", strings.TrimSpace(answer),
		`{"id":"1","status":"rejected","reason":"Timed out by rule 1: nobody decided within reject_after = 2h"}`)
	f.awaitEntry(approvals.RejectVerb.Name, "rule 1", domain.Done)
	f.equal("the younger request", f.request(young).Status, domain.Pending)
	f.equal("the balance", f.Balance("scout"), 10000)
}

const approverConfig = "[ssh]\ntwo_person_above = 500\n[[ssh.user]]\nname = 'ops'\nrole = 'approver'\n"

// allow has ops allow spends on the same item as a request, for an hour.
func (f *rulesFixture) allow(requestID string, upTo int64) (domain.Allowance, error) {
	ops := f.app.Executor.For(actions.Actor{Name: "ops", Role: domain.Approver})
	terms := enforce.AllowanceTerms{Same: domain.KindSameItem, UpTo: domain.Whole(upTo), Until: f.now().Add(time.Hour)}
	return f.app.Enforcer.Allow(f.t.Context(), ops, f.request(requestID), terms)
}

func TestAnAllowanceIsNeverOverdrawn(t *testing.T) {
	f := newRulesFixture(t, approverConfig+"[[rule]]\nask_above = 5\ndeny_above = 200")
	first := f.scout.Ask(100, "GPU hour")
	waiting := f.scout.Ask(10, "GPU hour")
	if _, err := f.allow(first, 501); err == nil || !strings.Contains(err.Error(), "at most 500 credits") {
		t.Fatalf("allowing more than one person may approve gave %v", err)
	}
	_, err := f.allow(first, 500)
	apptest.Check(t, err)
	f.equal("who approved", f.request(first).DecidedBy, "allowance 1")
	f.spend(201, "denied_by_rule")

	// What AFG refuses is given back, whether it is a spend or an approval.
	f.answerWith("/spend", http.StatusPaymentRequired)
	f.spend(150, "402")
	f.answerWith("/approve", http.StatusPaymentRequired)
	refused := f.scout.Ask(150, "GPU hour")
	f.awaitEntry(approvals.ApproveVerb.Name, "allowance 1", domain.Failed)
	f.Services[apptest.Wallets].Intercept(nil)

	other := f.scout.Ask(10, "Something else")
	_, answer := f.scout.Call(http.MethodGet, "/approvals/"+f.scout.Ask(100, "gpu hour")+"?wait=30", "")
	f.equal("approved", strings.Contains(answer, `"approved"`), true)
	f.equal("the outcomes", flood(50, 10, f.scout), "map[pending:20 spent:30]")
	f.equal("the balance", f.Balance("scout"), 9500)
	f.awaitEntry(domain.VerbCover, "allowance 1", domain.Done)
	for _, id := range []string{waiting, refused, other} {
		f.equal("request "+id, f.request(id).Status, domain.Pending)
	}
}

func TestAnAllowanceEnds(t *testing.T) {
	f := newRulesFixture(t, approverConfig+"[[rule]]\nask_above = 5")
	team := f.app.Config.SSH
	for _, c := range []struct {
		status domain.Status
		end    func(domain.Allowance)
	}{
		{domain.Withdrawn, func(a domain.Allowance) { f.ok(enforce.Withdraw(t.Context(), f.owner, a)) }},
		{domain.Expired, func(domain.Allowance) { f.advance(time.Hour) }},
		{domain.Void, func(domain.Allowance) {
			team.Users[0].Role = "viewer"
			f.app.SetTeam(team)
		}},
	} {
		a, err := f.allow(f.scout.Ask(10, "GPU hour"), 500)
		apptest.Check(t, err)
		f.spend(10, "spent")
		c.end(a)
		f.spend(10, "pending")
		apptest.Eventually(t, func() string {
			stored, err := store.Allowances.Get(t.Context(), f.app.Store, a.Account, a.ID)
			if stored.Status != c.status {
				return fmt.Sprintf("the allowance is %s, want %s (%v)", stored.Status, c.status, err)
			}
			return ""
		})
	}
}

func TestTheBrakeOnTwoHundredAgentsAcrossARestart(t *testing.T) {
	f := newRulesFixture(t, "")
	ctx := t.Context()
	service := f.Services[apptest.Wallets]
	for i := range 199 {
		_, err := afg.Register(ctx, f.owner, apptest.Wallets, fmt.Sprint("bot", i), "")
		apptest.Check(t, err)
	}
	apptest.Check(t, f.app.Refresh(ctx, apptest.Wallets))
	agents, err := store.Agents.List(ctx, f.app.Store, store.Query{Account: apptest.Wallets})
	apptest.Check(t, err)
	f.ok(f.owner.Pause(ctx, f.agent("bot0")))
	for _, result := range enforce.Brake(ctx, f.owner, agents) {
		apptest.Check(t, result.Err)
	}
	f.equal("pauses", service.Calls("POST /api/agents/"), 200)

	f.ok(f.owner.Resume(ctx, f.agent("bot1")))
	f.ok(f.owner.Pause(ctx, f.agent("bot1")))
	f.ok(enforce.KeepPaused(ctx, f.owner, f.agent("bot2")))
	f.ok(f.owner.Revoke(ctx, f.agent("bot3")))
	apptest.Check(t, service.AFG.Resume(ctx, "bot4")) // as on AFG's own site
	apptest.Check(t, f.app.Refresh(ctx, apptest.Wallets))
	apptest.Eventually(t, func() string {
		state, err := store.RuleStates.Get(ctx, f.app.Store, apptest.Wallets, "bot4")
		if err != nil || state.BrakeSeq != 0 {
			return "bot4 is still the brake's"
		}
		return ""
	})
	apptest.Check(t, service.AFG.Pause(ctx, "bot4"))
	apptest.Check(t, f.app.Refresh(ctx, apptest.Wallets))
	apptest.Check(t, f.app.Close())

	reopened := f.Open()
	owner := reopened.Executor.For(apptest.Owner)
	held, err := reopened.Enforcer.Braked(ctx)
	apptest.Check(t, err)
	f.equal("agents held", len(held), 195)
	for _, result := range enforce.Release(ctx, owner, held) {
		apptest.Check(t, result.Err)
	}
	for i, want := range []string{"paused", "paused", "paused", "revoked", "paused", "active"} {
		status, err := service.AFG.Status(ctx, clients.ID(fmt.Sprint("bot", i)))
		apptest.Check(t, err)
		f.equal(fmt.Sprint("bot", i), status.Agent.Status, want)
	}
}
