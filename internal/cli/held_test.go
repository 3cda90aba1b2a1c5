package cli_test

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strings"
	"testing"

	"github.com/creack/pty"

	"bursar/internal/app"
	"bursar/internal/cli"
	"bursar/internal/test/apptest"
)

func TestAHeldHireIsApprovedByCommandAndExported(t *testing.T) {
	s := newShell(t)
	body := s.hireBody()
	a := s.Start()
	apptest.Check(t, a.Refresh(t.Context()))
	buyer := s.printKey("keys", "new", "buyer", "--ask-above", "100").on(t, a, apptest.Market)
	done := make(chan struct{})
	go func() {
		defer close(done)
		expectStatus(t, buyer, http.MethodPost, "/v1/a2a/tasks", body, http.StatusCreated)
	}()
	id := apptest.AwaitedRequest(t, a).ID
	s.expect(0, `"waiting":true,"vendor":"Summariser","held":true`, "approvals", "--json", "--cached")
	s.expect(1, "Same seller", "allow", id, "--up-to", "5usd", "--same", "host")
	s.expect(1, "that makes a new request", "approvals", "dismiss", id)
	s.stdin = "y\n"
	s.expect(0, "approving lets its call through now", "approve", id)
	<-done

	s.expect(0, `"waiting":false`, "approvals", "--json", "--cached")
	s.expect(0, `"via":"unattended"`, "audit", "--json", "--cached", "--filter", "action:approve")
	s.expect(0, `"item":"A summary","url":"","vendor":"Summariser","request":"`+id+`","approved_by":"`,
		"history", "--json", "--cached")
	s.expect(0, ",balance,wallet,item,url,vendor,request,approved_by", "history", "--csv", "--cached")
	s.expect(0, "    ; vendor:Summariser\n    ; request:"+id+"\n", "history", "--journal", "--cached")
}

func TestApprovingReadsNoUnrelatedAccount(t *testing.T) {
	s := newShell(t)
	a := s.Start(func(o *app.Options) { o.Config.Refresh *= 1000 })
	id := s.Agent(a, "scout", 1000).Ask(300, "GPU hour")
	apptest.Check(t, a.Close())
	others := func() int { return s.Services[apptest.Market].Calls("") + s.Services[apptest.Tools].Calls("") }
	before := others()
	s.expect(1, "nobody answered", "approve", id)
	if after := others(); after != before {
		t.Errorf("Agentsor and AgentPMT were called %d times", after-before)
	}
}

func TestTheAuditTellsAPromptFromAScript(t *testing.T) {
	s := newShell(t)
	keyboard, terminal, err := pty.Open()
	if err != nil {
		t.Skipf("this system has no pseudo-terminals: %v", err)
	}
	defer keyboard.Close()
	defer terminal.Close()
	_, err = keyboard.WriteString("y\n")
	apptest.Check(t, err)
	for _, args := range [][]string{{"asked"}, {"unasked", "--yes"}} {
		var out bytes.Buffer
		line := append([]string{"--config", s.ConfigPath, "--data", s.Dir, "limit", "--daily-cap", "5"}, args...)
		if code := cli.Run(t.Context(), line, cli.Streams{In: terminal, Out: &out, Err: &out}); code != 0 {
			t.Fatalf("exit %d: %s", code, &out)
		}
	}
	s.expect(0, ",prompt", "audit", "--csv", "--cached", "--agent", "asked")
	s.expect(0, ",unattended", "audit", "--csv", "--cached", "--agent", "unasked")
}

func TestOutsideTextStaysInsideItsTag(t *testing.T) {
	if _, err := exec.LookPath("hledger"); err != nil {
		t.Skip("hledger is not installed")
	}
	s := newShell(t)
	body, err := json.Marshal(map[string]any{
		"amount":    1,
		"item_name": "a, date:x [2026-99-99]\n    assets:forged  5 credits",
		"url":       "https://shop.example/a,forged:1",
	})
	apptest.Check(t, err)
	expectStatus(t, s.Agent(s.Start(), "scout", 1000), http.MethodPost, "/api/spend", string(body), http.StatusOK)
	cmd := exec.CommandContext(t.Context(), "hledger", "-f", "-", "--strict", "tags")
	cmd.Stdin = strings.NewReader(s.expect(0, "", "history", "--journal"))
	cmd.Env = []string{"LC_ALL=C.UTF-8"}
	out, err := cmd.CombinedOutput()
	if got := strings.Join(strings.Fields(string(out)), " "); err != nil || got != "id item url vendor" {
		t.Errorf("hledger's tags are %q (%v)", got, err)
	}
}

func TestAskWithdraws(t *testing.T) {
	s := newShell(t)
	a := s.Start()
	scout := s.Agent(a, "scout", 1000)
	key := s.printKey("keys", "new", "scout").Key
	ask := func(more ...string) []string {
		return append([]string{"ask", "--relay", scout.Base, "--key", key}, more...)
	}
	// whileAsking runs ask, and calls act once it waits.
	whileAsking := func(code int, text string, args []string, act func(id string, interrupt func())) {
		t.Helper()
		ctx, interrupt := context.WithCancel(t.Context())
		defer interrupt()
		var out bytes.Buffer
		ended := make(chan int)
		go func() { ended <- cli.Run(ctx, args, cli.Streams{Out: &out, Err: &out}) }()
		act(apptest.AwaitedRequest(t, a).ID, interrupt)
		if got := <-ended; got != code || !strings.Contains(out.String(), text) {
			t.Fatalf("ask gave %d, want %d and %q: %s", got, code, text, &out)
		}
	}

	whileAsking(1, "was withdrawn", ask("--amount", "$1"), func(id string, _ func()) {
		s.expect(0, "Withdrew request "+id, ask("--withdraw", id)...)
		s.expect(0, "Withdrew request "+id, ask("--withdraw", id)...)
	})
	giveUp := ask("--amount", "50", "--withdraw-on-timeout")
	whileAsking(1, "was withdrawn", giveUp, func(_ string, interrupt func()) { interrupt() })
	if withdrawn := s.rows(0, "approvals", "--status", "withdrawn"); len(withdrawn) != 2 {
		t.Errorf("withdrawn: %+v", withdrawn)
	}

	// The owner approves in the moment between giving up and withdrawing.
	overtaken := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodDelete {
			s.expect(0, "Approved", "approve", r.URL.Path[strings.LastIndex(r.URL.Path, "/")+1:], "--yes")
		}
		a.Relay.ServeHTTP(w, r)
	}))
	defer overtaken.Close()
	var approved string
	whileAsking(0, "Spent 50", append(giveUp, "--relay", overtaken.URL+"/wallets"), func(id string, interrupt func()) {
		approved = id
		interrupt()
	})
	s.expect(1, "cannot be withdrawn any more: it is approved", ask("--withdraw", approved)...)

	broken := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodDelete {
			panic(http.ErrAbortHandler)
		}
		a.Relay.ServeHTTP(w, r)
	}))
	defer broken.Close()
	whileAsking(3, "may yet be approved", append(giveUp, "--relay", broken.URL+"/wallets"),
		func(_ string, interrupt func()) { interrupt() })

	s.expect(1, "has no request 99", ask("--withdraw", "99")...)
	s.expect(2, "withdraw", ask("--withdraw", "1", "--amount", "5")...)
	s.expect(2, `"amount" not set`, ask()...)
	if balance := s.Balance("scout"); balance != "950" {
		t.Errorf("the balance is %s", balance)
	}
}
