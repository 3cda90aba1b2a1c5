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
)

// scene is what goes on at one service.
type scene interface {
	// script puts its past on the timeline.
	script()
	// live starts its agents in real time.
	live()
}

// world is what the scenes share.
type world struct {
	*timeline
	app          *app.App
	wire         *wire
	ops, finance actions.Session

	haste   int
	alive   context.Context
	stop    context.CancelFunc
	running sync.WaitGroup
}

func newWorld(ctx context.Context, a *app.App, past *timeline, haste int) *world {
	w := &world{
		timeline: past, app: a, haste: haste,
		wire:    &wire{relay: a.Relay, network: &http.Transport{MaxIdleConnsPerHost: 16}},
		ops:     a.Executor.For(actions.Actor{Name: "ops", Role: domain.Owner}),
		finance: a.Executor.For(actions.Actor{Name: "finance", Role: domain.Owner}),
	}
	w.alive, w.stop = context.WithCancel(context.WithoutCancel(ctx))
	return w
}

// account returns the owner's own connection to a service. A default account is named after its service.
func (w *world) account(service domain.Service) *provider.Account {
	return w.app.Accounts.Named(string(service))
}

// replay plays the scenes' past and reads the result.
func (w *world) replay(ctx context.Context, scenes []scene) error {
	// The owner's Agentsor client counts requests by the wall clock, on which the month is a moment.
	market := w.account(agentsor.Provider.Service)
	metered := *market
	connection := market.Connection
	connection.Options.Unmetered = true
	*market = *market.Provider.Connect(market.Name, market.Builtin, connection)
	defer func() { *market = metered }()

	for _, s := range scenes {
		s.script()
	}
	if err := w.play(ctx); err != nil {
		return err
	}
	return w.app.Refresh(ctx)
}

// spawn runs an agent until it returns or the demo closes.
func (w *world) spawn(agent func(context.Context)) { w.running.Go(func() { agent(w.alive) }) }

// repeat has an agent take a step after each pause. A step that fails does not end it.
func (w *world) repeat(who string, least, most time.Duration, step func(context.Context, dice) error) {
	w.spawn(func(ctx context.Context) {
		for d := newDice(who); w.pause(ctx, d.span(least, most)) == nil; {
			w.report(ctx, who, step(ctx, d))
		}
	})
}

func (w *world) report(ctx context.Context, who string, err error) {
	if err != nil && ctx.Err() == nil {
		w.app.Log.Warn("a simulated agent failed", "agent", who, "error", err)
	}
}

// pause waits in real time. It fails only when ctx ends.
func (w *world) pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
	case <-time.After(d / time.Duration(w.haste)):
	}
	return ctx.Err()
}

func (w *world) close() {
	w.stop()
	w.running.Wait()
	w.wire.network.CloseIdleConnections()
}

func whole(n int64) clients.Number { return clients.NumberOf(decimal.NewFromInt(n)) }

// exact reads a number that is written in this package.
func exact(literal string) clients.Number {
	return clients.NumberOf(decimal.RequireFromString(literal))
}

// errOf drops an answer that is of no interest.
func errOf[T any](_ T, err error) error { return err }
