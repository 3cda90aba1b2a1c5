package ui

import (
	"context"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"bursar/internal/sanitize"
)

// Status is what the frame shows around every screen.
type Status struct {
	Bar    func(width int) []Line // under the tabs
	Badges map[string]int         // by screen name
	User   string
	Title  string // of the terminal's window
	Alert  int64  // the bell rings when it grows
}

const (
	// reloadDebounce is the least time between two reloads, however often the store changes.
	reloadDebounce = 15 * time.Millisecond
	// coalesceDelay lets the second of two commits in a row, as a relayed request makes, into the same frame.
	coalesceDelay = 4 * time.Millisecond
	// reloadInterval is how often the screen is read again though nothing changed, to keep its ages true.
	reloadInterval = time.Second
	// idleReloadInterval takes its place once no key has been pressed for idleAfter.
	idleReloadInterval = 5 * time.Second
	idleAfter          = 10 * time.Second
)

// statusMsg brings the status after a change or an interval. The screen is then due for a reload too.
type statusMsg struct {
	status  Status
	err     error
	changed <-chan struct{} // closed at the first change that status may lack
}

func readStatus(
	ctx context.Context,
	nextChange func() <-chan struct{},
	read func(context.Context) (Status, error),
) statusMsg {
	changed := nextChange() // first, so that a change during the read is not missed
	status, err := read(ctx)
	return statusMsg{status: status, err: err, changed: changed}
}

// watch returns a command that reads the status after the next change, or after an interval without one.
func (a *App) watch(changed <-chan struct{}) tea.Cmd {
	interval := idleReloadInterval
	if a.steps.running > 0 || time.Since(a.lastKeyAt) < idleAfter {
		interval = reloadInterval
	}
	debounced := time.After(reloadDebounce)
	ctx := a.env.ctx
	nextChange := a.Changed
	read := a.Status
	return func() tea.Msg {
		select {
		case <-ctx.Done():
			return nil
		case <-changed:
			time.Sleep(coalesceDelay)
			<-debounced
		case <-time.After(interval):
		}
		return readStatus(ctx, nextChange, read)
	}
}

// applyStatus shows a status, rings the bell if it asks for that, and returns a command for the window's title.
func (a *App) applyStatus(msg statusMsg) tea.Cmd {
	before := a.header.status
	isFirst := !a.header.hasStatus
	a.header.setStatus(msg.status, msg.err)
	if msg.err != nil {
		return nil
	}
	if !isFirst && msg.status.Alert > before.Alert {
		a.ringBell()
	}
	if msg.status.Title != before.Title {
		return tea.SetWindowTitle(a.encode(sanitize.Text(msg.status.Title)))
	}
	return nil
}
