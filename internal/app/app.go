// Package app puts one Bursar process together from its config: the store, the accounts and their
// clients, the poller, the desk, the relay and the screens' shared state.
package app

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"bursar/clients"
	"bursar/internal/builtin"
	"bursar/internal/config"
	"bursar/internal/config/secret"
	"bursar/internal/connect"
	"bursar/internal/desk"
	"bursar/internal/domain"
	"bursar/internal/poll"
	"bursar/internal/relay"
	"bursar/internal/store"
	"bursar/views"
)

// Options says what to open.
type Options struct {
	Config  *config.Config
	Dir     string // the data folder
	Log     *slog.Logger
	Now     func() time.Time // default: the wall clock
	Scratch bool             // the data is thrown away at exit
	// Tune, if set, adjusts each account's client before it is built.
	Tune   func(account domain.Account, o *clients.Options)
	Limits *relay.Limits // default: relay.DefaultLimits
}

// App is an open Bursar. Nothing runs in the background until Start.
type App struct {
	Options
	Store    *store.Store
	Accounts connect.Accounts
	Builtin  map[string]*builtin.Service // by account name
	Poller   *poll.Poller
	Desk     *desk.Desk
	Relay    *relay.Relay
	Board    *views.Board

	policy   atomic.Pointer[desk.Policy]
	door     atomic.Pointer[door]
	stop     context.CancelFunc
	running  sync.WaitGroup
	closing  sync.Once
	closeErr error
}

// Open opens the store and the built-in accounts. It contacts no hosted service.
func Open(ctx context.Context, o Options) (_ *App, err error) {
	if o.Log == nil {
		o.Log = slog.New(slog.DiscardHandler)
	}
	if o.Limits == nil {
		o.Limits = new(relay.DefaultLimits())
	}
	a := &App{Options: o, Builtin: map[string]*builtin.Service{}, stop: func() {}}
	a.door.Store(&door{address: o.Config.Relay.Listen})
	a.SetTeam(o.Config.SSH)
	accounts := make([]domain.Account, len(o.Config.Accounts))
	for i, account := range o.Config.Accounts {
		accounts[i] = domain.Account{Name: account.Name, Service: domain.Service(account.Service), Builtin: account.Builtin()}
		accounts[i].Traits = domain.TraitsOf(accounts[i].Service)
	}
	if a.Store, err = openStore(ctx, o, accounts); err != nil {
		return nil, err
	}
	a.Desk = &desk.Desk{Store: a.Store, Log: o.Log, Policy: func() desk.Policy { return *a.policy.Load() }}
	defer func() {
		if err != nil {
			err = errors.Join(err, a.Close())
		}
	}()
	for i, account := range accounts {
		connected, err := a.connect(ctx, account, o.Config.Accounts[i])
		if err != nil {
			return nil, err
		}
		a.Accounts = append(a.Accounts, connected)
	}
	a.Desk.Accounts = a.Accounts
	a.Poller = &poll.Poller{Store: a.Store, Accounts: a.Accounts, Every: o.Config.Refresh, Log: o.Log}
	a.Relay = relay.New(a.Desk, *o.Limits)
	a.Board = &views.Board{
		Store: a.Store, Location: o.Config.Location, Refresh: o.Config.Refresh, Relay: a.RelayURL,
		KeyFile: func(name string) string { return builtin.AgentKeyFile(a.builtinDir(a.Accounts.Named(name).Account)) },
	}
	a.setRules()
	a.setWebhooks()
	return a, a.Desk.Sweep(ctx)
}

// builtinURL is never dialled: a built-in account's transport serves it in this process.
const builtinURL = "https://builtin.invalid"

func (a *App) connect(ctx context.Context, account domain.Account, settings config.Account) (*connect.Account, error) {
	o := clients.Options{BaseURL: settings.URL, Secret: secret.New(settings.Secret), AllowHTTP: settings.AllowHTTP}
	webURL := settings.WebURL
	if account.Builtin {
		o.BaseURL, webURL = builtinURL, builtinURL
		o.Unmetered = account.Service != domain.Agentsor // the only one that has limits of its own
		var chosen string
		if settings.Secret != "" {
			var err error
			if chosen, err = o.Secret.Value(ctx); err != nil {
				// Each account fails alone: this one says why on every call, and serves nobody.
				o.HTTP = unavailable{err}
				return connect.New(account, o, webURL, settings.Watch), nil
			}
		}
		service, err := builtin.Open(ctx, builtin.Options{
			Service: settings.Service, Dir: a.builtinDir(account), Secret: chosen, Now: a.Now, Scratch: a.Scratch,
			PublicURL: func() string {
				url, _ := a.RelayURL()
				return url + "/" + account.Name
			},
		})
		if err != nil {
			return nil, err
		}
		a.Builtin[account.Name], o.HTTP, o.Secret = service, service, secret.New(service.OwnerSecret())
	}
	if a.Tune != nil {
		a.Tune(account, &o)
	}
	return connect.New(account, o, webURL, settings.Watch), nil
}

// unavailable is the transport of a built-in account that could not be opened.
type unavailable struct{ cause error }

func (u unavailable) RoundTrip(*http.Request) (*http.Response, error) {
	return nil, &net.OpError{Op: "dial", Net: "builtin", Err: u.cause}
}

func (a *App) builtinDir(account domain.Account) string {
	name := slices.Compact([]string{string(account.Service), account.Name})
	return filepath.Join(a.Dir, "builtin", strings.Join(name, "-"))
}

// SetTeam makes the SSH users and the two-person amount take effect at the desk.
func (a *App) SetTeam(team config.SSH) {
	policy := desk.Policy{Roles: map[string]desk.Role{}}
	if team.TwoPersonAbove != nil {
		policy.TwoPersonAbove = domain.Exact(*team.TwoPersonAbove)
	}
	for _, user := range team.Users {
		policy.Roles[user.Name] = desk.RoleNamed(user.Role)
	}
	a.policy.Store(&policy)
}

// Session returns the screens and commands as an actor sees them.
func (a *App) Session(actor desk.Actor) views.Seat { return a.Board.For(a.Desk.For(actor)) }

// Start runs the relay, the poller and any work alongside them until Close. If the relay's address is
// taken it keeps trying, and RelayURL says why it is closed.
func (a *App) Start(ctx context.Context, alongside ...func(context.Context)) {
	ctx, a.stop = context.WithCancel(context.WithoutCancel(ctx))
	listener := a.listen(ctx)
	a.running.Go(func() { a.serveRelay(ctx, listener) })
	a.running.Go(func() { a.Poller.Run(ctx, a.Desk.Tend, a.enforce) })
	for _, work := range alongside {
		a.running.Go(func() { work(ctx) })
	}
}

// Refresh reads the named accounts, or all, and settles what that puts beyond doubt.
func (a *App) Refresh(ctx context.Context, accounts ...string) error {
	if err := a.Poller.Refresh(ctx, accounts...); err != nil {
		return err
	}
	return a.Desk.Reconcile(ctx)
}

// Close lets decisions and relayed calls in flight finish, and then closes everything.
func (a *App) Close() error {
	a.closing.Do(func() { a.closeErr = a.close() })
	return a.closeErr
}

func (a *App) close() error {
	a.Desk.Close()
	a.stop()
	a.running.Wait()
	errs := []error{a.Store.Close()}
	for _, service := range a.Builtin {
		errs = append(errs, service.Close())
	}
	return errors.Join(errs...)
}
