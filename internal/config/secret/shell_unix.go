//go:build unix

package secret

import (
	"context"
	"os/exec"
	"syscall"
)

// Shell prepares command to run in a session of its own, where it cannot open the
// terminal and a time-out ends its children too.
func Shell(ctx context.Context, command string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "/bin/sh", "-c", command)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	return cmd
}
