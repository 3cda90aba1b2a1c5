//go:build unix

package faults

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"bursar/clients"
	"bursar/internal/app"
	"bursar/internal/store/postgres/pgtest"
	"bursar/internal/test/apptest"
)

var scratch string // holds the built binary

func TestMain(m *testing.M) {
	defer func() { _ = os.RemoveAll(scratch) }()
	defer pgtest.Stop()
	m.Run()
}

var build = sync.OnceValues(func() (_ string, err error) {
	scratch, err = os.MkdirTemp("", "bursar")
	if err != nil {
		return "", err
	}
	path := filepath.Join(scratch, "bursar")
	if said, err := exec.Command("go", "build", "-o", path, "bursar").CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, said)
	}
	return path, nil
})

// machine runs the built binary against services on loopback. Its agent, scout, has 1,000 credits.
type machine struct {
	*apptest.World
	t       *testing.T
	binary  string
	wallets *apptest.Service
	scout   apptest.Agent
	seller  clients.ID     // on Agentsor, once stock has run
	opened  *app.App       // see observer
	printed apptest.Output // by every process
}

func newMachine(t *testing.T) *machine { return newMachineWith(t, "") }

// newMachineWith appends more to the config.
func newMachineWith(t *testing.T, more string) *machine {
	t.Parallel()
	binary, err := build()
	apptest.Check(t, err)
	m := &machine{World: apptest.New(t, more), t: t, binary: binary}
	m.wallets = m.Services[wallets]
	setup := m.Open()
	m.scout = m.Agent(setup, "scout", 1000)
	apptest.Check(t, setup.Close())
	return m
}

// start runs the binary until it ends or the test does.
func (m *machine) start(args ...string) (*exec.Cmd, *apptest.Output) {
	m.t.Helper()
	args = append(args, "--config", m.ConfigPath, "--data", m.Dir)
	cmd := exec.CommandContext(m.t.Context(), m.binary, args...)
	cmd.Env = []string{"HOME=" + m.t.TempDir()}
	said := &apptest.Output{}
	cmd.Stdout = io.MultiWriter(said, &m.printed)
	cmd.Stderr = cmd.Stdout
	apptest.Check(m.t, cmd.Start())
	m.t.Cleanup(func() { _ = cmd.Wait() })
	return cmd, said
}

// run expects an exit code and some words, and returns all that was printed.
func (m *machine) run(code int, saying string, args ...string) string {
	m.t.Helper()
	cmd, said := m.start(args...)
	_ = cmd.Wait() // the exit code tells
	if got := cmd.ProcessState.ExitCode(); got != code || !strings.Contains(said.String(), saying) {
		m.t.Fatalf("bursar %v: got %d, want %d and %q:\n%s", args, got, code, saying, said)
	}
	return said.String()
}

var relayOpen = regexp.MustCompile(`"relay open","address":"([^"]+)"`)

// serve starts a server and points scout at its relay.
func (m *machine) serve() *exec.Cmd {
	m.t.Helper()
	cmd, said := m.start("serve")
	apptest.Eventually(m.t, func() string {
		found := relayOpen.FindStringSubmatch(said.String())
		if found == nil {
			return "the relay is not open: " + said.String()
		}
		m.scout.Base = "http://" + found[1] + "/" + wallets
		return ""
	})
	return cmd
}

// kill sends SIGKILL.
func (m *machine) kill(cmd *exec.Cmd) {
	apptest.Check(m.t, cmd.Process.Kill())
	_ = cmd.Wait() // it reports the signal
}

// onlyID returns the id of the one row that a listing has with a status.
func (m *machine) onlyID(listing, status string) string {
	m.t.Helper()
	var rows []struct{ ID string }
	text := m.run(0, "", listing, "--cached", "--json", "--account", wallets, "--status", status)
	if err := json.NewDecoder(strings.NewReader(text)).Decode(&rows); err != nil || len(rows) != 1 {
		m.t.Fatalf("%s that are %s: %s", listing, status, text)
	}
	return rows[0].ID
}

// expectCalls checks how often AFG has had a call, and scout's balance there.
func (m *machine) expectCalls(call string, times int, balance string) {
	m.t.Helper()
	got := m.wallets.Calls(call)
	if remaining := m.Balance("scout"); got != times || remaining != balance {
		m.t.Fatalf("%s came %d times and left %s credits, want %d and %s", call, got, remaining, times, balance)
	}
}

// neverAnswer makes a service carry out the next call to a path, or not, and never answer it.
func (m *machine) neverAnswer(account, path string, applied bool) (arrived <-chan struct{}) {
	came := make(chan struct{})
	m.Services[account].Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if r.URL.Path != path || r.Method != http.MethodPost {
			service.ServeHTTP(w, r)
			return
		}
		m.Services[account].Intercept(nil)
		if applied {
			service.ServeHTTP(httptest.NewRecorder(), r)
		}
		close(came)
		<-m.t.Context().Done()
	})
	return came
}
