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
	if err := s.enter(p); err != nil {
		_ = request.Reject(gossh.ResourceShortage, err.Error())
		return
	}
	defer s.leave(p)
	channel, requests, err := request.Accept()
	if err != nil {
		return
	}
	v := &session{
		server: s, peer: p, channel: channel, env: map[string]string{},
		sizes: make(chan tea.WindowSizeMsg, 1), gone: make(chan struct{}),
	}
	v.ctx, v.end = context.WithCancelCause(p.ctx)
	started := make(chan string, 1)
	go func() {
		v.answer(requests, started)
		v.end(errGone)
		close(v.gone)
	}()
	select {
	case line := <-started:
		v.exit(v.serve(line))
	case <-time.After(s.limits.Handshake):
	case <-v.ctx.Done():
	}
	v.hangUp()
}

func (s *Server) enter(p *peer) error {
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

func (s *Server) leave(p *peer) {
	s.mu.Lock()
	defer s.mu.Unlock()
	p.channels--
	select {
	case p.vacated <- struct{}{}:
	default:
	}
	s.running.Done()
}

// The variables that a client may set. They choose colours and nothing else.
var sessionVariables = []string{"TERM", "COLORTERM", "NO_COLOR"}

// answer replies to a channel's requests (RFC 4254, section 6) until it closes, and refuses all that
// it does not know: subsystems, and agent and X11 forwarding. Once it has sent the command line to
// started, it changes nothing in the session but its size.
func (v *session) answer(requests <-chan *gossh.Request, started chan<- string) {
	for request := range requests {
		var line struct{ Text string }
		granted, starts := false, false
		switch kind := request.Type; {
		case kind == "window-change":
			var change struct{ Columns, Rows, Width, Height uint32 }
			if granted = gossh.Unmarshal(request.Payload, &change) == nil; granted && change.Columns > 0 && change.Rows > 0 {
				v.resize(change.Columns, change.Rows)
			}
		case started == nil:
		case kind == "pty-req":
			var pty struct {
				Term                         string
				Columns, Rows, Width, Height uint32
				Modes                        string
			}
			if granted = gossh.Unmarshal(request.Payload, &pty) == nil; granted {
				v.pty, v.env["TERM"] = true, pty.Term
				v.resize(pty.Columns, pty.Rows)
			}
		case kind == "env":
			var variable struct{ Name, Value string }
			if granted = gossh.Unmarshal(request.Payload, &variable) == nil && slices.Contains(sessionVariables, variable.Name); granted {
				v.env[variable.Name] = variable.Value
			}
		case kind == "shell", kind == "exec":
			starts = kind == "shell" || gossh.Unmarshal(request.Payload, &line) == nil
		}
		_ = request.Reply(granted || starts, nil)
		if starts {
			started <- line.Text
			started = nil
		}
	}
}

// resize keeps only the latest size, so that a busy screen never holds up the connection.
func (v *session) resize(columns, rows uint32) {
	const largest = 1 << 14
	size := tea.WindowSizeMsg{Width: int(min(columns, largest)), Height: int(min(rows, largest))}
	if columns == 0 || rows == 0 { // ssh -tt without a terminal of its own
		size = tea.WindowSizeMsg{Width: 80, Height: 24}
	}
	select {
	case <-v.sizes:
	default:
	}
	v.sizes <- size
}

func (v *session) exit(code int) {
	defer v.watchStall().Stop()
	_ = v.channel.CloseWrite()
	_, _ = v.channel.SendRequest("exit-status", false, gossh.Marshal(struct{ Code uint32 }{uint32(code)}))
}

// hangUp closes the channel. That frees its reader and writer only when the client agrees, so a client
// that does not loses its connection.
func (v *session) hangUp() {
	ignored := time.AfterFunc(v.server.limits.Stall, func() { v.peer.cut(errStalled) })
	defer ignored.Stop()
	_ = v.channel.Close()
	<-v.gone
}
