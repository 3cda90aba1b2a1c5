// Package ui is the dashboard's frame: tabs, one table, one dialog, one form, help and key dispatch.
// It knows nothing of money. Screens declare their rows and actions as a List, and describe what
// they show in Lines, which the frame makes harmless as it draws them.
package ui

import (
	"cmp"
	"context"
	"io"
	"slices"
	"sync/atomic"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"bursar/internal/sanitize"
	"bursar/theme"
)

// Options is what one dashboard is made of.
type Options struct {
	Theme *theme.Theme
	Keys  *KeyMap // nil means DefaultKeyMap()
	// Screens are all reached by name; the first ten are also the tabs.
	Screens []Screen
	Start   string
	Status  func(ctx context.Context) (Status, error)
	Changed func() <-chan struct{} // closed at the next change to what Load and Status read
	Refresh func(ctx context.Context) (Step, error)
	// Terminal takes the sequences that are not part of a frame: the clipboard and the bell.
	Terminal      io.Writer
	Width, Height int  // until the terminal reports its size
	CanSuspend    bool // ctrl+z may stop the process
	Clock         func() time.Time
	// Patience is how long a key waits for its data, so that the usual quick answer is in the next frame;
	// by default 30 ms. FirstPatience is how long the first frame waits for the first screen's rows.
	Patience, FirstPatience time.Duration
}

// Status is what the frame shows around every screen.
type Status struct {
	Bar    func(width int) []Line // under the tabs
	Badges map[string]int         // by screen name
	User   string
	Title  string // of the terminal's window
	Alert  int64  // the bell rings when it grows
}

// App is the dashboard as a Bubble Tea model.
type App struct {
	Options
	ctx           context.Context
	width, height int

	patience time.Duration // of soon
	screens  []screen
	active   int
	overlays []overlay // the first is open and the rest wait their turn

	status      Status
	statusErr   error
	statusKnown bool

	touched    time.Time // by the last key
	toast      Line
	toastUntil time.Time
	busy       int // steps under way
	sending    int // those of them that were confirmed
	quitting   bool
	progress   atomic.Pointer[string] // the latest word from a step, shown at the next tick or change

	tabEnds    []int // the column after each tab, for the mouse
	headerRows int
	first      tea.Cmd
	frame      string
	outdated   bool // the frame must be drawn again
}

const (
	usualPatience = 30 * time.Millisecond
	// settle is the least time between two reloads, however often the store changes.
	settle = 15 * time.Millisecond
	// gather lets the second of two commits in a row, as a relayed request makes, into the same frame.
	gather = 4 * time.Millisecond
	// tick is how often the screen is read again though nothing changed, to keep its ages true.
	tick = time.Second
	// An untouched dashboard slows to idleTick.
	idleAfter, idleTick = 10 * time.Second, 5 * time.Second
	toastTime           = 6 * time.Second
)

// New builds the dashboard with its status read, and its first screen too if that is quick.
// Its background work ends with ctx.
func New(ctx context.Context, o Options) *App {
	if o.Clock == nil {
		o.Clock = time.Now
	}
	if o.Keys == nil {
		o.Keys = DefaultKeyMap()
	}
	a := &App{Options: o, ctx: ctx, patience: o.FirstPatience, width: o.Width, height: o.Height}
	for _, s := range o.Screens {
		a.screens = append(a.screens, s.open(a))
	}
	changed := a.Changed()
	a.first = tea.Batch(a.readStatus()(), a.jump(Jump{Screen: o.Start}), a.watch(changed))
	a.patience = cmp.Or(o.Patience, usualPatience)
	return a
}

// Init implements tea.Model.
func (a *App) Init() tea.Cmd { return a.first }

// Update implements tea.Model.
func (a *App) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	a.outdated = true
	switch msg := msg.(type) {
	case resume:
		return a, msg()
	case tea.KeyMsg:
		a.touched = time.Now()
		return a, a.press(msg)
	case tea.MouseMsg:
		return a, a.mouse(msg)
	case tea.WindowSizeMsg:
		if msg.Width > 0 && msg.Height > 0 {
			a.width, a.height = min(msg.Width, maxWidth), min(msg.Height, maxHeight)
		}
	case tea.ResumeMsg:
		return a, tea.EnableMouseCellMotion
	}
	return a, nil
}

// resume is the end of background work, run in Update where the model may be touched.
type resume func() tea.Cmd

// runner starts background work: later or soon.
type runner func(work func() resume) tea.Cmd

func (a *App) later(work func() resume) tea.Cmd {
	return func() tea.Msg { return work() }
}

// soon is later, but takes the result at once if it comes quickly.
func (a *App) soon(work func() resume) tea.Cmd {
	done := make(chan resume, 1)
	go func() {
		defer func() {
			// A panic here would end the process, and with it everyone else's session.
			if cause := recover(); cause != nil {
				done <- func() tea.Cmd { panic(cause) }
			}
		}()
		done <- work()
	}()
	timer := time.NewTimer(a.patience)
	defer timer.Stop()
	select {
	case finish := <-done:
		return finish()
	case <-timer.C:
		return func() tea.Msg { return <-done }
	}
}

// watch waits for a change or a tick, then reads the status and the screen again.
func (a *App) watch(changed <-chan struct{}) tea.Cmd {
	rested, every := time.After(settle), idleTick
	if a.busy > 0 || time.Since(a.touched) < idleAfter {
		every = tick
	}
	return func() tea.Msg {
		select {
		case <-a.ctx.Done():
			return nil
		case <-changed:
			time.Sleep(gather)
			<-rested
		case <-time.After(every):
		}
		next := a.Changed()
		adopt := a.readStatus()
		return resume(func() tea.Cmd {
			reload := a.screen().reload(a.later)
			a.outdated = reload == nil // else its rows are about to bring a frame anyway
			return tea.Batch(adopt(), reload, a.watch(next))
		})
	}
}

func (a *App) readStatus() resume {
	status, err := a.Status(a.ctx)
	return func() tea.Cmd {
		if a.statusErr = err; err != nil {
			return nil
		}
		before, known := a.status, a.statusKnown
		a.status, a.statusKnown = status, true
		if known && status.Alert > before.Alert {
			_, _ = io.WriteString(a.Terminal, "\a")
		}
		if status.Title != before.Title {
			return tea.SetWindowTitle(sanitize.Text(status.Title))
		}
		return nil
	}
}

func (a *App) screen() screen { return a.screens[a.active] }

func (a *App) jump(to Jump) tea.Cmd {
	a.active = max(slices.IndexFunc(a.screens, func(s screen) bool {
		name, _, _ := s.about()
		return name == to.Screen
	}), 0)
	return a.screen().enter(to)
}

func (a *App) overlay() overlay {
	if len(a.overlays) == 0 {
		return nil
	}
	return a.overlays[0]
}

// show opens an overlay, or queues it: a late result never replaces what someone is reading.
func (a *App) show(o overlay) { a.overlays = append(a.overlays, o) }

func (a *App) dismiss() {
	a.overlays = a.overlays[1:]
	if d, ok := a.overlay().(*dialog); ok {
		d.guard = guard{opened: a.Clock()}
	}
}
