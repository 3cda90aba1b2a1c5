package faults

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"
	"time"

	"golang.org/x/time/rate"

	"bursar/clients"
	afgapi "bursar/clients/afg"
	agentsorapi "bursar/clients/agentsor"
	"bursar/internal/app"
	"bursar/internal/builtin"
	"bursar/internal/config"
	"bursar/internal/config/secret"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentsor"
	"bursar/internal/provider/registry"
	"bursar/internal/relay"
	"bursar/internal/store/postgres/pgtest"
)

const (
	wallets = "wallets" // the AFG account
	market  = "market"  // the Agentsor account
	tools   = "tools"   // the AgentPMT account

	startingCredits = 50_000 // in each wallet
)

var (
	agentIDs      = []string{"scout", "buyer/2", "crawler 3"}
	instanceNames = []string{"a", "b", "c"}
)

// world is the services, three Bursars on one store, and the network between them.
//
// One goroutine drives it, and every choice comes from the seed. Things overlap all the same: while one
// instance's write is on the wire, or it holds a call, another instance or an agent may take a turn.
type world struct {
	ctx       context.Context
	dir       string
	database  string // a PostgreSQL URL, or "" for SQLite in dir
	rng       *rand.Rand
	now       time.Time
	services  map[string]*service
	instances []*instance
	mix       mix
	tamper    bug // empty unless the test is of the simulation itself

	keys   map[string]string // of the AFG agents
	seller clients.ID

	late         []lateWrite
	outage       outage
	interruption *interruption
	calm         bool // nothing goes wrong any more
	groundTruth
	gateTruth
}

// service is a built-in service that stands for a hosted one.
type service struct {
	*builtin.Service
	direct *provider.Account // the owner on the vendor's own site: no faults, and Bursar is not told
	db     *sql.DB           // its own state, to check against
}

// instance is one Bursar process.
type instance struct {
	*app.App
	name string
	turn *turn // what it is doing, if anything
}

// violation ends a run. It is a panic, since some are found in the middle of a call into Bursar.
type violation struct{ error }

func failf(format string, args ...any) { panic(violation{fmt.Errorf(format, args...)}) }

func check(err error) {
	if err != nil {
		failf("unexpected error: %w", err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func newWorld(t testing.TB, m mix, seed uint64) *world {
	return &world{
		ctx:         t.Context(),
		dir:         t.TempDir(),
		database:    pgtest.Chosen(t),
		rng:         rand.New(rand.NewPCG(seed, 0)),
		now:         time.Date(2026, 3, 1, 9, 0, 0, 0, time.UTC),
		services:    map[string]*service{},
		keys:        map[string]string{},
		mix:         m,
		groundTruth: newGroundTruth(),
		gateTruth:   gateTruth{allowances: map[string]allowance{}},
	}
}

// start opens the services, funds the wallets, and opens the instances.
func (w *world) start() {
	w.services[wallets] = w.openService(wallets, afg.Provider)
	w.services[market] = w.openService(market, agentsor.Provider)
	if w.mix.gated {
		w.openTools()
	}
	for _, id := range w.mix.agents {
		w.addAgent(id)
	}
	must(w.agentsorSite().Fund(w.ctx, domain.Whole(startingCredits).Decimal()))
	w.seller = must(w.agentsorSite().RegisterAgent(w.ctx, agentsorapi.NewAgent{Name: "writer"})).Agent.ID
	for _, name := range instanceNames {
		in := &instance{name: name}
		w.open(in)
		w.instances = append(w.instances, in)
	}
	check(w.instances[0].Refresh(w.ctx))
	if w.mix.gated {
		w.addBuyers()
	}
}

func (w *world) openService(account string, p *provider.Provider) *service {
	dir := filepath.Join(w.dir, account)
	s := &service{}
	s.Service = must(builtin.Open(w.ctx, builtin.Options{
		Service: string(p.Service),
		Dir:     dir,
		Scratch: true,
		Now:     func() time.Time { return w.now },
	}))
	s.db = must(sql.Open("sqlite", "file:"+filepath.Join(dir, "service.db")+"?mode=ro"))
	s.direct = p.Connect(account, false, provider.Connection{Options: clients.Options{
		BaseURL:   urlOf(account),
		Secret:    secret.New(s.OwnerSecret()),
		HTTP:      s.Service,
		Unmetered: true,
		Retries:   new(0),
	}})
	return s
}

func (w *world) afgSite() *afgapi.Client { return afg.Client(w.services[wallets].direct) }

func (w *world) agentsorSite() *agentsorapi.Client { return agentsor.Client(w.services[market].direct) }

// addAgent registers and funds an AFG agent, and gives it a score at which it may borrow.
func (w *world) addAgent(name string) {
	site := w.afgSite()
	id := clients.ID(name)
	w.keys[name] = must(site.Register(w.ctx, id, "")).APIKey
	must(site.Checkout(w.ctx, id, domain.Whole(startingCredits).Dollars().Decimal()))
	w.balances[name] = startingCredits
	must(site.Enroll(w.ctx, afgapi.Enrollment{AgentID: id}))
	onTime := afgapi.Report{AgentID: id, Type: "payment_ontime", ReporterName: "sim", ReporterPlatform: "sim"}
	for range 5 {
		must(site.Report(w.ctx, onTime))
	}
}

// urlOf is never dialled: every client's transport is the simulated network.
func urlOf(account string) string { return "https://" + account + ".invalid" }

// open starts an instance. It is the one place that knows where the store is.
func (w *world) open(in *instance) {
	settings := config.Default(registry.Providers())
	settings.Store.URL = w.database
	settings.Accounts = []config.Account{
		{
			Name:    wallets,
			Service: string(afg.Provider.Service),
			URL:     urlOf(wallets),
			Secret:  w.services[wallets].OwnerSecret(),
			Watch:   w.mix.agents,
		},
		{
			Name:    market,
			Service: string(agentsor.Provider.Service),
			URL:     urlOf(market),
			Secret:  w.services[market].OwnerSecret(),
		},
	}
	// The rate limit and waiting go by the real clock, with which a seed would not replay.
	limits := relay.DefaultLimits()
	limits.PerSecond = rate.Inf
	limits.Waiting = 0
	if w.mix.gated {
		w.configureGate(settings)
		// A held call is let go as soon as the others have had their turns: see callerContext.
		limits.Waiting = 1
		limits.Hold = time.Nanosecond
	}
	in.App = must(app.Open(w.ctx, app.Options{
		Config:  settings,
		Dir:     filepath.Join(w.dir, "data"),
		Scratch: true,
		Limits:  &limits,
		Now: func() time.Time {
			in.turn.onRead()
			return w.now
		},
		Tune: func(account domain.Account, o *clients.Options) {
			o.Unmetered = true
			o.Retries = new(0)
			o.HTTP = link{w: w, in: in, account: account.Name}
			if w.tamper.network != nil {
				o.HTTP = w.tamper.network(o.HTTP)
			}
		},
	}))
}

func (w *world) close() error {
	var errs []error
	for _, in := range w.instances {
		errs = append(errs, in.Close())
	}
	for _, s := range w.services {
		errs = append(errs, s.db.Close(), s.Close())
	}
	return errors.Join(errs...)
}

// idle returns an instance that is not in the middle of a turn.
func (w *world) idle() *instance {
	for {
		if in := pick(w, w.instances); in.turn == nil {
			return in
		}
	}
}

func pick[T any](w *world, from []T) T { return from[w.rng.IntN(len(from))] }

func (w *world) chance(percent int) bool { return w.rng.IntN(100) < percent }

// advance moves the clock on, and delivers the writes that have been held up until then.
func (w *world) advance(d time.Duration) {
	until := w.now.Add(d)
	for len(w.late) > 0 && !w.late[0].due.After(until) {
		next := w.late[0]
		w.late = w.late[1:]
		w.now = next.due
		w.deliver(next.write).Body.Close()
	}
	w.now = until
}
