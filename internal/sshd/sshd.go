// Package sshd serves the dashboard and the commands to a team over SSH. A person is known by the
// key that they proved to hold, and gets nothing but Bursar: no shell, forwarding or files.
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
	Actor    actions.Actor
	Args     []string
	In       io.Reader
	Out, Err io.Writer
}

// Options says what to serve.
type Options struct {
	App *app.App
	// Run runs a command and returns its exit code.
	Run func(ctx context.Context, c Command) int
	// Dashboard builds a session's screen. The default is the App's.
	Dashboard func(ctx context.Context, actor actions.Actor, t views.Terminal) tea.Model
	Limits    *Limits // default: DefaultLimits
	// ReadOnly makes every session a viewer's. The desk still gets the users' own roles, on which their
	// allowances and signatures rest.
	ReadOnly bool
}

// Limits are those that the config does not set.
type Limits struct {
	Handshake  time.Duration // to authenticate, and again for a channel to say what it wants
	Handshakes int           // under way at once; one more displaces the oldest
	Spare      int           // connections beyond max_sessions, so that a refusal can still be told
	Channels   int           // on one connection
	KeepAlive  time.Duration // between probes, and for the answer to one
	Stall      time.Duration // for the client to take one write
	Farewell   time.Duration // for a session to finish once it has to go
}

// DefaultLimits returns the limits that docs/ssh.md states.
func DefaultLimits() Limits {
	return Limits{
		Handshake: 30 * time.Second, Handshakes: 256, Spare: 32, Channels: 16,
		KeepAlive: 30 * time.Second, Stall: 30 * time.Second, Farewell: 5 * time.Second,
	}
}

// Server is the SSH door of one Bursar. It listens for as long as its team has users.
type Server struct {
	options Options
	limits  Limits
	log     *slog.Logger
	wish    *ssh.Server // made with the host key, once there is a user

	mu          sync.Mutex
	team        config.SSH
	actors      map[string]actions.Actor // by public key, in wire form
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
	return &Server{options: o, limits: *o.Limits, log: o.App.Log, peers: map[*peer]struct{}{}, stopping: make(chan struct{})}
}

var (
	errRemoved  = errors.New("your key no longer has access")
	errChanged  = errors.New("your name or role has changed; connect again")
	errStopping = errors.New("the server is shutting down")
)

// SetTeam puts the users and limits into effect, here and at the desk, and disconnects everyone whose
// key no longer stands for what it did. All that holds even if it then fails to listen.
func (s *Server) SetTeam(team config.SSH) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return errStopping
	}
	s.team, s.actors = team, map[string]actions.Actor{}
	for _, user := range team.Users {
		actor := actions.Actor{Name: user.Name, Role: domain.RoleNamed(user.Role)}
		if actor.IsLocal() { // such a one could use the server's files and commands
			s.log.Error("ssh user cannot connect, because the name reads as a local login; choose another", "user", user.Name)
			continue
		}
		if s.options.ReadOnly {
			actor.Role = domain.Viewer
		}
		for _, key := range user.Keys {
			s.actors[string(key.Marshal())] = actor
		}
	}
	for p := range s.peers {
		if actor, known := s.actors[p.key]; !known {
			p.end(errRemoved)
		} else if actor != p.actor {
			p.end(errChanged)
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
		if s.wish, err = wish.NewServer(s.configure(key), wish.WithVersion("Bursar"), wish.WithPublicKeyAuth(s.offered)); err != nil {
			return fmt.Errorf("cannot set up SSH: %w", err)
		}
	}
	listener, err := net.Listen("tcp", s.team.Listen)
	if err != nil {
		return fmt.Errorf("cannot open SSH: %w; stop the program that has that address, or set listen under [ssh] in the config", err)
	}
	s.listener, s.listen = listener, s.team.Listen
	s.log.Info("ssh open", "address", listener.Addr().String(), "host_key", gossh.FingerprintSHA256(s.wish.HostSigners[0].PublicKey()))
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
		server.ConnCallback, server.ServerConfigCallback = s.accept, s.handshake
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

// Close closes the desk, waits for the actions in flight, tells each session how its own ended, and
// returns when every connection is gone. The App must be closed after it.
func (s *Server) Close() {
	began := s.options.App.Store.Now()
	s.mu.Lock()
	again := s.closed
	s.closed = true
	s.stopListening()
	for _, p := range s.handshakes {
		p.end(errStopping)
	}
	s.mu.Unlock()
	if !again {
		s.options.App.Executor.Close()
		s.lastActions = s.endedSince(began.Add(-time.Second)) // what ended a moment ago may not have been read
		close(s.stopping)
	}
	s.running.Wait()
}

func (s *Server) endedSince(moment time.Time) (ended []domain.JournalEntry) {
	const longestAction = 5 * time.Minute
	recent, err := store.Journal.List(context.Background(), s.options.App.Store, store.Query{Since: moment.Add(-longestAction)})
	if err != nil {
		s.log.Error("cannot tell sessions how their actions ended", "error", err)
	}
	for _, action := range recent {
		if action.EndedAt.After(moment) && action.Status != domain.Signed {
			ended = append(ended, action)
		}
	}
	return ended
}
