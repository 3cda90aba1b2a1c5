package cli_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"bursar/internal/actions"
	"bursar/internal/cli"
	"bursar/internal/domain"
	"bursar/internal/rules/enforce"
	"bursar/internal/sshd/sshtest"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

// TestMain lets a test run this binary as bursar, to send it signals, or as an agent for `bursar run`.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) == "agent" {
		os.Exit(agentMain(os.Args[1:]))
	}
	if os.Getenv("BE_BURSAR") != "" {
		os.Exit(cli.Main())
	}
	_ = os.Unsetenv("BURSAR_RUN") // the tests themselves may have been started inside a run
	m.Run()
}

const anyPort = "[ssh]\nlisten = \"127.0.0.1:0\"\n"

// server is `bursar serve` on a world.
type server struct {
	*shell
	accounts string // the config without its [ssh]
	log      apptest.Output
}

func newServer(t *testing.T, team string) *server {
	s := &server{shell: newShell(t)}
	text, err := os.ReadFile(s.ConfigPath)
	apptest.Check(t, err)
	s.accounts = string(text)
	s.configure(team)
	return s
}

func (s *server) configure(team string) {
	apptest.Check(s.t, os.WriteFile(s.ConfigPath, []byte(s.accounts+anyPort+team), 0o600))
}

func (s *server) args(more ...string) []string {
	return append([]string{"--config", s.ConfigPath, "--data", s.Dir, "serve"}, more...)
}

// background runs a command until the test ends, when it must stop cleanly.
func background(t *testing.T, out *apptest.Output, args ...string) {
	ctx, stop := context.WithCancel(context.Background())
	code := make(chan int)
	go func() { code <- cli.Run(ctx, args, cli.Streams{In: strings.NewReader(""), Out: out, Err: out}) }()
	t.Cleanup(func() {
		stop()
		if <-code != 0 {
			t.Errorf("it did not stop cleanly:\n%s", out)
		}
	})
}

func (s *server) serve(flags ...string) *server {
	background(s.t, &s.log, s.args(flags...)...)
	s.log.See(s.t, `"serving"`)
	return s
}

// address returns where the log last said that "ssh" or "relay" is open. Every line must be JSON.
func (s *server) address(listener string) (address string) {
	s.log.See(s.t, listener+" open")
	for line := range strings.Lines(s.log.String()) {
		var entry struct{ Msg, Address string }
		apptest.Check(s.t, json.Unmarshal([]byte(line), &entry))
		if entry.Msg == listener+" open" {
			address = entry.Address
		}
	}
	return address
}

func (s *server) dial(key ssh.Signer) sshtest.Client {
	return sshtest.Dial(s.t, s.address("ssh"), key)
}

// scout returns an agent with 5,000 credits. It uses the relay of a second Bursar on the server's data.
func (s *server) scout() apptest.Agent { return s.Agent(s.Start(), "scout", 5000) }

// holdApprovals keeps approvals waiting at the service until release is called.
func (s *server) holdApprovals() (arrived <-chan struct{}, release func()) {
	waiting, released := make(chan struct{}, 8), make(chan struct{})
	s.Services[apptest.Wallets].Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if strings.HasPrefix(r.URL.Path, "/api/approve") {
			waiting <- struct{}{}
			<-released
		}
		service.ServeHTTP(w, r)
	})
	release = sync.OnceFunc(func() { close(released) })
	s.t.Cleanup(release)
	return waiting, release
}

func TestServeStartsWithNobodyAndFollowsTheConfig(t *testing.T) {
	t.Parallel()
	ops, audit := sshtest.NewKey(t), sshtest.NewKey(t)
	s := newServer(t, "").serve()
	s.log.See(t, "ssh is off, because the config has no [[ssh.user]]", `"polling"`)
	health, err := http.Get("http://" + s.address("relay") + "/healthz")
	apptest.Check(t, err)
	defer health.Body.Close()
	body, _ := io.ReadAll(health.Body)
	if health.StatusCode != http.StatusOK || !strings.Contains(string(body), `"status":"ok"`) {
		t.Errorf("health: %d %s", health.StatusCode, body)
	}

	keys := audit.Save(t, filepath.Join(t.TempDir(), "audit")) + ".pub"
	auditByFile := fmt.Sprintf("[[ssh.user]]\nname = \"audit\"\nkeys_file = %q\n", keys)
	s.configure(sshtest.User("ops", "owner", ops) + auditByFile)
	owner, viewer := s.dial(ops).Dashboard(), s.dial(audit).Dashboard()

	apptest.Check(t, os.WriteFile(s.ConfigPath, []byte("[[ssh.user"), 0o600))
	s.log.See(t, "the config has a fault", "config.toml:1")
	s.dial(audit).Expect(0, "You are audit, with the viewer role", "help")
	apptest.Check(t, os.Remove(keys))
	viewer.Ends(1, "no longer has access")
	owner.Press("?", "Everywhere")

	s.configure(sshtest.User("ops", "approver", ops))
	owner.Ends(1, "role has changed")
	s.dial(ops).Expect(0, "with the approver role", "help")
	s.log.See(t, "the config is in effect again")
}

func TestAReadOnlyServerVoidsNoAllowance(t *testing.T) {
	t.Parallel()
	key := sshtest.NewKey(t)
	s := newServer(t, sshtest.User("ops", "approver", key))
	earlier := s.Start()
	id := s.Agent(earlier, "scout", 1000).Ask(100, "GPU hour")
	request, err := store.Requests.Get(t.Context(), earlier.Store, apptest.Wallets, id)
	apptest.Check(t, err)
	terms := enforce.AllowanceTerms{
		Same:  domain.KindSameItem,
		UpTo:  domain.Whole(300),
		Until: time.Now().Add(time.Hour),
	}
	ops := earlier.Executor.For(actions.Actor{Name: "ops", Role: domain.Approver})
	_, err = earlier.Enforcer.Allow(t.Context(), ops, request, terms)
	apptest.Check(t, errors.Join(err, earlier.Close()))

	client := s.serve("--read-only").dial(key)
	client.Expect(0, `"status":"active"`, "rules --json --cached")
	client.Expect(1, "ops has the viewer role", "rules withdraw 1 --yes")
}

func TestServeNamesAnAddressThatIsTaken(t *testing.T) {
	t.Parallel()
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	apptest.Check(t, err)
	defer taken.Close()
	s := newServer(t, "")
	user := sshtest.User("ops", "owner", sshtest.NewKey(t))
	move := func(text string) string { return strings.Replace(text, "127.0.0.1:0", taken.Addr().String(), 1) }
	for section, text := range map[string]string{
		"[relay]": move(s.accounts) + anyPort + user,
		"[ssh]":   s.accounts + move(anyPort) + user,
	} {
		apptest.Check(t, os.WriteFile(s.ConfigPath, []byte(text), 0o600))
		s.expect(1, "set listen under "+section, "serve")
	}
}

func TestSIGHUPReloadsAndSIGTERMLetsActionsFinish(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no such signals")
	}
	t.Parallel()
	ops := sshtest.NewKey(t)
	s := newServer(t, sshtest.User("ops", "approver", ops))
	scout := s.scout()
	typed := scout.Ask(100, "Proxy")
	pressed := scout.Ask(300, "GPU hour")
	process := exec.CommandContext(t.Context(), os.Args[0], s.args()...)
	process.Env = []string{"BE_BURSAR=1", "HOME=" + t.TempDir()}
	process.Stdout = &s.log
	process.Stderr = &s.log
	apptest.Check(t, process.Start())
	s.log.See(t, `"serving"`)
	apptest.Check(t, process.Process.Signal(syscall.SIGHUP))
	s.log.See(t, "reading [ssh] again")

	arrived, release := s.holdApprovals()
	client := s.dial(ops)
	screen, onlooker := client.Dashboard(), client.Dashboard()
	screen.Press("a", "Approve request "+pressed)
	confirm(screen)
	command := client.Start("approve " + typed + " --yes")
	<-arrived
	<-arrived
	apptest.Check(t, process.Process.Signal(syscall.SIGTERM))
	s.log.See(t, "stopping")
	release()

	command.Ends(0, "Approved request "+typed)
	screen.Ends(1, "your order to approve "+pressed+" ended as done")
	onlooker.Ends(1, "the server is shutting down")
	apptest.Check(t, process.Wait())
	if balance := s.Balance("scout"); balance != "4600" {
		t.Errorf("the balance is %s", balance)
	}
	s.address("ssh") // nothing but the log was printed
}
