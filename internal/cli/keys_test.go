package cli_test

import (
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"bursar/clients/agentsor"
	"bursar/internal/app"
	"bursar/internal/sshd/sshtest"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

type printedKey struct {
	ID    string
	Agent string
	Key   string
}

// printKey runs a command that prints a key as JSON, and insists on exactly one object of three strings.
func (s *shell) printKey(args ...string) printedKey {
	s.t.Helper()
	out := s.expect(0, "", append(args, "--json")...)
	var fields map[string]string
	if err := json.Unmarshal([]byte(out), &fields); err != nil || len(fields) != 3 {
		s.t.Fatalf("%v printed %s (%v)", args, out, err)
	}
	return printedKey{ID: fields["id"], Agent: fields["agent"], Key: fields["key"]}
}

// on returns the key's agent, with an account's base URL.
func (k printedKey) on(t *testing.T, a *app.App, account string) apptest.Agent {
	relay, _ := a.RelayURL()
	return apptest.NewAgent(t, k.Agent, k.Key, relay+"/"+account)
}

// hireBody funds the Agentsor wallet, and returns the body of a hire for 250 credits.
func (s *shell) hireBody() string {
	client := s.Services[apptest.Market].Agentsor
	_, err := client.Fund(s.t.Context(), decimal.NewFromInt(5000))
	apptest.Check(s.t, err)
	seller, err := client.RegisterAgent(s.t.Context(), agentsor.NewAgent{Name: "Summariser"})
	apptest.Check(s.t, err)
	return `{"seller_agent_id":"` + string(seller.Agent.ID) + `","credits":250,"input":{"description":"A summary"}}`
}

func expectStatus(t *testing.T, agent apptest.Agent, method, path, body string, want int) {
	t.Helper()
	if got, answer := agent.Call(method, path, body); got != want {
		t.Errorf("%s %s gave %d, want %d: %s", method, path, got, want, answer)
	}
}

func TestKeysAreIssuedReplacedAndWithdrawnByCommand(t *testing.T) {
	s := newShell(t)
	first := s.printKey("keys", "new", "buyer")
	s.expect(0, "bursar limit other --ask-above", "keys", "new", "other", "--yes", "--json")
	s.expect(0, "/"+apptest.Market+"\n", "keys", "new", "third")
	s.expect(0, "unguarded", "keys")
	if calls := s.Calls(); calls != 0 || first.Agent != "buyer" {
		t.Errorf("issued %+v, with %d calls to the services", first, calls)
	}
	s.expect(2, "is a pattern", "keys", "new", "scout*")
	s.expect(1, "read-only", "--read-only", "keys", "new", "buyer")

	a := s.Start()
	expectKey := func(key printedKey, status int) {
		t.Helper()
		expectStatus(t, key.on(t, a, apptest.Tools), http.MethodGet, "/credits/balance", "", status)
	}
	expectKey(first, http.StatusOK)
	s.expect(1, "nobody answered", "keys", "replace", first.ID, "--json")
	second := s.printKey("keys", "replace", first.ID, "--yes")
	expectKey(first, http.StatusUnauthorized)
	expectKey(second, http.StatusOK)
	s.expect(1, "already withdrawn", "keys", "replace", first.ID, "--yes")
	s.expect(0, "Withdrew key "+second.ID+" of buyer", "keys", "revoke", second.ID, "--yes")
	s.expect(0, "already withdrawn", "keys", "revoke", second.ID, "--yes")
	s.expect(1, `nothing in keys has the id "99"`, "keys", "revoke", "99", "--yes")
	expectKey(second, http.StatusUnauthorized)
	if withdrawn := s.rows(0, "keys", "--status", "withdrawn", "--agent", "buyer"); len(withdrawn) != 2 {
		t.Errorf("withdrawn: %+v", withdrawn)
	}

	log, err := os.ReadFile(filepath.Join(s.Dir, "bursar.log"))
	apptest.Check(t, err)
	seen := string(log) + s.expect(0, "buyer", "keys", "--csv") +
		s.expect(0, "replace-key", "audit", "--json", "--cached")
	for _, key := range []string{first.Key, second.Key} {
		if strings.Contains(seen, key) || strings.Contains(seen, store.HashKey(key)) {
			t.Errorf("a key or its hash was shown again:\n%s", seen)
		}
	}
}

func TestKeysAndLimitsOverSSHTakeTheOwner(t *testing.T) {
	t.Parallel()
	boss, ops := sshtest.NewKey(t), sshtest.NewKey(t)
	s := newServer(t, sshtest.User("root", "owner", boss)+sshtest.User("ops", "approver", ops)).serve()
	owner, approver := s.dial(boss), s.dial(ops)
	approver.Expect(1, "takes the owner role", "keys new buyer")
	approver.Expect(1, "takes the owner role", "limit buyer --daily-cap 5 --yes")
	owner.Expect(0, `"key":"bursar_`, "keys new buyer --json")

	atPrompt := owner.Terminal("limit buyer --daily-cap 5usd", 100, 30)
	atPrompt.Out.See(t, "Go ahead?")
	atPrompt.Press("y\r")
	atPrompt.Ends(0, "Set the limits of buyer")
	approver.Expect(0, "500 left", "limit buyer")
	approver.Expect(0, `"via":"prompt"`, "audit --json --filter action:limit")
	approver.Expect(0, `"via":"unattended"`, "audit --json --filter action:issue-key")
	if strings.Contains(s.log.String(), "bursar_") {
		t.Errorf("the log has a key:\n%s", s.log.String())
	}
}

func TestAnAgentWithAKeyAndAWalletIsOneAgent(t *testing.T) {
	s := newShell(t)
	a := s.Start()
	s.Agent(a, "scout", 1000)
	s.printKey("keys", "new", "scout")
	s.printKey("keys", "new", "keyed")
	expectRows := func(agent, want string) {
		t.Helper()
		var got []string
		for _, row := range s.rows(0, "agents", "--agent", agent, "--cached") {
			got = append(got, row.Status)
		}
		if strings.Join(got, " ") != want {
			t.Fatalf("the rows of %s are %v, want %s", agent, got, want)
		}
	}

	s.expect(1, "on every service", "pause", "scout")
	s.expect(0, "Paused scout", "pause", "scout", "--yes")
	s.expect(0, "already paused", "pause", "scout", "--yes")
	apptest.Check(t, s.Services[apptest.Wallets].AFG.Resume(t.Context(), "scout"))
	s.expect(0, "Paused scout", "pause", "scout", "--yes")
	expectRows("scout", "paused paused")
	s.expect(0, "Resumed scout", "resume", "scout", "--account", apptest.Wallets, "--yes")
	expectRows("scout", "active active")
	s.expect(0, "1,000 credits ($10.00) arrive", "agents", "top-up", "scout", "$10", "--yes")

	s.expect(1, "Pauses 2 agents (keyed, scout)", "brake")
	s.expect(0, "Paused 2 of 2 agents", "brake", "--yes")
	s.expect(0, "2 agents paused already", "brake", "--yes")
	s.expect(0, "stays paused", "brake", "keep", "scout", "--yes")
	s.expect(0, "Resumed 1 of 1 agent", "brake", "release", "--yes")
	expectRows("scout", "paused paused")
	expectRows("keyed", "active")

	s.expect(0, "Paused keyed", "pause", "keyed", "--yes")
	s.expect(0, "Revoked scout", "revoke", "scout", "--confirm", "scout")
	expectRows("scout", "revoked revoked")
	s.expect(1, "already revoked", "resume", "scout", "--yes")
}

func TestAnAgentWithAKeyIsPausedWhereNoServiceHasAPause(t *testing.T) {
	s := newShell(t)
	const onlyTools = "[[account]]\nname = 'tools'\nservice = 'agentpmt'\nurl = 'builtin'\n"
	apptest.Check(t, os.WriteFile(s.ConfigPath, []byte(onlyTools), 0o600))
	s.printKey("keys", "new", "buyer")
	s.expect(0, "Paused buyer", "pause", "buyer", "--yes")
	s.expect(0, "buyer is paused", "keys", "new", "buyer")
	s.expect(0, "Resumed buyer", "resume", "buyer", "--yes")
	s.expect(1, `nothing in agents has the id "nobody"`, "pause", "nobody", "--yes")
}
