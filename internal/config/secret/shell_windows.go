package secret

import (
	"context"
	"os/exec"
	"syscall"

	"golang.org/x/sys/windows"
)

// Shell prepares command to run away from our console. The line is passed whole because
// cmd.exe does not undo the quoting that Go gives to arguments.
func Shell(ctx context.Context, command string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "cmd.exe")
	cmd.SysProcAttr = &syscall.SysProcAttr{
		CmdLine:       `cmd.exe /D /S /C "` + command + `"`,
		CreationFlags: windows.CREATE_NO_WINDOW,
	}
	return cmd
}
