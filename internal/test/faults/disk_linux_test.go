package faults

import (
	"net/http"
	"os/exec"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"bursar/internal/test/apptest"
)

// setDisk stands in for a full disk: while it is, the process can write to no file.
func setDisk(t *testing.T, cmd *exec.Cmd, full bool) {
	var limit unix.Rlimit
	if err := unix.Prlimit(cmd.Process.Pid, unix.RLIMIT_FSIZE, nil, &limit); err != nil {
		t.Errorf("cannot read the limit on the size of the process's files: %v", err)
		return
	}
	limit.Cur = limit.Max
	if full {
		limit.Cur = 0
	}
	if err := unix.Prlimit(cmd.Process.Pid, unix.RLIMIT_FSIZE, &limit, nil); err != nil {
		t.Errorf("cannot limit the size of the process's files: %v", err)
	}
}

func TestAFullDiskSendsNothingAndLosesNothing(t *testing.T) {
	m := newMachine(t)
	server := m.serve()
	id := m.scout.Ask(50, "GPU hour")
	setDisk(t, server, true)
	status, answer := m.scout.Call(http.MethodPost, "/api/spend", `{"amount":5}`)
	if status != http.StatusServiceUnavailable || !strings.Contains(answer, "nothing was sent") {
		t.Fatalf("a spend got %d %s", status, answer)
	}
	m.expectCalls("POST /api/spend", 1, "1000")
	expectHealth(t, m, http.StatusServiceUnavailable, "the disk is full")
	setDisk(t, server, false)
	expectHealth(t, m, http.StatusOK, "accounts")
	m.scout.Call(http.MethodPost, "/api/spend", `{"amount":5}`)
	m.expectCalls("POST /api/spend", 2, "995")
	m.kill(server)

	// approve runs the command, and fills the disk at the moment when that calls a path of AFG.
	approve := func(fillAt string, code int, saying string) {
		t.Helper()
		started := make(chan *exec.Cmd, 1)
		m.wallets.Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
			if strings.HasPrefix(r.URL.Path, fillAt) {
				cmd := <-started
				setDisk(t, cmd, true)
				started <- cmd
			}
			service.ServeHTTP(w, r)
		})
		defer m.wallets.Intercept(nil)
		cmd, said := m.start("approve", id, "--yes")
		started <- cmd
		_ = cmd.Wait() // the exit code tells
		t.Log(said)
		if cmd.ProcessState.ExitCode() != code || !strings.Contains(said.String(), saying) {
			t.Fatalf("got %d, want %d and %q", cmd.ProcessState.ExitCode(), code, saying)
		}
	}
	approve("/api/status", 1, "disk")
	m.expectCalls("POST /api/approve", 0, "995")
	approve("/api/approve", 3, "could not be recorded")
	m.onlyID("audit", "unknown")
	m.run(0, "approved", "approvals", "--account", apptest.Wallets)
	m.expectCalls("POST /api/approve", 1, "945")
}

func expectHealth(t *testing.T, m *machine, want int, saying string) {
	t.Helper()
	prober := m.scout
	prober.Base = strings.TrimSuffix(prober.Base, "/"+wallets)
	status, answer := prober.Call(http.MethodGet, "/healthz", "")
	if status != want || !strings.Contains(answer, saying) {
		t.Fatalf("/healthz gave %d %s, want %d and %q", status, answer, want, saying)
	}
}
