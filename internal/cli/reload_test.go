package cli_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"bursar/clients/agentsor"
	"bursar/internal/domain"
	"bursar/internal/test/apptest"
)

// ruleRow has the fields of `rules --json` that the tests look at.
type ruleRow struct {
	Account     string
	Name        string
	Status      string
	Description string
	Enforced    bool
}

// rules runs `rules`, expects a text on either stream, and returns the rows in short.
func (s *shell) rules(text string) string {
	s.t.Helper()
	var rows []ruleRow
	apptest.Check(s.t, json.Unmarshal([]byte(s.expect(0, text, "rules", "--json", "--cached")), &rows))
	return fmt.Sprint(rows)
}

// withConfig returns a shell on the same data, whose config is the world's accounts and more.
func (s *server) withConfig(more string) *shell {
	world := *s.World
	world.ConfigPath = filepath.Join(s.t.TempDir(), "other.toml")
	apptest.Check(s.t, os.WriteFile(world.ConfigPath, []byte(s.accounts+more), 0o600))
	return &shell{World: &world, t: s.t}
}

// servedScout returns an agent with 5,000 credits that uses the server's own relay.
func (s *server) servedScout() apptest.Agent {
	scout := s.Agent(s.Open(), "scout", 5000)
	scout.Base = "http://" + s.address("relay") + "/" + apptest.Wallets
	return scout
}

func expectSpend(t *testing.T, agent apptest.Agent, amount, want int) {
	t.Helper()
	status, answer := agent.Call(http.MethodPost, "/api/spend", fmt.Sprintf(`{"amount":%d}`, amount))
	if status != want {
		t.Fatalf("a spend of %d gave %d %s, want %d", amount, status, answer, want)
	}
}

func expectText(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestServeReloadsRulesAndKeepsThemThroughAFault(t *testing.T) {
	t.Parallel()
	s := newServer(t, "").serve()
	scout := s.servedScout()
	onlooker := s.Open()
	expectSpend(t, scout, 10, http.StatusOK)

	const rule = "[[rule]]\ndeny_above = \"$0.03\"\n"
	s.configure(rule)
	s.log.See(t, "rules reloaded")
	expectSpend(t, scout, 10, http.StatusForbidden)
	s.expect(0, "enforces this config, which has 1 rule", "doctor")
	expectText(t, s.rules("["), "[{wallets rule 1 active deny above 3 true}]")

	s.configure("[[rule]]\ndeny_above = $5\n")
	s.log.See(t, "the last good rules and alerts stay in force", "needs quotes")
	expectSpend(t, scout, 10, http.StatusForbidden)
	s.expect(2, "rule 1, for *: deny above 3", "rules")
	s.expect(2, "keeps its last good rules and alerts in force", "doctor")

	apptest.Check(t, os.WriteFile(s.ConfigPath, nil, 0o600))
	s.log.See(t, "the file is empty")
	expectSpend(t, scout, 10, http.StatusForbidden)

	apptest.Check(t, os.Remove(s.ConfigPath))
	s.log.See(t, "the config file is gone")
	expectSpend(t, scout, 10, http.StatusForbidden)
	apptest.Eventually(t, func() string { // the relay logs a fault before it publishes it
		running, _, err := onlooker.Store.Relays(t.Context())
		if len(running) != 1 || !strings.Contains(running[0].Fault, "is gone") {
			return fmt.Sprintf("the relays are %+v, with %v", running, err)
		}
		return ""
	})
	copied := s.withConfig(rule)
	copied.expect(1, "put it back. The last good rules and alerts stay in force", "doctor")
	copied.rules("the config file is gone")

	s.configure("")
	s.log.See(t, "the config is in effect again")
	expectSpend(t, scout, 10, http.StatusOK)
}

func TestServeReloadsAlertsAndSendsAFault(t *testing.T) {
	t.Parallel()
	s := newServer(t, "").serve()
	s.configure("[alerts]\ncommand = 'cat >> sent'\nkinds = ['config_fault']\n")
	s.log.See(t, "alerts reloaded")
	s.configure("[alerts\n")
	s.log.See(t, "alert sent")
	sent, err := os.ReadFile(filepath.Join(filepath.Dir(s.ConfigPath), "sent"))
	apptest.Check(t, err)
	if !strings.Contains(string(sent), `"text":"Bursar: config fault: last good rules kept: config.toml:`) {
		t.Errorf("the command read %s", sent)
	}
}

func TestOtherProcessesShowWhatTheRelayEnforces(t *testing.T) {
	t.Parallel()
	s := newServer(t, "[[rule]]\nname = 'running'\nask_above = 50\n")
	draft := s.withConfig("[[rule]]\nname = 'draft'\naccounts = ['wallets', 'tools']\ndeny_above = 3\n")
	expectText(t, draft.rules("no relay is running"),
		"[{wallets rule draft active deny above 3 false} {tools rule draft active deny above 3 false}]")
	draft.expect(0, "nothing is enforced now", "doctor")

	s.serve()
	expectSpend(t, s.servedScout(), 10, http.StatusOK)
	expectText(t, draft.rules("does not enforce rule draft of this config and has its own rule running"),
		"[{wallets rule running active ask above 50 true}]")
	draft.expect(1, "✗ rules", "doctor")
	draft.expect(0, `"guard":"unguarded"`, "accounts", "--account", apptest.Tools, "--json", "--cached")
	draft.expect(0, "would have changed 1: deny 1", "rules", "test")
	s.withConfig("").expect(0, "▲ rules", "doctor") // the relay enforces more than that config, not less
}

func TestARuleOnANewAccountWaitsForARestart(t *testing.T) {
	t.Parallel()
	s := newServer(t, "").serve()
	s.configure("[[account]]\nname = 'extra'\nservice = 'afg'\nurl = 'builtin'\n[[rule]]\nask_above = 50\n")
	s.log.See(t, "need a restart", "account extra")
	s.expect(1, "restart Bursar to apply the config's changes to account extra", "doctor")
	expectText(t, s.rules("restart Bursar"),
		"[{wallets rule 1 active ask above 50 true} {extra rule 1 pending ask above 50 false}]")
	s.expect(0, `"guard":"unguarded"`, "accounts", "--account", "extra", "--json", "--cached")
}

func TestUnguardedAccountsAreNamed(t *testing.T) {
	t.Parallel()
	s := newServer(t, "")
	a := s.Open()
	guards := func() string {
		var rows []struct {
			Guard  string
			Agents string `json:"unguarded_agents"`
		}
		apptest.Check(t, json.Unmarshal([]byte(s.expect(0, "[", "accounts", "--json", "--cached")), &rows))
		return fmt.Sprint(rows[:3])
	}
	expectText(t, guards(), "[{unguarded } {unguarded (unnamed)} {unguarded (unnamed)}]")
	said := s.expect(0, "has the owner's powers", "doctor")
	for _, want := range []string{
		`▲ market         unguarded: no limit covers calls made with Agentsor's own credentials; ` +
			`add a [[rule]] with accounts = ["market"]`,
		"✓ budgets        not gated",
		"✓ shop           no spending",
	} {
		if !strings.Contains(said, want) {
			t.Errorf("doctor did not say %q:\n%s", want, said)
		}
	}

	s.Agent(a, "scout", 0)
	s.Agent(a, "buyer", 0)
	s.configure("[[rule]]\nagents = ['scout']\nask_above = 5\n[[rule]]\naccounts = ['market']\nreject_after = '1h'\n")
	expectText(t, guards(), "[{partly guarded buyer} {unguarded (unnamed)} {unguarded (unnamed)}]")

	_, err := a.Executor.For(apptest.Owner).IssueKey(t.Context(), "planner")
	apptest.Check(t, err)
	s.configure("[[rule]]\nagents = ['planner']\n[[rule]]\naccounts = ['wallets', 'market']\nask_above = 5\n")
	expectText(t, guards(), "[{guarded } {partly guarded planner} {unguarded (unnamed), planner}]")
}

func TestReplayingKeyedAndUnnamedSpends(t *testing.T) {
	t.Parallel()
	s := newServer(t, "")
	market := s.Services[apptest.Market]
	_, err := market.Agentsor.Fund(t.Context(), domain.Whole(5000).Decimal())
	apptest.Check(t, err)
	seller, err := market.Agentsor.RegisterAgent(t.Context(), agentsor.NewAgent{Name: "Summariser"})
	apptest.Check(t, err)
	a := s.Start()
	scout := s.Agent(a, "scout", 1000)
	apptest.Check(t, a.Refresh(t.Context()))
	key, err := a.Executor.For(apptest.Owner).IssueKey(t.Context(), "scout")
	apptest.Check(t, err)
	relay, _ := a.RelayURL()
	hire := func(credential string, credits int64) {
		body := fmt.Sprintf(`{"seller_agent_id":%q,"credits":%d}`, seller.Agent.ID, credits)
		caller := apptest.NewAgent(t, "", credential, relay+"/"+apptest.Market)
		if status, answer := caller.Call(http.MethodPost, "/v1/a2a/tasks", body); status >= http.StatusMultipleChoices {
			t.Fatalf("hiring gave %d %s", status, answer)
		}
	}
	expectSpend(t, scout, 60, http.StatusOK)
	hire(key.Secret, 70)
	hire(market.Secret, 200)

	changes := func(rule string) (found []string) {
		for _, row := range s.withConfig(rule).rows(0, "rules", "test") {
			found = append(found, fmt.Sprint(row.Account, " ", row.Agent, " ", row.Amount, " ", row.Status))
		}
		return found
	}
	// Neither of scout's spends passes the cap alone, and a rule that names no account leaves out unnamed calls.
	expectText(t, fmt.Sprint(changes("[[rule]]\ndaily_cap = 100\n")), "[market scout 70 ask]")
	expectText(t, fmt.Sprint(changes("[[rule]]\naccounts = ['market']\ndeny_above = 100\n")),
		"[market (unnamed) 200 deny]")
}
