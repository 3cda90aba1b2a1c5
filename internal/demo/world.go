package demo

import (
	"context"
	"net/http"
	"sync"
	"time"

	"github.com/shopspring/decimal"

	"bursar/clients"
	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/agentsor"
	"bursar/internal/relay"
)

// scenario is what goes on at one service.
type scenario interface {
	// schedulePast puts its past on the timeline.
	schedulePast()
	// startLive starts its agents in real time.
	startLive()
}

// world is what the scenarios share.
type world struct {
	*timeline
	app       *app.App
	transport *relayTransport
	ops       actions.Session
	finance   actions.Session

	speedup int
	alive   context.Context // ends when the demo closes
	stop    context.CancelFunc
	running sync.WaitGroup
}

func newWorld(ctx context.Context, a *app.App, past *timeline, speedup int) *world {
	// In the past nobody decides while a call waits, so it goes to a relay that holds none.
	limits := *a.Limits
	limits.Hold = 0
	pastRelay := relay.New(a.Executor, a.Queue, a.Enforcer, limits)
	w := &world{
		timeline:  past,
		app:       a,
		speedup:   speedup,
		transport: &relayTransport{relay: pastRelay, network: &http.Transport{MaxIdleConnsPerHost: 16}},
		ops:       a.Executor.For(actions.Actor{Name: "ops", Role: domain.Owner, Via: domain.ViaScreen}),
		finance:   a.Executor.For(actions.Actor{Name: "finance", Role: domain.Owner, Via: domain.ViaScreen}),
	}
	w.alive, w.stop = context.WithCancel(context.WithoutCancel(ctx))
	return w
}

// account returns the owner's own connection to a service. A default account is named after its service.
func (w *world) account(service domain.Service) *provider.Account {
	return w.app.Accounts.Named(string(service))
}

// replay plays the scenarios' past and reads the result.
func (w *world) replay(ctx context.Context, scenarios []scenario) error {
	// The owner's Agentsor client keeps its rate limit by the wall clock, and a month's requests are about to be
	// made at once. So the account gets a client without that limit until the past has been played.
	account := w.account(agentsor.Provider.Service)
	metered := *account
	connection := account.Connection
	connection.Options.Unmetered = true
	*account = *account.Provider.Connect(account.Name, account.Builtin, connection)
	defer func() { *account = metered }()

	for _, s := range scenarios {
		s.schedulePast()
	}
	if err := w.play(ctx); err != nil {
		return err
	}
	return w.app.Refresh(ctx)
}

// spawn runs an agent until it returns or the demo closes.
func (w *world) spawn(agent func(context.Context)) { w.running.Go(func() { agent(w.alive) }) }

// repeat has an agent take a step after each pause. A step that fails does not end it.
func (w *world) repeat(who string, least, most time.Duration, step func(context.Context, random) error) {
	w.spawn(func(ctx context.Context) {
		rng := newRandom(who)
		for {
			if err := w.pause(ctx, rng.span(least, most)); err != nil {
				return
			}
			err := step(ctx, rng)
			w.logFailure(ctx, who, err)
		}
	})
}

func (w *world) logFailure(ctx context.Context, who string, err error) {
	if err != nil && ctx.Err() == nil {
		w.app.Log.Warn("a simulated agent failed", "agent", who, "error", err)
	}
}

// pause waits in real time. It fails only when ctx ends.
func (w *world) pause(ctx context.Context, length time.Duration) error {
	select {
	case <-ctx.Done():
	case <-time.After(length / time.Duration(w.speedup)):
	}
	return ctx.Err()
}

func (w *world) close() {
	w.stop()
	w.running.Wait()
	w.transport.network.CloseIdleConnections()
}

func whole(n int64) clients.Number { return clients.NumberOf(decimal.NewFromInt(n)) }

// exact reads a number that is written in this package.
func exact(literal string) clients.Number {
	return clients.NumberOf(decimal.RequireFromString(literal))
}

// errOf drops an answer that is of no interest.
func errOf[T any](_ T, err error) error { return err }
