package secret

import (
	"context"
	"os/exec"
)

// Shell prepares a command line from the config as a cmd: reference is run: away from the terminal,
// and stopped when ctx ends.
func Shell(ctx context.Context, command string) *exec.Cmd { return shell(ctx, command) }
