package ui

import (
	"context"

	tea "github.com/charmbracelet/bubbletea"
)

// priority says whether anything waits for a load.
type priority int

const (
	noLoad     priority = iota
	background          // keys and frames go on without it
	awaited             // it gets a wait
)

// loader keeps track of the one load that a list, or its detail, has in flight.
type loader struct {
	latest  int                // the id of the last load; a reply with any other is outdated
	cancel  context.CancelFunc // nil unless a load is in flight
	awaited bool               // the load in flight has been given its wait
	wait    wait
	next    priority // of a load that is to follow the one in flight
}

func (l *loader) inFlight() bool { return l.cancel != nil }

// start replaces the load in flight, and returns the context and the id of the new one.
func (l *loader) start(parent context.Context) (context.Context, int) {
	l.stop()
	ctx, cancel := context.WithCancel(parent)
	l.cancel = cancel
	return ctx, l.latest
}

// stop cancels the load in flight, and makes its reply outdated.
func (l *loader) stop() {
	if l.inFlight() {
		l.cancel()
	}
	l.wait.end()
	*l = loader{latest: l.latest + 1}
}

// await gives the load in flight a wait. It gets only one, or a source that hangs would delay every key.
func (l *loader) await(env *env) tea.Cmd {
	if !l.inFlight() || l.awaited {
		return nil
	}
	l.awaited = true
	return l.wait.begin(env)
}

// repeat asks for another load after the one in flight. Replacing it instead would starve a slow load while
// the store keeps changing.
func (l *loader) repeat(p priority) { l.next = max(l.next, p) }

// finish takes the id of a reply. It reports whether that is the current one, and if so what load is to follow.
func (l *loader) finish(id int) (next priority, current bool) {
	if id != l.latest {
		return noLoad, false
	}
	next = l.next
	l.stop()
	return next, true
}
