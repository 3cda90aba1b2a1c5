// Package child runs a program in such a way that whoever started Bursar might have started the program itself: it has
// the same terminal, gets the same signals, and its way of ending becomes Bursar's.
package child

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
)

// The exit codes that shells have for these cases.
const (
	exitCannotStart = 126
	exitNotFound    = 127
	exitBySignal    = 128 // plus the signal's number
)

// StartError says why a program could not be started.
type StartError struct {
	Name  string
	Cause error
}

func (e *StartError) Error() string { return fmt.Sprintf("cannot start %s: %v", e.Name, e.Cause) }

// ExitCode returns what a shell would exit with.
func (e *StartError) ExitCode() int {
	if errors.Is(e.Cause, exec.ErrNotFound) || errors.Is(e.Cause, fs.ErrNotExist) {
		return exitNotFound
	}
	return exitCannotStart
}

// startError keeps only the innermost cause, since each error around it repeats the program's name.
func startError(name string, err error) error {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return &StartError{Name: name, Cause: err}
}

// Process is a program that has been found, and may have been started.
type Process struct {
	cmd     *exec.Cmd
	signals chan os.Signal
}

// Find looks for the program of a command line, as a shell does.
func Find(args []string) (*Process, error) {
	path, err := exec.LookPath(args[0])
	if err != nil && !errors.Is(err, exec.ErrDot) { // PATH may name the current folder
		return nil, startError(args[0], err)
	}
	cmd := &exec.Cmd{Path: path, Args: args, Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr}
	return &Process{cmd: cmd, signals: make(chan os.Signal, 16)}, nil
}

// Start starts the program with an environment. From here to ReleaseSignals, a signal does not end Bursar.
func (p *Process) Start(environment []string) error {
	for _, caught := range caughtSignals() {
		if !signal.Ignored(caught) { // as under nohup; to catch it would keep the program from inheriting that
			signal.Notify(p.signals, caught)
		}
	}
	p.cmd.Env = environment
	if err := p.cmd.Start(); err != nil {
		p.ReleaseSignals()
		return startError(p.cmd.Args[0], err)
	}
	return nil
}

// ReleaseSignals lets a signal end Bursar again.
func (p *Process) ReleaseSignals() { signal.Stop(p.signals) }

// Suspender is told before Bursar stops along with the program, and when both go on.
type Suspender interface {
	Suspend()
	Resume()
}

// Exit is how a program ended.
type Exit struct {
	Code   int
	signal syscall.Signal // that killed it, or 0
}

// WasInterrupted reports whether a SIGINT ended the program.
func (e Exit) WasInterrupted() bool { return e.signal == syscall.SIGINT }
