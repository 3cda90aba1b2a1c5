// Package sshd serves the dashboard and the commands to a team over SSH. A person is known by the
// key that they proved to hold, and gets nothing but Bursar: no shell, forwarding or files.
//
// This file has the Server, with its team, its listener and its shutdown. The others hold:
//
//	hostkey.go    the host key
//	peer.go       one connection: authentication, limits and keep-alives
//	channel.go    one channel of a connection, and SSH's requests on it
//	session.go    what runs on a channel: a command, or the dashboard
//	dashboard.go  the dashboard's Bubble Tea program
//	stream.go     a session's input and output
package sshd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"sync"
	"time"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/ssh"
	"github.com/charmbracelet/wish"
	gossh "golang.org/x/crypto/ssh"

	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/store"
	"bursar/views"
)

// Command is a command line that someone sent, and where it reads and writes.
type Command struct {
	Actor actions.Actor
	Args  []string
	In    io.Reader
	Out   io.Writer
	Err   io.Writer
}

// Options says what to serve.
type Options struct {
	App *app.App
	// Run runs a command and returns its exit code.
	Run func(ctx context.Context, c Command) int
	// Dashboard builds a session's screen. The default is the App's.
	Dashboard func(ctx context.Context, actor actions.Actor, t views.Terminal) tea.Model
	Limits    *Limits // default: DefaultLimits
	// ReadOnly makes every session a viewer's. The App still gets the users' own roles, on which their
	// allowances and signatures rest.
	ReadOnly bool
}

// Limits are those that the config does not set.
type Limits struct {
	// Handshake is the time to authenticate, and again for a new channel to ask for a command or the dashboard.
	Handshake time.Duration
	// Handshakes is how many may be under way at once. One more displaces the oldest.
	Handshakes int
	// Spare is how many connections are let in beyond max_sessions, so that they can be told why they are refused.
	Spare int
	// Channels is how many one connection may have open.
	Channels int
	// KeepAlive is the time between two keep-alive requests, and the time that the client has to answer one.
	KeepAlive time.Duration
	// Stall is the time that the client has to take one write.
	Stall time.Duration
	// Grace is the time that sessions have to finish once their connection must close.
	Grace time.Duration
}

// DefaultLimits returns the limits that docs/ssh.md states.
func DefaultLimits() Limits {
	return Limits{
		Handshake:  30 * time.Second,
		Handshakes: 256,
		Spare:      32,
		Channels:   16,
		KeepAlive:  30 * time.Second,
		Stall:      30 * time.Second,
		Grace:      5 * time.Second,
	}
}

// Server is the SSH server of one Bursar. It listens for as long as its team has users.
type Server struct {
	options Options
	limits  Limits
	log     *slog.Logger
	wish    *ssh.Server // made with the host key, once there is a user

	mu          sync.Mutex
	team        config.SSH
	grants      map[string]grant // by public key, in wire form
	listener    net.Listener
	listen      string             // the setting that listener was opened for
	handshakes  []*peer            // oldest first
	peers       map[*peer]struct{} // authenticated
	sessions    int
	closed      bool
	running     sync.WaitGroup
	stopping    chan struct{}         // closed once no action is in flight
	lastActions []domain.JournalEntry // those that the shutdown waited for; set before stopping is closed
}

// grant is what a key stands for.
type grant struct {
	actor           actions.Actor
	mayHaveTerminal bool
}

// New returns a server that admits nobody until SetTeam.
func New(o Options) *Server {
	if o.Limits == nil {
		o.Limits = new(DefaultLimits())
	}
	if o.Dashboard == nil {
		o.Dashboard = func(ctx context.Context, actor actions.Actor, t views.Terminal) tea.Model {
			return o.App.Session(actor).Dashboard(ctx, t)
		}
	}
	return &Server{
		options:  o,
		limits:   *o.Limits,
		log:      o.App.Log,
		peers:    map[*peer]struct{}{},
		stopping: make(chan struct{}),
	}
}

var (
	errRemoved        = errors.New("your key no longer has access")
	errChanged        = errors.New("your name or role has changed; connect again")
	errOptionsChanged = errors.New("your key's options have changed; connect again")
	errStopping       = errors.New("the server is shutting down")
)

// SetTeam puts the users and limits into effect, here and in the App, and disconnects everyone whose
// key no longer stands for what it did. All that holds even if it then fails to listen.
func (s *Server) SetTeam(team config.SSH) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return errStopping
	}
	s.team = team
	s.grants = map[string]grant{}
	for _, user := range team.Users {
		actor := actions.Actor{Name: user.Name, Role: domain.RoleNamed(user.Role)}
		if actor.IsLocal() { // a local actor may use the server's files and commands
			s.log.Error("ssh user cannot connect, because the name reads as a local login; choose another",
				"user", user.Name)
			continue
		}
		if s.options.ReadOnly {
			actor.Role = domain.Viewer
		}
		for _, key := range user.Keys {
			s.grants[string(key.Marshal())] = grant{actor: actor, mayHaveTerminal: user.MayHaveTerminal(key)}
		}
	}
	for p := range s.peers {
		if granted, known := s.grants[p.key]; !known {
			p.end(errRemoved)
		} else if granted.actor != p.actor {
			p.end(errChanged)
		} else if granted != p.grant {
			p.end(errOptionsChanged)
		}
	}
	s.options.App.SetTeam(team)
	if len(team.Users) == 0 || team.Listen != s.listen {
		s.stopListening()
	}
	if len(team.Users) == 0 || s.listener != nil {
		return nil
	}
	return s.startListening()
}

func (s *Server) startListening() error {
	if s.wish == nil {
		key, err := loadHostKey(s.options.App.Dir)
		if err != nil {
			return err
		}
		s.wish, err = wish.NewServer(s.configure(key), wish.WithVersion("Bursar"), wish.WithPublicKeyAuth(s.isKnownKey))
		if err != nil {
			return fmt.Errorf("cannot set up SSH: %w", err)
		}
	}
	listener, err := net.Listen("tcp", s.team.Listen)
	if err != nil {
		return fmt.Errorf("cannot open SSH: %w; stop the program that has that address, "+
			"or set listen under [ssh] in the config", err)
	}
	s.listener = listener
	s.listen = s.team.Listen
	fingerprint := gossh.FingerprintSHA256(s.wish.HostSigners[0].PublicKey())
	s.log.Info("ssh open", "address", listener.Addr().String(), "host_key", fingerprint)
	s.running.Go(func() {
		if err := s.wish.Serve(listener); !errors.Is(err, net.ErrClosed) {
			s.log.Error("ssh stopped listening", "error", err)
		}
	})
	return nil
}

func (s *Server) configure(hostKey gossh.Signer) ssh.Option {
	return func(server *ssh.Server) error {
		server.AddHostKey(hostKey)
		server.ConnCallback = s.accept
		server.ServerConfigCallback = s.handshakeConfig
		// Whatever has no handler is refused: forwarding of every kind. The stock session handler is
		// replaced, since it accepts agent forwarding and cannot tell when one channel has closed.
		server.RequestHandlers = map[string]ssh.RequestHandler{}
		server.ChannelHandlers = map[string]ssh.ChannelHandler{"session": s.openChannel}
		return nil
	}
}

func (s *Server) stopListening() {
	if s.listener != nil {
		_ = s.listener.Close()
		s.listener = nil
	}
}

// Address returns where the server listens and its host key, or "" and nil while it does not.
func (s *Server) Address() (string, gossh.PublicKey) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.listener == nil {
		return "", nil
	}
	return s.listener.Addr().String(), s.wish.HostSigners[0].PublicKey()
}

// Close lets no new action start, waits for those in flight, tells each session how its own ended, and
// returns when every connection is gone. The App must be closed after it.
func (s *Server) Close() {
	began := s.options.App.Store.Now()
	s.mu.Lock()
	alreadyClosed := s.closed
	s.closed = true
	s.stopListening()
	for _, p := range s.handshakes {
		p.end(errStopping)
	}
	s.mu.Unlock()
	if !alreadyClosed {
		s.options.App.Executor.Close()
		// An action that ended just before the shutdown may not have reached its user's screen either.
		s.lastActions = s.endedSince(began.Add(-time.Second))
		close(s.stopping)
	}
	s.running.Wait()
}

func (s *Server) endedSince(moment time.Time) (ended []domain.JournalEntry) {
	const longestAction = 5 * time.Minute
	query := store.Query{Since: moment.Add(-longestAction)}
	recent, err := store.Journal.List(context.Background(), s.options.App.Store, query)
	if err != nil {
		s.log.Error("cannot tell sessions how their actions ended", "error", err)
	}
	for _, entry := range recent {
		if entry.EndedAt.After(moment) && entry.Status != domain.Signed {
			ended = append(ended, entry)
		}
	}
	return ended
}
