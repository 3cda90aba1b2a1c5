// Package demo runs Bursar on throw-away built-in accounts with simulated agents.
//
// Nothing is written to the store directly. The agents are HTTP clients of the relay, and two simulated people,
// ops and finance, take the same actions as an owner would: first through a month on a fast-forwarded clock, and
// then in real time.
//
// Each service has a scenario, in the files named after it. The agents with Bursar keys have theirs in gate.go and
// models.go, whose host is in model_host.go. The others hold what the scenarios share:
//
//	world.go        the App, the two people and the live agents' goroutines
//	timeline.go     the past as a list of events, and the clock that runs through them
//	transport.go    how an agent's requests reach the relay
//	key_holders.go  how an agent with a Bursar key starts, and waits for the owner
//	random.go       repeatable random numbers
package demo

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"

	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/provider/registry"
)

// Demo is a running Bursar with its simulated agents.
type Demo struct {
	*app.App
	world *world
}

// Option changes how the demo starts.
type Option func(*settings)

type settings struct {
	config  *config.Config
	log     *slog.Logger
	speedup int // how many times shorter the live agents' pauses are
}

// Listen sets the address that the relay tries first, in place of the usual one.
func Listen(address string) Option {
	return func(s *settings) { s.config.Relay.Listen = address }
}

// Start opens the accounts in a temporary folder, plays their past and sets the agents going.
// ctx bounds only the start: the agents run until Close.
func Start(ctx context.Context, options ...Option) (*Demo, error) {
	s := settings{config: config.Default(registry.Providers()), speedup: 1}
	s.config.Rules = demoRules()
	for _, option := range options {
		option(&s)
	}
	dir, err := os.MkdirTemp("", "bursar-demo-")
	if err != nil {
		return nil, fmt.Errorf("the demo needs a temporary folder: %w", err)
	}
	past := newTimeline(s.config.Location)
	opened, err := app.Open(ctx, app.Options{
		Config:  s.config,
		Dir:     dir,
		Log:     s.log,
		Now:     past.now,
		Scratch: true,
		Tune:    addModelHost(s.config),
	})
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	d := &Demo{App: opened, world: newWorld(ctx, opened, past, s.speedup)}
	if err := d.begin(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("start the demo: %w", err), d.Close())
	}
	return d, nil
}

func (d *Demo) begin(ctx context.Context) error {
	w := d.world
	market := newAgentsorScenario(w)
	scenarios := []scenario{
		newAFGScenario(w),
		market,
		newAgentPMTScenario(w),
		newPaygentScenario(w),
		newAgentlyleadsScenario(w),
		newGateScenario(w, market),
		newModelScenario(w),
	}
	if err := w.replay(ctx, scenarios); err != nil {
		return err
	}
	d.Config.Relay.Listen = freeAddress(ctx, d.Config.Relay.Listen)
	d.Start(ctx)
	url, problem := d.RelayURL()
	if problem != "" {
		return errors.New(problem)
	}
	w.transport.connect(url)
	for _, s := range scenarios {
		s.startLive()
	}
	return nil
}

// freeAddress returns wanted if nothing listens there, and otherwise asks for any port.
func freeAddress(ctx context.Context, wanted string) string {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", wanted)
	if err != nil || listener.Close() != nil {
		return "127.0.0.1:0"
	}
	return wanted
}

// Close stops the agents and deletes the data.
func (d *Demo) Close() error {
	d.world.close()
	return errors.Join(d.App.Close(), os.RemoveAll(d.Dir))
}
