// Package app puts one Bursar process together from its config: the store, the accounts, the engines and the
// screens' shared state.
package app

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"bursar/clients"
	"bursar/internal/actions"
	"bursar/internal/approvals"
	"bursar/internal/builtin"
	"bursar/internal/config"
	"bursar/internal/datadir"
	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/poll"
	"bursar/internal/provider"
	"bursar/internal/provider/registry"
	"bursar/internal/relay"
	"bursar/internal/resource"
	"bursar/internal/rules/enforce"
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
	// OwnRules keeps a process that is never started on its config's rules, whatever a running relay enforces.
	OwnRules bool

	// Services has the screens of the config's providers. The default is registry.Services.
	Services []resource.Service
	// Tune, if set, adjusts each account's client before it is built.
	Tune   func(account domain.Account, o *clients.Options)
	Limits *relay.Limits // default: relay.DefaultLimits, with the config's hold
}

// App is an open Bursar. Nothing runs in the background until Start.
type App struct {
	Options
	Store    *store.Store
	Accounts provider.Accounts
	Builtin  map[string]*builtin.Service // by account name

	Poller   *poll.Poller
	Executor *actions.Executor
	Queue    *approvals.Queue
	Enforcer *enforce.Enforcer
	Tracker  *enforce.Tracker
	Relay    *relay.Relay
	Board    *views.Board

	prioritizer *poll.Prioritizer
	policy      atomic.Pointer[actions.Policy]
	relayStatus atomic.Pointer[relayStatus]
	alerts      atomic.Pointer[alertSettings]
	syncWanted  chan struct{}
	releaseDir  func()

	stop     context.CancelFunc
	running  sync.WaitGroup
	closing  sync.Once
	closeErr error
}

// Open opens the store and the built-in accounts. It contacts no hosted service.
func Open(ctx context.Context, o Options) (*App, error) {
	if o.Log == nil {
		o.Log = slog.New(slog.DiscardHandler)
	}
	if o.Services == nil {
		o.Services = registry.Services()
	}
	if o.Limits == nil {
		o.Limits = new(relay.DefaultLimits())
		o.Limits.Hold = o.Config.Relay.Hold
	}
	releaseDir, err := datadir.Use(o.Dir)
	if err != nil {
		return nil, err
	}
	opened, err := openStore(ctx, o)
	if err != nil {
		releaseDir()
		return nil, err
	}
	a := &App{Options: o, Store: opened, Builtin: map[string]*builtin.Service{}, stop: func() {}}
	a.releaseDir = releaseDir
	a.relayStatus.Store(&relayStatus{address: o.Config.Relay.Listen})
	a.syncWanted = make(chan struct{}, 1)
	a.SetTeam(o.Config.SSH)
	a.setAlerts(o.Config)
	if err := a.connectAccounts(ctx); err != nil {
		return nil, errors.Join(err, a.closeStores())
	}
	a.buildEngines()
	if err := a.MarkAbandoned(ctx); err != nil {
		return nil, errors.Join(err, a.Close())
	}
	if !o.OwnRules {
		if err := a.Tracker.Sync(ctx); err != nil {
			return nil, errors.Join(err, a.Close())
		}
	}
	return a, nil
}

func (a *App) buildEngines() {
	polled := a.Accounts.That(provider.IsPolled)
	a.Poller = &poll.Poller{Store: a.Store, Accounts: polled, Every: a.Config.Refresh, Log: a.Log}
	a.prioritizer = poll.NewPrioritizer(a.Poller)
	a.Executor = &actions.Executor{
		Store:         a.Store,
		Providers:     a.Config.Providers,
		Accounts:      a.Accounts,
		Log:           a.Log,
		CurrentPolicy: func() actions.Policy { return *a.policy.Load() },
	}
	a.Queue = approvals.New(a.Executor)
	configured := configuredBy(a.Config)
	a.Enforcer = enforce.New(a.Executor, configured.Set)
	a.Tracker = enforce.NewTracker(a.Enforcer, configured)
	a.Relay = relay.New(a.Executor, a.Queue, a.Enforcer, *a.Limits)
	a.Relay.SetPrices(a.Config.Prices)
	a.Relay.SetHosts(a.Config.Relay.Hosts)
	a.Board = &views.Board{
		Store:    a.Store,
		Location: a.Config.Location,
		Relay:    a.RelayURL,
		KeyFile:  a.agentKeyFile,
		Engines: resource.Engines{
			Services:    a.Services,
			Accounts:    a.Accounts,
			Enforcer:    a.Enforcer,
			Tracker:     a.Tracker,
			Monitor:     insight.NewMonitor(a.Store, a.Config.Location, a.Enforcer.WalletCaps),
			Prioritizer: a.prioritizer,
		},
	}
}

// SetTeam makes the SSH users and the two-person amount take effect.
func (a *App) SetTeam(team config.SSH) {
	policy := actions.Policy{Roles: map[string]domain.Role{}}
	if team.TwoPersonAbove != nil {
		policy.TwoPersonAbove = domain.Exact(*team.TwoPersonAbove)
	}
	for _, user := range team.Users {
		policy.Roles[user.Name] = domain.RoleNamed(user.Role)
	}
	a.policy.Store(&policy)
}

// Session returns the screens and commands as an actor sees them.
func (a *App) Session(actor actions.Actor) views.Seat { return a.Board.For(a.Executor.For(actor)) }

// Start runs the relay, the poller and any work alongside them until Close. If the relay's address is taken it
// keeps trying, and RelayURL says why it is closed.
func (a *App) Start(ctx context.Context, alongside ...func(context.Context)) {
	ctx, a.stop = context.WithCancel(context.WithoutCancel(ctx))
	listener := a.listen(ctx)
	a.running.Go(func() { a.serveRelay(ctx, listener) })
	a.running.Go(func() { a.Poller.Run(ctx, a.RunReconciler, a.Enforcer.Run) })
	a.running.Go(func() { a.trackRelays(ctx) })
	a.running.Go(func() { a.prioritizer.Run(ctx) })
	for _, work := range alongside {
		a.running.Go(func() { work(ctx) })
	}
}

// Refresh reads the named accounts, or all, and settles what that puts beyond doubt.
func (a *App) Refresh(ctx context.Context, accounts ...string) error {
	if err := a.Poller.Refresh(ctx, accounts...); err != nil {
		return err
	}
	return a.Reconcile(ctx)
}

// Close lets decisions and relayed calls in flight finish, and then closes everything.
func (a *App) Close() error {
	a.closing.Do(func() {
		a.Executor.Close()
		a.stop()
		a.running.Wait()
		a.closeErr = a.closeStores()
	})
	return a.closeErr
}

func (a *App) closeStores() error {
	defer a.releaseDir()
	errs := []error{a.Store.Close()}
	for _, service := range a.Builtin {
		errs = append(errs, service.Close())
	}
	return errors.Join(errs...)
}
