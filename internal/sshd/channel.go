package sshd

import (
	"context"
	"fmt"
	"slices"
	"time"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/ssh"
	gossh "golang.org/x/crypto/ssh"
)

// openChannel serves one session channel until it is closed.
func (s *Server) openChannel(_ *ssh.Server, _ *gossh.ServerConn, request gossh.NewChannel, ctx ssh.Context) {
	p := peerOf(ctx)
	if err := s.reserveChannel(p); err != nil {
		_ = request.Reject(gossh.ResourceShortage, err.Error())
		return
	}
	defer s.releaseChannel(p)
	channel, requests, err := request.Accept()
	if err != nil {
		return
	}
	sess := &session{
		server:  s,
		peer:    p,
		channel: channel,
		env:     map[string]string{},
		sizes:   make(chan tea.WindowSizeMsg, 1),
		gone:    make(chan struct{}),
	}
	sess.ctx, sess.end = context.WithCancelCause(p.ctx)
	started := make(chan string, 1)
	go func() {
		sess.handleRequests(requests, started)
		sess.end(errGone)
		close(sess.gone)
	}()
	select {
	case line := <-started:
		code := sess.serve(line)
		sess.sendExitStatus(code)
	case <-time.After(s.limits.Handshake):
	case <-sess.ctx.Done():
	}
	sess.hangUp()
}

func (s *Server) reserveChannel(p *peer) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.closed:
		return errStopping
	case p.ctx.Err() != nil:
		return context.Cause(p.ctx)
	case p.channels >= s.limits.Channels:
		return fmt.Errorf("one connection may have %d sessions", s.limits.Channels)
	}
	p.channels++
	s.running.Add(1)
	return nil
}

func (s *Server) releaseChannel(p *peer) {
	s.mu.Lock()
	defer s.mu.Unlock()
	p.channels--
	select {
	case p.channelClosed <- struct{}{}:
	default:
	}
	s.running.Done()
}

// The variables that a client may set. They choose colours and characters, and nothing else.
var sessionVariables = []string{"TERM", "COLORTERM", "NO_COLOR", "LANG", "LC_CTYPE", "LC_ALL"}

// handleRequests replies to a channel's requests (RFC 4254, section 6) until it closes, and refuses all that
// it does not know: subsystems, and agent and X11 forwarding. Once it has sent the command line to
// started, it changes nothing in the session but its size.
func (sess *session) handleRequests(requests <-chan *gossh.Request, started chan<- string) {
	running := false
	for request := range requests {
		var (
			granted bool
			starts  bool
			command struct{ Line string }
		)
		switch {
		case request.Type == "window-change":
			granted = sess.changeWindow(request.Payload)
		case running:
			// Refused: the session's own goroutine now reads pty and env.
		case request.Type == "pty-req":
			granted = sess.peer.mayHaveTerminal && sess.openTerminal(request.Payload)
		case request.Type == "env":
			granted = sess.setVariable(request.Payload)
		case request.Type == "shell":
			starts = true
		case request.Type == "exec":
			starts = gossh.Unmarshal(request.Payload, &command) == nil
		}
		_ = request.Reply(granted || starts, nil)
		if starts {
			running = true
			started <- command.Line
		}
	}
}

func (sess *session) changeWindow(payload []byte) (granted bool) {
	var window struct {
		Columns     uint32
		Rows        uint32
		PixelWidth  uint32
		PixelHeight uint32
	}
	if gossh.Unmarshal(payload, &window) != nil {
		return false
	}
	if window.Columns > 0 && window.Rows > 0 {
		sess.resize(window.Columns, window.Rows)
	}
	return true
}

func (sess *session) openTerminal(payload []byte) (granted bool) {
	var pty struct {
		Term        string
		Columns     uint32
		Rows        uint32
		PixelWidth  uint32
		PixelHeight uint32
		Modes       string
	}
	if gossh.Unmarshal(payload, &pty) != nil {
		return false
	}
	sess.pty = true
	sess.env["TERM"] = pty.Term
	sess.resize(pty.Columns, pty.Rows)
	return true
}

func (sess *session) setVariable(payload []byte) (granted bool) {
	var variable struct{ Name, Value string }
	if gossh.Unmarshal(payload, &variable) != nil || !slices.Contains(sessionVariables, variable.Name) {
		return false
	}
	sess.env[variable.Name] = variable.Value
	return true
}

// resize keeps only the latest size, so that a busy screen never holds up the connection.
func (sess *session) resize(columns, rows uint32) {
	const largest = 1 << 14
	size := tea.WindowSizeMsg{Width: int(min(columns, largest)), Height: int(min(rows, largest))}
	if columns == 0 || rows == 0 { // ssh -tt without a terminal of its own
		size = tea.WindowSizeMsg{Width: 80, Height: 24}
	}
	select {
	case <-sess.sizes:
	default:
	}
	sess.sizes <- size
}

// sendExitStatus sends the status before the end of the output. A client whose input has ended too closes the channel
// as soon as it sees that end, and no status can follow a close.
func (sess *session) sendExitStatus(code int) {
	stall := sess.watchStall()
	defer stall.Stop()
	_, _ = sess.channel.SendRequest("exit-status", false, gossh.Marshal(struct{ Code uint32 }{uint32(code)}))
	_ = sess.channel.CloseWrite()
}

// hangUp closes the channel. That frees its reader and writer only when the client agrees, so a client
// that does not loses its connection.
func (sess *session) hangUp() {
	ignored := time.AfterFunc(sess.server.limits.Stall, func() { sess.peer.abort(errStalled) })
	defer ignored.Stop()
	_ = sess.channel.Close()
	<-sess.gone
}
