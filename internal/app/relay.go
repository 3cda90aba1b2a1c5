package app

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"time"
)

// relayStatus is the state of the relay's listener.
type relayStatus struct {
	address string
	problem string
}

const (
	retryListen = time.Second
	// drainTime is longer than any call that the relay forwards, except for a model call and a tool that runs.
	drainTime = time.Minute
	// lastAnswerTime is for sending the answer of such a tool, once it has ended.
	lastAnswerTime = 5 * time.Second
)

// RelayURL returns the base URL that agents use and, if nothing of ours answers there, why.
func (a *App) RelayURL() (url, problem string) {
	status := a.relayStatus.Load()
	return URLOf(status.address), status.problem
}

// URLOf returns how a listening address is reached from this machine.
func URLOf(address string) string {
	host, port, _ := net.SplitHostPort(address) // checked by the config
	if ip := net.ParseIP(host); host == "" || ip.IsUnspecified() {
		host = "127.0.0.1"
	}
	return "http://" + net.JoinHostPort(host, port)
}

// SharesRelay reports whether a running Bursar on this store has the relay's address.
func (a *App) SharesRelay(ctx context.Context) bool {
	held, err := a.Store.Locked(ctx, a.relayLock())
	return held && err == nil
}

// relayLock is held by the process whose relay has the address, so that others on the store do not report it as taken.
func (a *App) relayLock() string {
	host, _ := os.Hostname()
	return "relay " + host + " " + a.Config.Relay.Listen
}

// listen tries once to take the relay's address. It returns nil if that is in use.
func (a *App) listen(ctx context.Context) net.Listener {
	address := a.Config.Relay.Listen
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err == nil {
		a.relayStatus.Store(&relayStatus{address: listener.Addr().String()})
		a.Tracker.SetAddress(listener.Addr().String())
		a.requestSync()
		return listener
	}
	closed := &relayStatus{address: address}
	if !a.SharesRelay(ctx) {
		closed.problem = fmt.Sprintf("%v; stop the program that has that address, "+
			"or set listen under [relay] in the config", err)
	}
	if before := a.relayStatus.Swap(closed); closed.problem != "" && before.problem == "" {
		a.Log.Warn("the relay is closed", "error", closed.problem)
	}
	return nil
}

func (a *App) serveRelay(ctx context.Context, listener net.Listener) {
	for listener == nil {
		select {
		case <-ctx.Done():
			return
		case <-time.After(retryListen):
			listener = a.listen(ctx)
		}
	}
	// The lock is only a sign for other processes, so the relay serves with or without it.
	if lock, _ := a.Store.TryLock(ctx, a.relayLock()); lock != nil {
		defer lock.Release()
	}
	a.serve(ctx, listener, a.Relay)
}

// serve serves until ctx ends, and then lets the calls in flight finish.
func (a *App) serve(ctx context.Context, listener net.Listener, handler http.Handler) {
	a.Log.Info("relay open", "address", listener.Addr().String())
	server := &http.Server{
		Handler: handler, ErrorLog: slog.NewLogLogger(a.Log.Handler(), slog.LevelWarn),
		ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 64 << 10,
	}
	served := make(chan error, 1)
	go func() { served <- server.Serve(listener) }()
	select {
	case err := <-served:
		a.relayStatus.Store(&relayStatus{address: listener.Addr().String(), problem: err.Error()})
		a.Log.Error("the relay stopped", "error", err)
		defer a.Tracker.SetAddress("") // once the calls in flight, which keep this process's rules, have ended
	case <-ctx.Done():
	}
	a.Relay.Release()
	if shutDown(ctx, server, drainTime) == nil {
		return
	}
	a.Relay.AwaitSlowSpends() // they are paid for, and their output exists nowhere else
	if err := shutDown(ctx, server, lastAnswerTime); err != nil {
		a.Log.Error("relayed calls were cut off", "error", errors.Join(err, server.Close()))
		a.Relay.AwaitModelCalls()
	}
}

// shutDown takes no more calls, and waits a limited time for those in flight.
func shutDown(ctx context.Context, server *http.Server, limit time.Duration) error {
	draining, cancel := context.WithTimeout(context.WithoutCancel(ctx), limit)
	defer cancel()
	return server.Shutdown(draining)
}
