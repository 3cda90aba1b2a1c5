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

	"bursar/internal/domain"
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
	errPanic   = errors.New("this session hit a fault in Bursar, which the server's log describes; " +
		"check the audit before you repeat an action")
)

// serve runs the dashboard, or the command if there is one, and returns the exit code.
func (sess *session) serve(line string) (code int) {
	args, err := shlex.Split(line, true)
	if err != nil {
		sess.tell("the command has an unfinished quote or escape")
		return exitUsage
	}
	if len(args) == 0 && !sess.peer.mayHaveTerminal {
		sess.tell("the dashboard needs a terminal, which your key's option no-pty or restrict forbids; " +
			"give a command, such as `approvals` (`help` has them all)")
		return exitUsage
	}
	if len(args) == 0 && !sess.pty {
		sess.tell("the dashboard needs a terminal, so connect with `ssh -t`; without one, give a command, " +
			"such as `approvals` or `balances --json` (`help` has them all)")
		return exitUsage
	}
	if len(args) == 0 && sess.env["TERM"] == "dumb" {
		sess.tell("the dashboard needs a terminal that can move its cursor, and TERM is dumb; without one, " +
			"give a command, such as `approvals` or `balances --json` (`help` has them all)")
		return exitUsage
	}
	if err := sess.server.reserveSession(); err != nil {
		sess.peer.log.Warn("ssh session refused", "reason", err)
		sess.tell(err.Error())
		return exitFailed
	}
	defer sess.server.releaseSession()
	sess.idle = time.AfterFunc(sess.server.idleTimeout(), func() { sess.end(errIdle) })
	defer sess.idle.Stop()

	began := time.Now()
	kind := "dashboard"
	if len(args) > 0 {
		kind = "command" // the arguments are not logged; an action logs itself
	}
	code = exitFailed
	sess.recovering(func() {
		if len(args) > 0 {
			code = sess.command(args)
		} else {
			code = sess.dashboard()
		}
	})
	log := sess.peer.log
	if cause := context.Cause(sess.ctx); cause != nil {
		log = log.With("reason", cause)
		sess.tell(cause.Error())
	}
	lasted := time.Since(began).Round(time.Millisecond)
	log.Info("ssh session ended", "kind", kind, "exit", code, "lasted", lasted.String())
	return code
}

func (s *Server) reserveSession() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.sessions >= s.team.MaxSessions {
		return fmt.Errorf("the server is at its limit of sessions (max_sessions = %d); try again later",
			s.team.MaxSessions)
	}
	s.sessions++
	return nil
}

func (s *Server) releaseSession() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sessions--
}

// recovering runs work, and turns a panic in it into the end of this session.
func (sess *session) recovering(work func()) {
	defer func() {
		if cause := recover(); cause != nil {
			sess.peer.log.Error("ssh session panicked", "panic", fmt.Sprint(cause), "stack", shortStack())
			sess.end(errPanic)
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

func (sess *session) command(args []string) int {
	c := Command{Actor: sess.peer.actor, Args: args, In: sess, Out: sess, Err: sess.stderr()}
	c.Actor.Via = domain.ViaUnattended
	if sess.pty {
		c.Actor.Via = domain.ViaPrompt
		c.In = newLineEditor(sess)
		c.Out = c.Err
	}
	return sess.server.options.Run(sess.ctx, c)
}

// stderr is where messages go. A terminal has one stream for everything.
func (sess *session) stderr() io.Writer {
	if sess.pty {
		return crlfWriter{sess}
	}
	return writerFunc(func(p []byte) (int, error) { return sess.write(sess.channel.Stderr(), p) })
}

// tell prints a message of the server's own to the user.
func (sess *session) tell(message string) {
	fmt.Fprintln(sess.stderr(), "bursar:", sanitize.Text(message))
}
