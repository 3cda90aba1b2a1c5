//go:build unix

package ui

import (
	"io"
	"os"
	"os/signal"
	"time"

	tea "github.com/charmbracelet/bubbletea"
	"golang.org/x/sys/unix"
)

// stopTime is how long a stop may take before the signal counts as dropped.
const stopTime = 250 * time.Millisecond

// hasJobControl reports whether a shell could continue the process. Such a shell leads the session and gives each
// job a process group of its own. A container's init does that too, but continues nothing.
func hasJobControl() bool {
	session, err := unix.Getsid(0)
	if err != nil {
		return false
	}
	group, err := unix.Getpgid(0)
	if err != nil {
		return false
	}
	return group != session && !startedByContainerInit()
}

// startedByContainerInit tells an init from a shell that is a container's first process by the shell's SHLVL.
func startedByContainerInit() bool { return os.Getppid() == 1 && os.Getenv("SHLVL") == "" }

// suspendProcess takes the place of tea.Suspend, which waits for ever if the system drops its signal.
func suspendProcess(before func() (resume func())) tea.Cmd {
	return tea.Exec(&processStop{before: before}, func(error) tea.Msg { return tea.ResumeMsg{} })
}

// processStop is a tea.ExecCommand that stops the process until it is continued.
type processStop struct {
	terminal io.Writer
	before   func() (resume func())
}

const suspendNotice = "Bursar is suspended. A relay that it serves stops too: agents get no answer until you type fg.\n"

func (p *processStop) Run() error {
	_, _ = io.WriteString(p.terminal, suspendNotice) // the stop does not depend on it
	if p.before != nil {
		resume := p.before()
		defer resume()
	}
	continued := make(chan os.Signal, 1)
	signal.Notify(continued, unix.SIGCONT)
	defer signal.Stop(continued)
	if err := unix.Kill(0, unix.SIGTSTP); err != nil {
		return err
	}
	select {
	case <-continued:
	case <-time.After(stopTime):
	}
	return nil
}

func (*processStop) SetStdin(io.Reader)             {}
func (p *processStop) SetStdout(terminal io.Writer) { p.terminal = terminal }
func (*processStop) SetStderr(io.Writer)            {}
