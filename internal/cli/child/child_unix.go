//go:build unix

package child

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// The program stays in Bursar's process group, so that a pipeline or a script around it keeps its terminal. What the
// terminal sends therefore reaches both, and is not passed on a second time.

func keyboardSignals() []os.Signal {
	return []os.Signal{syscall.SIGINT, syscall.SIGQUIT, syscall.SIGTSTP}
}

func caughtSignals() []os.Signal {
	return append(keyboardSignals(), syscall.SIGTTIN,
		syscall.SIGTERM, syscall.SIGHUP, syscall.SIGUSR1, syscall.SIGUSR2, syscall.SIGALRM, syscall.SIGCONT)
}

// change is a stop of the program, or its end.
type change struct {
	status syscall.WaitStatus
	err    error
}

// Wait passes signals on until the program ends. When the program stops, Bursar does too, so that the shell gets the
// terminal back.
func (p *Process) Wait(suspender Suspender) (Exit, error) {
	changes := make(chan change)
	go p.watch(changes)
	// A script around Bursar may die of a Ctrl-C, and lose the terminal, before that signal is read here.
	wasInForeground := isInForeground()
	for {
		select {
		case received := <-p.signals:
			if !isFromTerminal(received, wasInForeground) {
				_ = p.cmd.Process.Signal(received) // it fails if the program has just ended
			}
			if received == syscall.SIGCONT {
				wasInForeground = isInForeground()
			}
		case next := <-changes:
			switch status := next.status; {
			case next.err != nil:
				return Exit{}, fmt.Errorf("cannot wait for %s: %w", p.cmd.Args[0], next.err)
			case status.Signaled():
				return Exit{Code: exitBySignal + int(status.Signal()), signal: status.Signal()}, nil
			case status.Exited():
				return Exit{Code: status.ExitStatus()}, nil
			case status.StopSignal() != syscall.SIGSTOP || isInForeground():
				// A SIGSTOP in the background is left alone: its sender would continue only the program.
				suspender.Suspend()
				stopUntilContinued()
				suspender.Resume()
			}
		}
	}
}

// watch takes the place of exec.Cmd.Wait, which does not report a stop.
func (p *Process) watch(changes chan<- change) {
	for {
		var status syscall.WaitStatus
		_, err := syscall.Wait4(p.cmd.Process.Pid, &status, syscall.WUNTRACED, nil)
		if errors.Is(err, syscall.EINTR) {
			continue
		}
		changes <- change{status, err}
		if err != nil || status.Exited() || status.Signaled() {
			return
		}
	}
}

// isFromTerminal has to go by the circumstances, since Go does not say who sent a signal.
func isFromTerminal(received os.Signal, wasInForeground bool) bool {
	if slices.Contains(keyboardSignals(), received) {
		return wasInForeground || isInForeground()
	}
	return received == syscall.SIGTTIN
}

// isInForeground reports whether Bursar's process group is the one that its terminal sends signals to.
func isInForeground() bool {
	terminal, err := os.Open("/dev/tty")
	if err != nil {
		return false
	}
	defer terminal.Close()
	group, err := unix.IoctlGetInt(int(terminal.Fd()), unix.TIOCGPGRP)
	return err == nil && group == syscall.Getpgrp()
}

// stopUntilContinued uses SIGSTOP, since a Go program that has once caught SIGTSTP is never stopped by it again.
func stopUntilContinued() {
	continued := make(chan os.Signal, 1)
	signal.Notify(continued, syscall.SIGCONT)
	defer signal.Stop(continued)
	if syscall.Kill(os.Getpid(), syscall.SIGSTOP) == nil {
		<-continued
	}
}

// RepeatSignal ends Bursar by the signal that ended the program, which is how a shell knows to leave a loop on Ctrl-C.
// It returns if there was none, or if Go would answer that signal with a stack trace or not at all.
func (e Exit) RepeatSignal() {
	const deliveryTime = time.Second // another thread may take the signal
	fatal := []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGKILL}
	if slices.Contains(fatal, e.signal) && syscall.Kill(os.Getpid(), e.signal) == nil {
		time.Sleep(deliveryTime)
	}
}
