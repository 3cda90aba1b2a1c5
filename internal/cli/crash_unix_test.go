//go:build unix

package cli_test

import (
	"os"
	"os/signal"
	"syscall"
	"testing"
)

// With PANIC_ON_SIGUSR1, a test can make this binary panic while it runs as bursar.
func init() {
	if os.Getenv("PANIC_ON_SIGUSR1") == "" {
		return
	}
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGUSR1)
	go func() { panic(<-signals) }()
}

func TestAServerBarsARestoreAndACrashIsNoConfigFault(t *testing.T) {
	m := newMachine(t, builtinAFG)
	server := m.start("PANIC_ON_SIGUSR1=1 exec bursar serve")
	server.stderr.See(t, `"serving"`)
	m.run(0, "bursar backup monday")
	m.run(1, "bursar restore monday --yes", "a Bursar is running", "stop it first")

	server.signal(syscall.SIGUSR1)
	server.ends(-1, "panic")
	if got := server.ProcessState.Sys().(syscall.WaitStatus); got.Signal() != syscall.SIGABRT {
		t.Errorf("it ended with %v", server.ProcessState)
	}
	m.run(1, "BURSAR_RUN=scout bursar restore monday --yes", "is refused")
	m.run(0, "bursar restore monday --yes", "Restored")
	m.configure("nonsense")
	m.run(2, "bursar serve")
}
