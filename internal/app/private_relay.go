package app

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"sync/atomic"

	"bursar/internal/relay"
)

// PrivateRelay is the relay of `bursar run`, which serves one agent on a free loopback port. It is not published in the
// store, so no other process takes it for the relay that agents should call.
type PrivateRelay struct {
	URL string

	app           *App
	called        atomic.Bool
	stopServing   func()
	stopReloading func()
	stopPolling   func()
	resumeWrites  func()
}

// StartPrivate is Start for one agent. The app must have been opened with OwnRules, and the relay must be stopped
// before the app is closed.
func (a *App) StartPrivate(ctx context.Context, agent relay.SoleAgent) (*PrivateRelay, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("cannot open a relay for %s: %w", agent.Name, err)
	}
	a.Relay.ServeOnly(agent)
	a.relayStatus.Store(&relayStatus{address: listener.Addr().String()})
	p := &PrivateRelay{URL: URLOf(listener.Addr().String()), app: a}
	handler := http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		p.called.Store(true)
		a.Relay.ServeHTTP(w, request)
	})
	p.stopServing = inBackground(func(ctx context.Context) { a.serve(ctx, listener, handler) })
	p.stopReloading = inBackground(func(ctx context.Context) { a.NewReloader(nil).Run(ctx, nil) })
	p.startPolling()
	return p, nil
}

// WasCalled reports whether any request has reached the relay.
func (p *PrivateRelay) WasCalled() bool { return p.called.Load() }

// Suspend comes before the process is stopped, as by Ctrl-Z. It gives up the locks on polling and on writing, which
// would otherwise hold other processes up for as long as the stop lasts.
func (p *PrivateRelay) Suspend() {
	p.stopPolling()
	p.resumeWrites = p.app.Store.PauseWrites()
}

// Resume undoes Suspend.
func (p *PrivateRelay) Resume() {
	p.resumeWrites()
	p.startPolling()
}

func (p *PrivateRelay) startPolling() {
	a := p.app
	p.stopPolling = inBackground(func(ctx context.Context) { a.Poller.Run(ctx, a.RunReconciler, a.Enforcer.Run) })
}

// Stop returns once the calls in flight are booked. The store stays open.
func (p *PrivateRelay) Stop() {
	p.stopServing()
	p.stopReloading()
	p.stopPolling()
}

// inBackground starts work, and returns a function that ends its context and waits for it.
func inBackground(work func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		work(ctx)
	}()
	return func() {
		cancel()
		<-done
	}
}
