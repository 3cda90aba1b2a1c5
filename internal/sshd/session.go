package sshd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"strings"
	"sync"
	"time"

	"github.com/anmitsu/go-shlex"
	tea "github.com/charmbracelet/bubbletea"
	gossh "golang.org/x/crypto/ssh"

	"bursar/internal/sanitize"
)

// session is one dashboard or one command.
type session struct {
	server  *Server
	peer    *peer
	channel gossh.Channel
	ctx     context.Context // ends, with the reason, when the session has to
	end     context.CancelCauseFunc
	gone    chan struct{} // closed when the channel is

	pty   bool
	env   map[string]string
	sizes chan tea.WindowSizeMsg

	idle    *time.Timer
	writing sync.Mutex
}

// The exit codes that are the server's own. They mean what they do on the command line.
const (
	exitFailed = 1
	exitUsage  = 2
)

var (
	errIdle    = errors.New("the session was idle for too long")
	errStalled = errors.New("the client stopped reading")
	errPanic   = errors.New("this session hit a fault in Bursar, which the server's log describes; check the audit before you repeat an action")
)

// serve runs the dashboard, or the command if there is one, and returns the exit code.
func (v *session) serve(line string) (code int) {
	args, err := shlex.Split(line, true)
	if err != nil {
		v.tell("the command has an unfinished quote or escape")
		return exitUsage
	}
	if len(args) == 0 && !v.pty {
		v.tell("the dashboard needs a terminal, so connect with `ssh -t`; without one, give a command, " +
			"such as `approvals` or `balances --json` (`help` has them all)")
		return exitUsage
	}
	if err := v.server.seat(); err != nil {
		v.peer.log.Warn("ssh session refused", "reason", err)
		v.tell(err.Error())
		return exitFailed
	}
	defer v.server.unseat()
	v.idle = time.AfterFunc(v.server.idleTimeout(), func() { v.end(errIdle) })
	defer v.idle.Stop()

	began, kind := time.Now(), "dashboard"
	if len(args) > 0 {
		kind = "command" // its words stay out of the log, which has the action if there is one
	}
	code = exitFailed
	v.shield(func() {
		if len(args) > 0 {
			code = v.command(args)
		} else {
			code = v.dashboard()
		}
	})
	log := v.peer.log
	if cause := context.Cause(v.ctx); cause != nil {
		log = log.With("reason", cause)
		v.tell(cause.Error())
	}
	log.Info("ssh session ended", "kind", kind, "exit", code, "lasted", time.Since(began).Round(time.Millisecond).String())
	return code
}

func (s *Server) seat() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.sessions >= s.team.MaxSessions {
		return fmt.Errorf("the server is at its limit of sessions (max_sessions = %d); try again later", s.team.MaxSessions)
	}
	s.sessions++
	return nil
}

func (s *Server) unseat() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sessions--
}

// shield runs work, and turns a panic in it into the end of this session.
func (v *session) shield(work func()) {
	defer func() {
		if cause := recover(); cause != nil {
			v.peer.log.Error("ssh session panicked", "panic", fmt.Sprint(cause), "stack", shortStack())
			v.end(errPanic)
		}
	}()
	work()
}

// shortStack returns the places on the way to a panic, briefly enough for one value in the log.
func shortStack() string {
	var places []string
	_, stack, _ := strings.Cut(string(debug.Stack()), "\npanic(")
	for line := range strings.Lines(stack) {
		if place, isPlace := strings.CutPrefix(line, "\t"); isPlace {
			place, _, _ = strings.Cut(strings.TrimSpace(place), " +0x")
			parts := strings.Split(place, "/")
			places = append(places, strings.Join(parts[max(len(parts)-2, 0):], "/"))
		}
	}
	return strings.Join(places, " < ")
}

func (v *session) command(args []string) int {
	c := Command{Actor: v.peer.actor, Args: args, In: v, Out: v, Err: v.stderr()}
	if v.pty {
		c.In, c.Out = newLineEditor(v), c.Err
	}
	return v.server.options.Run(v.ctx, c)
}

// stderr is where messages go. A terminal has one stream for everything.
func (v *session) stderr() io.Writer {
	if v.pty {
		return crlf{v}
	}
	return writerFunc(func(p []byte) (int, error) { return v.write(v.channel.Stderr(), p) })
}

func (v *session) tell(message string) { fmt.Fprintln(v.stderr(), "bursar:", sanitize.Text(message)) }
