package cli_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"bursar/internal/test/apptest"
)

const scoutsRule = "[[rule]]\nname = 'scouts'\nagents = ['scout*']\ndeny_above = 300\n"

func TestLimitSetsLiftsAndGoesBackToTheRule(t *testing.T) {
	s := &shell{World: apptest.New(t, scoutsRule), t: t}
	scout := s.Agent(s.Start(), "scout", 5000)
	spend := func(amount string, status int) {
		t.Helper()
		expectStatus(t, scout, http.MethodPost, "/api/spend", `{"amount":`+amount+`}`, status)
	}

	s.expect(1, "300 ($3.00) · rule scouts → none", "limit", "scout", "--deny-above", "none")
	spend("400", http.StatusForbidden)
	s.expect(0, "Set the limits", "limit", "scout", "--deny-above", "none", "--weekly-cap", "$10", "--yes")
	spend("400", http.StatusOK)
	s.expect(0, "1,000 ($10.00) · 600 left · set on the agent", "--read-only", "limit", "scout")
	s.expect(0, "300 ($3.00) · rule scouts", "limit", "scout", "--deny-above", "rule", "--yes")
	spend("400", http.StatusForbidden)
	s.expect(0, "is not below deny_above = 300", "limit", "scout", "--ask-above", "3usd", "--yes")
	s.expect(0, "", "limit", "scout", "--deny-above", "0", "--yes")
	spend("1", http.StatusForbidden)
	const listed = `"unguarded":false,"ask_above":300,"deny_above":0,"daily_cap":null,"weekly_cap":1000,`
	s.expect(0, listed, "agents", "--json", "--cached")
}

func TestLimitRefusesBadInputAndWarnsOfAnUnknownName(t *testing.T) {
	s := newShell(t)
	s.Agent(s.Open(), "scout", 0)
	for _, flags := range [][]string{{"--daily-cap"}, {"--daily-cap", "--yes"}, {"--daily-cap=", "--yes"}} {
		s.expect(2, "a shell turns an unquoted $5 into nothing", append([]string{"limit", "scout"}, flags...)...)
	}
	s.expect(2, "is not an amount", "limit", "scout", "--daily-cap", "lots", "--yes")
	s.expect(2, "0 or more", "limit", "scout", "--daily-cap", "-1", "--yes")
	s.expect(2, "is not below", "limit", "scout", "--ask-above", "9", "--deny-above", "5", "--yes")
	s.expect(1, "read-only", "--read-only", "limit", "scout", "--daily-cap", "1", "--yes")
	s.expect(0, "scout is unguarded", "limit", "scout")
	s.expect(0, "Did you mean scout?", "limit", "scuot", "--daily-cap", "1", "--yes")

	_, err := s.Services[apptest.Budgets].Paygent.CreateUser(t.Context(), "user_1", "")
	apptest.Check(t, err)
	s.expect(0, "Watching", "agents", "watch", "user_1", "--account", apptest.Budgets)
	s.expect(1, "Paygent user, whose spending does not pass the relay", "limit", "user_1", "--daily-cap", "1", "--yes")
}

func TestWhatIsLeftCountsRealMoneyAndBuiltinCreditsApart(t *testing.T) {
	s := &shell{World: apptest.New(t, "[[account]]\nname = 'spare'\nservice = 'agentpmt'\nurl = 'builtin'\n"), t: t}
	body := s.hireBody()
	buyer := s.printKey("keys", "new", "buyer", "--daily-cap", "5usd").on(t, s.Start(), apptest.Market)
	expectStatus(t, buyer, http.MethodPost, "/v1/a2a/tasks", body, http.StatusCreated)
	s.expect(0, "250 left in real money · 500 left in built-in credits", "limit", "buyer")
}

func TestRegisteringByCommandAssumesNoLimits(t *testing.T) {
	s := newShell(t)
	s.expect(0, "free is unguarded", "agents", "register", "free", "--yes")
	s.expect(0, "Its limits: ask above 50",
		"agents", "register", "bound", "--ask-above", "50", "--credits", "10usd", "-y")
	var actions []string
	for _, entry := range s.rows(0, "audit", "--agent", "bound", "--cached") {
		actions = append(actions, entry.Action)
	}
	if got := strings.Join(actions, " "); got != "top-up register limit" {
		t.Errorf("the newest first: %s", got)
	}
	var agents []struct {
		ID        string
		Unguarded bool
	}
	apptest.Check(t, json.Unmarshal([]byte(s.expect(0, "", "agents", "--json")), &agents))
	if len(agents) != 2 || agents[0].Unguarded || !agents[1].Unguarded {
		t.Errorf("listed %+v", agents)
	}
}

func TestDaysAreNotReadAsDollars(t *testing.T) {
	s := &shell{World: apptest.New(t, "[[account]]\nname = 'spare'\nservice = 'agentpmt'\nurl = 'builtin'\n"), t: t}
	s.expect(0, "Granted 500 credits", "grants", "add", "$5", "--account", "spare", "--yes")
	s.expect(2, "is not an amount", "grants", "add", "5", "--days", "$5", "--account", "spare", "--yes")
}
