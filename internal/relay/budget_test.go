package relay_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"testing"

	"bursar/internal/domain"
)

// budget puts an agent's budget on an account on one line.
func (f *gateFixture) budget(credential, account string) string {
	f.Helper()
	got := f.send(credential, get, "/"+account+"/budget", "")
	f.passed(got)
	var budget domain.Budget
	f.check(json.Unmarshal([]byte(got.body), &budget))
	text := fmt.Sprintf("%s %s", budget.Agent, budget.Status)
	if budget.AskAbove.Known() {
		text += ", ask above " + budget.AskAbove.String()
	}
	for _, use := range budget.Caps {
		text += fmt.Sprintf(", %s: %s of %s, %s left", use.Period, use.Spent, use.Cap, use.Left)
	}
	return text
}

func TestAnAgentReadsItsOwnBudgetOnEveryAccount(t *testing.T) {
	f := newGateFixture(newFixture(t))
	f.limit("scout", domain.AskAbove, 80)
	f.limit("scout", domain.DailyCap, 100)
	f.limit("scout", domain.MonthlyCap, 900)
	f.passed(f.send(f.key, post, tasksPath, f.hire(60)))
	f.passed(f.send(f.key, post, purchasePath, wordStats))

	const limits = ", ask above 80, day: 65 of 100, 35 left, month: 65 of 900, 835 left"
	for _, account := range []string{wallets, market, tools} {
		equal(f.fixture, account, f.budget(f.key, account), "scout active"+limits)
	}
	equal(f.fixture, "with its AFG key", f.budget(f.scout.Key, wallets), "scout active"+limits)
	equal(f.fixture, "another agent", f.budget(f.issueKey("buyer"), market), "buyer active")
	f.refused(f.send(f.market.Secret, get, "/"+market+"/budget", ""), http.StatusUnauthorized, "unauthorized")

	f.ok(f.owner.Pause(f.Context(), f.agent(wallets, "scout")))
	equal(f.fixture, "paused", f.budget(f.key, market), "scout paused"+limits)
	equal(f.fixture, "paused, with its AFG key", f.budget(f.scout.Key, wallets), "scout paused"+limits)

	f.limit("scout", domain.DailyCap, 50)
	equal(f.fixture, "past a cap", f.budget(f.key, tools),
		"scout paused, ask above 80, day: 65 of 50, 0 left, month: 65 of 900, 835 left")
}
