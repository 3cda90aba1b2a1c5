package cli_test

import (
	"bytes"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/zalando/go-keyring"

	"bursar/internal/actions"
	"bursar/internal/cli"
	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/provider/registry"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
	"bursar/views"
)

func TestInitWritesAConfigThatWorks(t *testing.T) {
	keyring.MockInit()
	s := newShell(t)
	budgets, tools := s.Services[apptest.Budgets], s.Services[apptest.Tools]
	s.ConfigPath = filepath.Join(t.TempDir(), "new", "config.toml")

	s.stdin = "paygent\nbudgets\n"
	s.expect(1, "nothing was written", "init")

	s.stdin = strings.Join([]string{
		"agent", // the start of three services
		"Paygent", "my budgets", budgets.URL, "budgets", "", "wrong", "", "", "", "",
		"Bearer " + budgets.Secret, "", "",
		"agentpmt", "tools", tools.URL + "/", tools.Secret, "file",
		"afg", "", "builtin", "",
	}, "\n") + "\n"
	said := s.expect(0, "Wrote", "init")
	for _, want := range []string{"Answer one of", "my budgets", "HTTP 401", "It works", "has the owner's powers"} {
		if !strings.Contains(said, want) {
			t.Errorf("init did not say %q:\n%s", want, said)
		}
	}
	text, err := os.ReadFile(s.ConfigPath)
	apptest.Check(t, err)
	if all := said + string(text); strings.Contains(all, budgets.Secret) || strings.Contains(all, tools.Secret) {
		t.Errorf("a secret was shown or written:\n%s", all)
	}
	settings, err := config.Load(s.ConfigPath, registry.Providers())
	apptest.Check(t, err)
	accounts := settings.Accounts
	if len(accounts) != 3 ||
		!strings.HasPrefix(accounts[0].Secret, "keyring:") ||
		!strings.HasPrefix(accounts[1].Secret, "file:") ||
		!accounts[2].Builtin() {
		t.Errorf("the config is:\n%s", text)
	}
	s.expect(0, "AgentPMT credits", "balances")
	s.expect(1, "exists already", "init")
}

func TestDoctor(t *testing.T) {
	s := newShell(t)
	s.expect(0, "✓ market", "doctor")

	taken, err := net.Listen("tcp", "127.0.0.1:0")
	apptest.Check(t, err)
	defer taken.Close()
	text, err := os.ReadFile(s.ConfigPath)
	apptest.Check(t, err)
	broken := strings.NewReplacer(
		`"127.0.0.1:0"`, `"`+taken.Addr().String()+`"`,
		s.Services[apptest.Market].Secret, "wrong",
	).Replace(string(text))
	apptest.Check(t, os.WriteFile(s.ConfigPath, []byte(broken), 0o600))
	s.Dir = s.ConfigPath // not a folder
	said := s.expect(1, "3 of the checks failed", "doctor")
	for _, want := range []string{"✗ store", "--data", "✗ market", "✓ tools", "✗ relay", "set listen under [relay]"} {
		if !strings.Contains(said, want) {
			t.Errorf("doctor did not say %q:\n%s", want, said)
		}
	}
}

func TestAsk(t *testing.T) {
	s := newShell(t)
	a := s.Start()
	scout := s.Agent(a, "scout", 1000)
	t.Setenv("BURSAR_AGENT_KEY", scout.Key)
	ask := func(more ...string) []string {
		return append([]string{"ask", "--relay", scout.Base, "--item", "GPU hour", "--amount"}, more...)
	}
	pending := func() (found []domain.Request) {
		apptest.Eventually(t, func() string {
			found, _ = store.Requests.List(t.Context(), a.Store, store.Query{Open: true})
			if len(found) != 1 {
				return "one request should be pending"
			}
			return ""
		})
		return found
	}
	for decision, want := range map[string]struct {
		code int
		text string
	}{
		"approve": {code: 0, text: "Spent 50 credits"},
		"reject":  {code: 1, text: "was rejected"},
	} {
		var out bytes.Buffer
		code := make(chan int)
		go func() { code <- cli.Run(t.Context(), ask("50"), cli.Streams{Out: &out, Err: &out}) }()
		s.expect(0, "", decision, pending()[0].ID, "--yes")
		if got := <-code; got != want.code || !strings.Contains(out.String(), want.text) {
			t.Errorf("after %s, ask gave %d: %s", decision, got, &out)
		}
	}

	s.expect(3, "--idempotency-key job-7", ask("100", "--timeout", "1s", "--idempotency-key", "job-7")...)
	s.expect(0, "", "approve", pending()[0].ID, "--yes")
	s.expect(0, "Spent 100", ask("100", "--idempotency-key", "job-7")...)
	s.expect(1, "insufficient_balance", ask("5000")...)
	s.expect(2, "above zero", ask("-5")...)
	s.expect(1, "does not know this agent key", ask("5", "--key", "wrong")...)

	// A connection that breaks after the relay has spent.
	var calls atomic.Int32
	flaky := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if calls.Add(1) == 1 {
			a.Relay.ServeHTTP(httptest.NewRecorder(), r)
			panic(http.ErrAbortHandler)
		}
		a.Relay.ServeHTTP(w, r)
	}))
	s.expect(0, "Spent 7", ask("7", "--direct", "--relay", flaky.URL, "--account", apptest.Wallets)...)
	flaky.Close()
	s.expect(1, "nothing was sent", ask("7", "--relay", flaky.URL+"/wallets")...)
	if balance := s.Balance("scout"); balance != "843" || calls.Load() != 2 {
		t.Errorf("the balance is %s after %d calls", balance, calls.Load())
	}
}

func TestJournalSatisfiesHledger(t *testing.T) {
	s := newShell(t)
	scout := s.Agent(s.Start(), "odd:  (name);", 1000)
	const forgery = `{"amount":1.125,"description":"a; date:x [2026-99-99]\n    assets:forged  5 credits"}`
	scout.Call(http.MethodPost, "/api/spend", forgery)
	s.expect(0, "; id:wallets/odd:%20%20%28name%29%3B/1", "history", "--journal")
	const escaped = "\n    assets:wallets:odd_ _name__  -1.125 credits\n"
	journal := s.expect(0, escaped, "history", "--journal")
	scout.Call(http.MethodPost, "/api/spend", `{"amount":2}`)
	later := s.expect(0, "", "history", "--journal")
	if entries, _, _ := strings.Cut(journal, "\naccount "); !strings.HasPrefix(later, entries) {
		t.Errorf("earlier entries changed:\n%s\n%s", journal, later)
	}

	if _, err := exec.LookPath("hledger"); err != nil {
		t.Skip("hledger is not installed, so it has not checked the journal")
	}
	hledger := func(args ...string) string {
		cmd := exec.CommandContext(t.Context(), "hledger", append([]string{"-f", "-"}, args...)...)
		cmd.Stdin = strings.NewReader(later)
		cmd.Env = append(os.Environ(), "LC_ALL=C.UTF-8")
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("hledger %s: %v\n%s\n%s", args, err, out, later)
		}
		return string(out)
	}
	hledger("check", "--strict", "ordereddates")
	got := strings.Fields(hledger("balance", "assets", "--no-total"))
	if want := s.Balance(scout.ID); len(got) != 4 || got[0] != want {
		t.Errorf("hledger's assets are %q, and the balance is %s", got, want)
	}
}

func TestAStatusThatIsNoneIsRefused(t *testing.T) {
	s := newShell(t)
	a := s.Start()
	s.Agent(a, "scout", 1000).Ask(300, "GPU hour")
	s.expect(2, `has the status "pendng"; the usual ones are pending,`, "approvals", "--status", "pendng", "--json")
	s.expect(2, `has the status "posting"`, "history", "--status", "posting", "--journal")
	s.expect(0, "GPU hour", "approvals", "--status", "lost, Pending")
	s.expect(0, "[]", "gates", "--status", "hard", "--json")
	apptest.Check(t, a.Store.Write(t.Context(), func(tx *store.Tx) error {
		loan := domain.Loan{Record: domain.Record{Account: apptest.Wallets, ID: "1", Status: "forgiven"}}
		return store.Loans.Save(t.Context(), tx, loan)
	}))
	s.expect(0, "forgiven", "loans", "--status", "forgiven", "--cached")
}

func TestVersionCompletionAndExamples(t *testing.T) {
	s := newShell(t)
	s.expect(0, "bursar version ", "--version")
	s.expect(0, "__start_bursar", "completion", "bash")
	s.expect(0, "budgets\tpaygent", "__complete", "history", "--account", "")
	s.expect(0, "task\nescrow\n", "__complete", "hire", "--by", "")
	s.expect(0, "held,disputed\nheld,settled\n", "__complete", "escrows", "--status", "held,")
	for _, listing := range (*views.Board)(nil).For(actions.Session{}).Listings() {
		if offered := s.expect(0, "", "__complete", listing.Name, "--status", ""); strings.HasPrefix(offered, ":") {
			t.Errorf("no status is offered for %s: give its screen statuses", listing.Name)
		}
	}
	s.expect(0, "bursar approve 12 --yes", "approve", "--help")
}
