package child

import (
	"fmt"
	"os"
	"syscall"
)

// The console sends these to every process that is attached to it, so there is nothing to pass on.
func caughtSignals() []os.Signal { return []os.Signal{os.Interrupt, syscall.SIGTERM} }

// Wait waits until the program ends. Windows does not stop programs, so the Suspender is never told anything.
func (p *Process) Wait(Suspender) (Exit, error) {
	if err := p.cmd.Wait(); p.cmd.ProcessState == nil {
		return Exit{}, fmt.Errorf("cannot wait for %s: %w", p.cmd.Args[0], err)
	}
	return Exit{Code: p.cmd.ProcessState.ExitCode()}, nil
}

// RepeatSignal does nothing: on Windows, the exit code says it all.
func (Exit) RepeatSignal() {}
