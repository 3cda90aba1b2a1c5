package sshd

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"slices"
	"time"

	"github.com/charmbracelet/ssh"
	gossh "golang.org/x/crypto/ssh"
)

// peer is one connection.
type peer struct {
	conn net.Conn
	// ctx ends, with the reason, when the connection has to go. Its sessions' contexts come from it.
	ctx           context.Context
	end           context.CancelCauseFunc
	admitted      chan struct{} // closed once key, grant and log are final
	channelClosed chan struct{} // signalled when a channel closes

	// The server's lock guards the rest.
	key string
	grant
	log       *slog.Logger
	lastKey   string // the fingerprint of the last key tried, for the log of a refusal
	keysTried int
	channels  int
}

// mostKeys is how many keys one handshake may try. ssh-agent offers every key that it holds.
const mostKeys = 32

type peerKey struct{}

func peerOf(ctx ssh.Context) *peer { return ctx.Value(peerKey{}).(*peer) }

var (
	errGone      = errors.New("the client left")
	errSilent    = errors.New("the client stopped answering")
	errUnused    = errors.New("the connection went unused")
	errSlow      = errors.New("the handshake took too long")
	errCrowded   = errors.New("too many connections")
	errManyKeys  = errors.New("too many keys were tried")
	errDisplaced = errors.New("too many handshakes at once")
)

func (s *Server) accept(ctx ssh.Context, conn net.Conn) net.Conn {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil
	}
	// Refusing the newest instead would let anyone shut the team out by holding sockets open.
	if len(s.handshakes) >= s.limits.Handshakes {
		s.handshakes[0].end(errDisplaced)
		s.handshakes = s.handshakes[1:]
	}
	p := &peer{
		conn:          conn,
		admitted:      make(chan struct{}),
		channelClosed: make(chan struct{}, 1),
		log:           s.log.With("from", conn.RemoteAddr().String()),
	}
	p.ctx, p.end = context.WithCancelCause(context.Background())
	s.handshakes = append(s.handshakes, p)
	ctx.SetValue(peerKey{}, p)
	context.AfterFunc(ctx, func() { p.end(errGone) })
	s.running.Go(func() { s.supervise(ctx, p) })
	return conn
}

// isKnownKey tells a client whether to go on and sign with a key. Anyone can offer anyone's public key, so this
// grants nothing: admit does, once the signature is checked.
func (s *Server) isKnownKey(ctx ssh.Context, key ssh.PublicKey) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	p := peerOf(ctx)
	if fingerprint := gossh.FingerprintSHA256(key); fingerprint != p.lastKey {
		p.lastKey = fingerprint
		p.keysTried++
	}
	if p.keysTried > mostKeys { // MaxAuthTries lets twice as many keys be offered, as long as none signs
		p.end(errManyKeys)
		return false
	}
	_, known := s.grants[string(key.Marshal())]
	return known
}

func (s *Server) handshakeConfig(ctx ssh.Context) *gossh.ServerConfig {
	return &gossh.ServerConfig{
		MaxAuthTries: mostKeys,
		VerifiedPublicKeyCallback: func(
			_ gossh.ConnMetadata,
			key gossh.PublicKey,
			granted *gossh.Permissions,
			_ string,
		) (*gossh.Permissions, error) {
			if err := s.admit(peerOf(ctx), key); err != nil {
				return nil, &gossh.BannerError{Err: err, Message: "bursar: " + err.Error() + "\r\n"}
			}
			return granted, nil
		},
	}
}

// admit gives a connection the identity of the key whose signature was checked. It shares SetTeam's
// lock, so a key that is removed during the handshake is either refused here or disconnected there.
func (s *Server) admit(p *peer, key gossh.PublicKey) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	granted, known := s.grants[string(key.Marshal())]
	actor := granted.actor
	switch {
	case p.ctx.Err() != nil:
		return context.Cause(p.ctx)
	case !known:
		return errRemoved
	case len(s.peers) >= s.team.MaxSessions+s.limits.Spare:
		p.log.Warn("ssh is full", "user", actor.Name, "connections", len(s.peers))
		return errCrowded
	}
	p.key = string(key.Marshal())
	p.grant = granted
	p.log = p.log.With("user", actor.Name)
	s.handshakes = slices.DeleteFunc(s.handshakes, func(each *peer) bool { return each == p })
	s.peers[p] = struct{}{}
	close(p.admitted)
	p.log.Info("ssh connected", "role", actor.Role.String(), "key", gossh.FingerprintSHA256(key))
	return nil
}

// supervise enforces a connection's time limits from its first byte, closes it, and logs why.
func (s *Server) supervise(ctx ssh.Context, p *peer) {
	select {
	case <-p.admitted:
		s.running.Go(func() { s.keepAlive(ctx, p) })
		s.awaitEnd(p)
		s.drain(p, ctx.Done()) // so that its sessions can tell their users the reason
	case <-time.After(s.limits.Handshake):
		p.end(errSlow)
	case <-p.ctx.Done():
	}
	_ = p.conn.Close()

	s.mu.Lock()
	defer s.mu.Unlock()
	s.handshakes = slices.DeleteFunc(s.handshakes, func(each *peer) bool { return each == p })
	delete(s.peers, p)
	switch cause := context.Cause(p.ctx); {
	case p.key != "":
		p.log.Info("ssh disconnected", "reason", cause)
	case p.lastKey != "":
		p.log.Warn("ssh refused", "last_key", p.lastKey, "keys_tried", p.keysTried)
	case !errors.Is(cause, errGone): // a port check is not worth a line
		p.log.Info("ssh dropped", "reason", cause)
	}
}

// awaitEnd returns once an authenticated connection must close: it was ended, went unused, or the server stops.
func (s *Server) awaitEnd(p *peer) {
	for p.ctx.Err() == nil {
		select {
		case <-p.ctx.Done():
		case <-p.channelClosed:
		case <-time.After(s.idleTimeout()):
			if !s.hasChannels(p) {
				p.end(errUnused)
			}
		case <-s.stopping:
			s.drain(p, p.ctx.Done())
			p.end(errStopping)
		}
	}
}

// drain waits for the connection's channels to close, for a limited time.
func (s *Server) drain(p *peer, abandon <-chan struct{}) {
	deadline := time.After(s.limits.Grace)
	for s.hasChannels(p) {
		select {
		case <-p.channelClosed:
		case <-abandon:
			return
		case <-deadline:
			return
		}
	}
}

// keepAlive ends a connection whose client no longer answers, as after a crash or a lost network.
func (s *Server) keepAlive(ctx ssh.Context, p *peer) {
	for {
		select {
		case <-p.ctx.Done():
			return
		case <-time.After(s.limits.KeepAlive):
		}
		unanswered := time.AfterFunc(s.limits.KeepAlive, func() { p.abort(errSilent) })
		if conn, ready := ctx.Value(ssh.ContextKeyConn).(gossh.Conn); ready {
			_, _, _ = conn.SendRequest("keepalive@openssh.com", true, nil) // a refusal is an answer too
		}
		unanswered.Stop()
	}
}

// abort closes the connection without waiting for its sessions, which frees whatever is blocked on it.
func (p *peer) abort(cause error) {
	p.end(cause)
	_ = p.conn.Close()
}

func (s *Server) hasChannels(p *peer) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return p.channels > 0
}

func (s *Server) idleTimeout() time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.team.IdleTimeout
}
