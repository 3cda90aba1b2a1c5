package ui

import (
	"context"
	"time"

	tea "github.com/charmbracelet/bubbletea"
)

// frameDelay is the longest that a frame is put off for an answer. Most answers take about a millisecond,
// and a frame drawn without them would flicker.
const frameDelay = 30 * time.Millisecond

// hold says whether an answer is awaited, and what is held back for it.
type hold struct {
	awaited bool
	keys    bool
	frame   bool
}

func (h hold) or(other hold) hold {
	return hold{
		awaited: h.awaited || other.awaited,
		keys:    h.keys || other.keys,
		frame:   h.frame || other.frame,
	}
}

// wait is the time that a load or a step is given to answer. Nothing blocks during it: App keeps its last
// frame and queues the keys that depend on the answer.
//
// Say that 2, a and y are typed in one go, and that the rows of tab 2 take 100 ms to read:
//
//	  0 ms  2 starts the load and a wait. a and y are queued, and the old frame stays.
//	 30 ms  A timeoutMsg lets the frame go, which shows the tab without its rows.
//	100 ms  The rows end the wait. a starts its step with a new wait, so y stays queued.
//	101 ms  The step opens a dialog. y reaches it at once, and its guard refuses y as too early.
//
// Had the rows taken longer than Options.Patience, a second timeoutMsg would have let a and y go without them.
type wait struct {
	frameUntil time.Time
	keysUntil  time.Time
	stopTimers context.CancelFunc
}

// timeoutMsg says that a wait has passed one of its two limits.
type timeoutMsg struct{}

// begin starts the wait afresh, and returns its timers.
func (w *wait) begin(env *env) tea.Cmd {
	w.end()
	ctx, cancel := context.WithCancel(env.ctx)
	now := time.Now()
	*w = wait{
		frameUntil: now.Add(min(frameDelay, env.patience)),
		keysUntil:  now.Add(env.patience),
		stopTimers: cancel,
	}
	return tea.Batch(timeoutAt(ctx, w.frameUntil), timeoutAt(ctx, w.keysUntil))
}

// end stops the timers too, so that an answer in good time leaves nothing to wake the program.
func (w *wait) end() {
	if w.stopTimers != nil {
		w.stopTimers()
	}
	*w = wait{}
}

func (w *wait) holding() hold {
	now := time.Now()
	awaited := now.Before(w.keysUntil)
	return hold{awaited: awaited, keys: awaited, frame: now.Before(w.frameUntil)}
}

func timeoutAt(ctx context.Context, deadline time.Time) tea.Cmd {
	return func() tea.Msg {
		select {
		case <-time.After(time.Until(deadline)):
			return timeoutMsg{}
		case <-ctx.Done():
			return nil
		}
	}
}

// holding returns what the steps and the screen hold back now. An open overlay depends on neither.
func (a *App) holding() hold {
	held := a.steps.wait.holding().or(a.screen().holding())
	if a.overlay() != nil {
		return hold{awaited: held.awaited}
	}
	return held
}
