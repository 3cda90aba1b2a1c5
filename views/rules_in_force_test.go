package views_test

import (
	"net/http"
	"os"
	"testing"

	"bursar/internal/domain"
	"bursar/internal/rules/enforce"
	"bursar/internal/test/apptest"
	"bursar/internal/test/uitest"
)

func TestTheDashboardFollowsItsConfig(t *testing.T) {
	w := apptest.New(t, "")
	accounts := string(must(os.ReadFile(w.ConfigPath))(t))
	a := w.Start()
	reloader := a.NewReloader(nil)
	save := func(more string) {
		apptest.Check(t, os.WriteFile(w.ConfigPath, []byte(accounts+more), 0o600))
		reloader.Reload()
	}
	w.Agent(a, "scout", 1000)
	m := dashboard(t, a, apptest.Owner, 160, 40)
	m.See("Unguarded: wallets, market, tools.")

	save("[[rule]]\nask_above = 50\n")
	m.See("Unguarded: market, tools.")
	save("[[rule]]\nask_above = $5\n")
	m.See("✗ config fault")
	m.On("config fault last good rules kept: config.toml:")
	m.Press("j")
	m.On("unguarded market, tools")
	m.See(`accounts = ["market"]`)
	m.Press("k", uitest.Enter)
	m.On("ask above 50 active, last good wallets")

	save("[[account]]\nname = 'extra'\nservice = 'agentpmt'\nurl = 'builtin'\n" +
		"[[rule]]\naccounts = ['extra']\ndeny_above = 3\n")
	m.See("▲ restart needed")
	m.On("deny above 3 needs restart extra")
}

func TestTheRulesScreenShowsCapsKeysAndStoredLimits(t *testing.T) {
	w := apptest.New(t, "[[rule]]\nname = 'all'\ndaily_cap = 500\nweekly_cap = 400\nmonthly_cap = 9000")
	a := w.Start()
	w.Agent(a, "scout", 1000).Call(http.MethodPost, "/api/spend", `{"amount":60}`)
	m := dashboard(t, a, apptest.Owner, 240, 40)
	m.Press(":", "rules", uitest.Enter)
	m.On("9,000 a month 340 400 week active wallets")
	m.See("1 of 1", "scout · 60 spent today, 440 left")

	owner := a.Executor.For(apptest.Owner)
	must(owner.IssueKey(t.Context(), "scout"))(t)
	m.See("1 of 3", "with a Bursar key")

	changes := enforce.LimitChanges{Set: map[domain.LimitKey]domain.Amount{
		domain.WeeklyCap:  domain.Whole(100),
		domain.MonthlyCap: {},
	}}
	shown := must(enforce.StoredLimits(t.Context(), a.Store, "scout"))(t)
	must(enforce.SetLimits(t.Context(), owner, shown, changes))(t)
	m.On("400 400 week active wallets") // the rule's weekly cap no longer holds for scout
	m.Press("j", "j", "j")
	m.On("limit on scout scout 100 a week, no monthly_cap · replaces weekly_cap = 400 of rule all")
	m.On("40 100 week active")
	m.See("tester", "Hosted accounts · 60 spent this week, 40 left")
}
