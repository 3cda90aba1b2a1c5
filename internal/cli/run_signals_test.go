//go:build unix

package cli_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"bursar/internal/test/apptest"
)

func TestRunEndsAsItsProgramDoes(t *testing.T) {
	m := newMachine(t, "")
	run := m.run(7, `echo in | bursar run scout --daily-cap 5usd -- sh -c 'cat; echo "$0"; exit 7' '--two words'`)
	if out := run.stdout.String(); out != "in\n--two words\n" {
		t.Errorf("standard output is %q", out)
	}
	m.run(127, "bursar run scout -- no-such-program", "cannot start no-such-program")
	m.run(126, "touch plain; bursar run scout -- ./plain", "cannot start ./plain: permission denied")
	m.run(128+int(syscall.SIGUSR1), `exec bursar run scout -- sh -c 'kill -USR1 $$'`)
	m.run(0, `trap '' HUP; exec bursar run scout -- sh -c 'kill -HUP $$; echo ignored'`, "ignored")

	run = m.start("exec bursar run scout -- agent line")
	run.stdout.See(t, "ready")
	run.signal(syscall.SIGTERM)
	run.ends(-1, "no call of scout came through")
	if status := run.ProcessState.Sys().(syscall.WaitStatus); status.Signal() != syscall.SIGTERM {
		t.Errorf("it ended by %v", status.Signal())
	}
}

func TestRunPassesSignalsOn(t *testing.T) {
	m := newMachine(t, "")
	run := m.start("exec bursar run scout -- agent signals")
	run.stdout.See(t, "ready")
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGQUIT, syscall.SIGTERM} {
		run.signal(signal)
		run.stdout.See(t, "got "+signal.String())
	}
	run.signal(syscall.SIGALRM)
	run.ends(0)
}

// Bursar is stopped while Ctrl-C is pressed. Otherwise a second SIGINT could merge with the first, and go unseen.
func TestCtrlCReachesARunsProgramOnce(t *testing.T) {
	m := newMachine(t, "")
	run := m.startInTerminal(`exec bursar run scout -- sh -c 'test -t 0 && test -t 1 && exec agent signals'`)
	run.stdout.See(t, "ready")
	run.signal(syscall.SIGSTOP)
	run.press("\x03")
	run.stdout.See(t, "got interrupt")
	run.signal(syscall.SIGCONT)
	run.signal(syscall.SIGTERM)
	run.stdout.See(t, "got terminated")
	run.signal(syscall.SIGALRM)
	run.stdout.See(t, "no call of scout came through")
	run.ends(0)
	if count := strings.Count(run.stdout.String(), "got interrupt"); count != 1 {
		t.Errorf("the program was interrupted %d times", count)
	}
}

func TestCtrlZStopsARunAndLeavesThePollingToOthers(t *testing.T) {
	m := newMachine(t, testPrices)
	shell := m.startInTerminal(`set -m; bursar run scout -- agent line openai; echo "stopped"; read -r _; fg`)
	shell.stdout.See(t, "ready")
	apptest.Eventually(t, func() string {
		if log, _ := os.ReadFile(filepath.Join(m.dataDir(), "bursar.log")); !bytes.Contains(log, []byte(`"polling"`)) {
			return "the run has not started to poll"
		}
		return ""
	})
	shell.press("\x1a")
	shell.stdout.See(t, "stopped\r\n")

	server := m.start("exec bursar serve")
	server.stderr.See(t, `"polling"`)
	shell.press("\n\n") // one for the shell, and one for the agent
	shell.stdout.See(t, "status 200", "scout spent $2.00")
	shell.ends(0)
	server.signal(syscall.SIGTERM)
	server.ends(0)
}
