//go:build unix

package sshd_test

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"bursar/internal/test/apptest"
)

func TestExitCodesOverASharedConnection(t *testing.T) {
	if _, err := exec.LookPath("ssh"); err != nil {
		t.Skip("OpenSSH's client is not installed")
	}
	f := newFixture(t, nil)
	dir, err := os.MkdirTemp("", "ssh") // the test's own is too long a path for a socket
	apptest.Check(t, err)
	defer os.RemoveAll(dir)
	socket := filepath.Join(dir, "master")
	keyFile := f.root.Save(t, filepath.Join(dir, "key"))
	host, port, _ := net.SplitHostPort(f.address)
	ssh := func(args ...string) *exec.Cmd {
		cmd := exec.CommandContext(t.Context(), "ssh", "-F", "/dev/null", "-S", socket, "-p", port, "-l", "root",
			"-o", "BatchMode=yes", "-o", "IdentitiesOnly=yes", "-o", "IdentityAgent=none",
			"-o", "StrictHostKeyChecking=no", "-o", "UserKnownHostsFile=/dev/null")
		cmd.Args = append(cmd.Args, args...)
		cmd.Env = []string{"HOME=" + dir}
		return cmd
	}
	master := ssh("-M", "-N", "-i", keyFile, host) // only it has the key, so the others must go through it
	apptest.Check(t, master.Start())
	t.Cleanup(func() { _ = master.Wait() })
	apptest.Eventually(t, func() string {
		if said, err := ssh("-O", "check", host).CombinedOutput(); err != nil {
			return fmt.Sprintf("no master: %s", said)
		}
		return ""
	})

	var running sync.WaitGroup
	for line, want := range map[string]int{"who": 0, "who else": 0, "panic": 1, `"unfinished`: 2} {
		running.Go(func() {
			for range 25 {
				cmd := ssh(host, line)
				said, _ := cmd.CombinedOutput()
				if got := cmd.ProcessState.ExitCode(); got != want || len(said) == 0 {
					t.Errorf("%s: exit %d, want %d: %q", line, got, want, said)
				}
			}
		})
	}
	running.Wait()
}
