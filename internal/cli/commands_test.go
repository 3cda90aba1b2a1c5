package cli_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"bursar/clients"
	"bursar/clients/agentsor"
	"bursar/internal/cli"
	"bursar/internal/test/apptest"
)

// shell runs commands against a world, as a script would.
type shell struct {
	*apptest.World
	t     *testing.T
	stdin string
}

func newShell(t *testing.T) *shell { return &shell{World: apptest.New(t, ""), t: t} }

// expect runs a command and checks its exit code, and that it printed the text on either stream.
func (s *shell) expect(code int, text string, args ...string) (stdout string) {
	s.t.Helper()
	var out, errs bytes.Buffer
	line := append([]string{"--config", s.ConfigPath, "--data", s.Dir}, args...)
	got := cli.Run(s.t.Context(), line, cli.Streams{In: strings.NewReader(s.stdin), Out: &out, Err: &errs})
	if said := out.String() + errs.String(); got != code || !strings.Contains(said, text) {
		s.t.Fatalf("bursar %s: exit %d, want %d and %q:\n%s", strings.Join(args, " "), got, code, text, said)
	}
	return out.String()
}

// row has the fields of any listing that the tests look at.
type row struct {
	Account     string
	ID          string
	Agent       string
	Status      string
	Amount      json.Number
	Unit        string
	Kind        string
	Description string
	At          string
	Stale       bool
	Reason      string

	// Of the audit:
	Actor   string
	Action  string
	Target  string
	Outcome string
}

// rows runs a listing with --json, and expects an exit code.
func (s *shell) rows(code int, args ...string) (rows []row) {
	s.t.Helper()
	apptest.Check(s.t, json.Unmarshal([]byte(s.expect(code, "[", append(args, "--json")...)), &rows))
	return rows
}

func TestDecidingFromTheCommandLine(t *testing.T) {
	s := newShell(t)
	scout := s.Agent(s.Start(), "scout", 1000)
	first := scout.Ask(300, "GPU hour")
	second := scout.Ask(50, "Proxy")

	s.expect(1, "nobody answered; --yes skips the question", "approve", first)
	s.stdin = "n\n"
	s.expect(1, "1,000 → 700", "approve", first)
	s.expect(1, "read-only", "--read-only", "approve", first, "--yes")
	s.stdin = "y\n"
	s.expect(0, "Approved request "+first, "approve", first)
	s.expect(1, "already approved", "approve", first, "--yes")
	s.expect(0, "Rejected", "reject", second, "--reason", "Not now", "--yes")
	s.expect(1, `has the id "99"`, "approve", "99", "--yes")
	calls := s.Services[apptest.Wallets].Calls("POST /api/approve")
	if balance := s.Balance("scout"); calls != 1 || balance != "700" {
		t.Errorf("%d approvals were sent and the balance is %s", calls, balance)
	}

	all := s.rows(0, "approvals")
	rejected := s.rows(0, "approvals", "--status", "Rejected")
	if len(all) != 2 || len(rejected) != 1 || rejected[0].Reason != "Not now" {
		t.Errorf("listed %+v, and as rejected %+v", all, rejected)
	}
	got := s.rows(0, "audit")[1]
	if got.Action != "approve" || got.Target != first || got.Outcome != "done" ||
		got.Amount != "300" || got.Actor == "" {
		t.Errorf("the audit has %+v", got)
	}

	s.expect(0, "Paused scout", "pause", "scout", "--yes")
	s.expect(0, "already paused", "pause", "scout", "--yes")
	s.expect(0, "Resumed scout", "resume", "scout", "--yes")
	s.expect(2, "takes --confirm scout", "revoke", "scout", "--yes")
	s.expect(2, "takes --confirm scout", "revoke", "scout", "--confirm", "other")
	s.expect(0, "Revoked scout", "revoke", "scout", "--confirm", "scout")
	s.expect(0, "revoked", "agents", "--cached")
}

func TestEscrowCommandsAndAnUnknownOutcome(t *testing.T) {
	s := newShell(t)
	market := s.Services[apptest.Market]
	_, err := market.Agentsor.Fund(t.Context(), decimal.NewFromInt(1000))
	apptest.Check(t, err)
	seller, err := market.Agentsor.RegisterAgent(t.Context(), agentsor.NewAgent{Name: "Seller"})
	apptest.Check(t, err)
	var tasks [3]agentsor.Task
	for i := range tasks {
		tasks[i], err = market.Agentsor.CreateTask(t.Context(), agentsor.NewTask{
			SellerAgentID: seller.Agent.ID,
			Credits:       clients.NumberOf(decimal.NewFromInt(100)),
		})
		apptest.Check(t, err)
	}
	s.expect(0, "Cancelled", "cancel", string(tasks[0].ID), "--yes") // found though nothing was ever polled
	s.expect(0, "Refunded", "refund", string(tasks[1].EscrowID), "--yes", "--reason", "Late")

	market.Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if r.Method == http.MethodPost { // it never arrives, but the caller cannot know
			w.WriteHeader(http.StatusGatewayTimeout)
			return
		}
		service.ServeHTTP(w, r)
	})
	escrow := string(tasks[2].EscrowID)
	s.expect(3, "outcome is unknown", "settle", escrow, "--yes")
	market.Intercept(nil)
	s.expect(3, "bursar resolve 3", "settle", escrow, "--yes")
	s.expect(2, "one of done, failed", "resolve", "3", "maybe", "--yes")
	s.expect(0, "as failed", "resolve", "3", "failed", "--yes")
	s.expect(0, "Settled", "settle", escrow, "--yes")
	if sent := market.Calls("POST /v1/escrow/" + escrow); sent != 2 {
		t.Errorf("%d settlements were sent", sent)
	}
}

func TestFormatsAgreeToTheLastDigit(t *testing.T) {
	s := newShell(t)
	scout := s.Agent(s.Start(), "scout", 1000)
	const text = "=cmd|' /C calc'!A0;@x \x1b[2J\u202e\"\n"
	quoted, _ := json.Marshal(text)
	scout.Call(http.MethodPost, "/api/spend", `{"amount":0.000000000000000045,"description":`+string(quoted)+`}`)

	const spent = "-0.000000000000000045"
	got := s.rows(0, "history", "--agent", "scout")[0]
	if got.Amount != spent || got.Description != text || got.Unit != "credits" || got.Kind != "spend" ||
		got.Account != "wallets" || !strings.HasSuffix(got.At, "Z") {
		t.Errorf("JSON has %+v", got)
	}
	records, err := csv.NewReader(strings.NewReader(s.expect(0, "", "history", "--csv"))).ReadAll()
	apptest.Check(t, err)
	cell := func(name string) string { return records[1][slices.Index(records[0], name)] }
	const escaped = `'=cmd|' /C calc'!A0;'@x ␛[2J<U+202E>"␊`
	if cell("amount") != spent || cell("description") != escaped || cell("balance") != "999.999999999999999955" {
		t.Errorf("CSV has %q", records[:2])
	}
	for _, format := range []string{"--cached", "--json", "--csv"} {
		if out := s.expect(0, spent, "history", format); strings.ContainsAny(out, "\x1b\u202e") {
			t.Errorf("%s printed %q", format, out)
		}
	}
	if rows := s.rows(0, "history", "--until", "1h"); len(rows) != 0 {
		t.Errorf("an hour ago there was %+v", rows)
	}
}

func TestAFailingAccountGivesExit4(t *testing.T) {
	s := newShell(t)
	s.expect(0, "Agentsor wallet", "balances")
	s.Services[apptest.Market].Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		r.Header.Set("Authorization", "Bearer wrong")
		service.ServeHTTP(w, r)
	})
	s.expect(4, "market could not be refreshed", "balances")
	for _, r := range s.rows(4, "balances") {
		if r.Stale != (r.Account == apptest.Market) {
			t.Errorf("%+v", r)
		}
	}
	s.expect(0, "AgentPMT", "balances", "--account", apptest.Tools)
	s.expect(0, "sha256", "tools") // which has nothing to do with Agentsor
	before := s.Services[apptest.Tools].Calls("")
	s.expect(0, "▲", "balances", "--cached")
	if s.Services[apptest.Tools].Calls("") != before {
		t.Error("--cached made a request")
	}
}

func TestAFailingCatalogueLeavesTheBalancesCurrent(t *testing.T) {
	s := newShell(t)
	s.Services[apptest.Market].Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if strings.HasPrefix(r.URL.Path, "/v1/marketplace") {
			service = http.NotFoundHandler()
		}
		service.ServeHTTP(w, r)
	})
	for _, r := range s.rows(0, "balances") {
		if r.Stale {
			t.Errorf("%+v", r)
		}
	}
	s.expect(4, "market could not be refreshed", "marketplace")
}

func TestAnIDInTwoAccountsNeedsAccount(t *testing.T) {
	s := newShell(t)
	wallets := s.Services[apptest.Wallets]
	second := httptest.NewServer(http.NotFoundHandler())
	defer second.Close()
	file, err := os.OpenFile(s.ConfigPath, os.O_APPEND|os.O_WRONLY, 0)
	apptest.Check(t, err)
	_, err = file.WriteString("[[account]]\nname = \"spare\"\nservice = \"afg\"\nurl = \"" + second.URL + "\"\n")
	apptest.Check(t, err)
	apptest.Check(t, file.Close())

	id := s.Agent(s.Start(), "scout", 1000).Ask(10, "Proxy")
	s.expect(2, "say which account", "approvals", "add", id, "--agent", "other")
	s.expect(0, "unverified", "approvals", "add", id, "--agent", "other", "--account", "spare")
	s.expect(2, "more than one account", "approve", id, "--yes")
	s.expect(0, "Approved", "approve", id, "--yes", "--account", apptest.Wallets)
	if wallets.Calls("POST /api/approve") != 1 {
		t.Error("the approval did not reach its own account once")
	}
}

func TestUsageErrors(t *testing.T) {
	s := newShell(t)
	for text, args := range map[string][]string{
		"use the listing commands":  nil,
		`unknown command "balance"`: {"balance"},
		"unknown flag: --jsno":      {"loans", "--jsno"},
		"only one of --json":        {"loans", "--json", "--csv"},
		"bursar repay LOAN AMOUNT":  {"repay", "8"},
		`no account is called "x"`:  {"loans", "--account", "x"},
		"is not a time":             {"history", "--since", "a while"},
		"budgets is not one":        {"approve", "1", "--account", "budgets"},
		"agent is needed":           {"approvals", "add", "1"},
		"1,000 to 50,000":           {"agents", "register", "scout", "--credits", "5"},
	} {
		s.expect(2, text, args...)
	}
	apptest.Check(t, os.WriteFile(s.ConfigPath, []byte("\nrefersh = \"5s\"\n"), 0o600))
	s.expect(2, s.ConfigPath+":2", "balances")
}
