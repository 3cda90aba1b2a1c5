// Package ui is the dashboard's frame: tabs, one table, one dialog, one form, a palette and the help.
// It knows nothing of money. Screens declare their rows and actions as a List, and describe what
// they show in Lines, which the frame makes harmless as it draws them.
//
// App is the root Bubble Tea model. Its children are a list for each screen and the overlays; see model for
// how they answer it. Every read and every step of an action runs in a tea.Cmd. Keys that depend on the
// answer are held until it comes; see wait.
package ui

import (
	"cmp"
	"context"
	"io"
	"slices"
	"time"

	"github.com/charmbracelet/bubbles/spinner"
	tea "github.com/charmbracelet/bubbletea"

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
	CanSuspend    bool // the Suspend key may stop the process
	// BeforeSuspend, if set, is called before the process stops, and what it returns when the process goes on.
	BeforeSuspend func() (resume func())
	Clock         func() time.Time
	// Patience is how long keys that were typed ahead are held for the rows or the step that they depend on;
	// by default 250 ms. After that they act on what is on screen.
	Patience time.Duration
	// FirstPatience is how long after its start New still waits for the first screen's rows.
	FirstPatience time.Duration
	// Clipboard copies text on the user's own machine, and names the place that then has it, or returns "".
	// It is nil for a remote user.
	Clipboard func(ctx context.Context, text string) (place string)
}

const defaultPatience = 250 * time.Millisecond

// App is the dashboard as a Bubble Tea model.
type App struct {
	Options
	env     *env
	width   int
	height  int
	initCmd tea.Cmd

	header   header
	footer   footer
	screens  []screen
	active   int       // the index of the screen on show
	overlays []overlay // the first is open and the rest wait their turn
	steps    stepRunner

	queue     []queuedInput // input that has not been handled yet, oldest first
	lastKeyAt time.Time
	quitting  bool // as soon as every confirmed step has its answer

	frame         string
	outdatedSince time.Time // zero while frame is up to date
}

// New builds the dashboard with its status read, and its first screen too if that is quick.
// Its background work ends with ctx.
func New(ctx context.Context, o Options) *App {
	if o.Clock == nil {
		o.Clock = time.Now
	}
	if o.Keys == nil {
		o.Keys = DefaultKeyMap()
	}
	env := &env{
		ctx:      ctx,
		theme:    o.Theme,
		keys:     o.Keys,
		clock:    o.Clock,
		patience: cmp.Or(o.Patience, defaultPatience),
	}
	a := &App{
		Options: o,
		env:     env,
		width:   o.Width,
		height:  o.Height,
		header:  header{env: env},
		footer:  newFooter(env),
		steps:   stepRunner{env: env},
	}
	for i, declared := range o.Screens {
		a.screens = append(a.screens, declared.open(env, i))
	}

	deadline := time.Now().Add(o.FirstPatience)
	first := readStatus(ctx, o.Changed, o.Status)
	setTitle := a.applyStatus(first)
	unfinished := a.preload(a.jump(Jump{Screen: o.Start}), time.Until(deadline))
	a.initCmd = tea.Batch(setTitle, unfinished, a.watch(first.changed))
	return a
}

// Init implements tea.Model.
func (a *App) Init() tea.Cmd { return a.initCmd }

// Update implements tea.Model.
func (a *App) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	var cmd tea.Cmd
	redraw := true
	switch msg := msg.(type) {
	case tea.KeyMsg:
		cmd = a.receiveKey(msg)
	case tea.MouseMsg:
		a.receiveMouse(msg)
	case tea.WindowSizeMsg:
		a.resize(msg.Width, msg.Height)
	case tea.ResumeMsg:
		cmd = tea.EnableMouseCellMotion
	case statusMsg:
		setTitle := a.applyStatus(msg)
		reload := a.screen().reload(background)
		redraw = reload == nil // else its rows are about to bring a frame anyway
		cmd = tea.Batch(setTitle, reload, a.watch(msg.changed))
	case screenMsg:
		cmd = a.handle(msg)
	case stepDoneMsg:
		cmd = a.finishStep(msg)
	case copiedMsg:
		a.reportCopy(msg)
	case spinner.TickMsg:
		cmd = a.steps.spin(msg)
	case noRepeatMsg:
		if open := a.overlay(); open != nil {
			cmd = a.updateChild(open, msg)
		}
	case timeoutMsg:
		// A wait has run out. What it held back follows: the queue below, and the frame in View.
	case panicMsg:
		panic(msg.cause)
	}

	a.layout()
	if redraw {
		a.markOutdated()
	}
	return a, tea.Batch(cmd, a.drainQueue())
}

// Busy reports whether the dashboard still waits for something that a key asked for. Tests press their next
// key once it does not.
func (a *App) Busy() bool { return len(a.queue) > 0 || a.holding().awaited }

// updateChild passes a message to a child, and acts on the child's answer.
func (a *App) updateChild(child model, msg tea.Msg) tea.Cmd {
	answer, cmd := child.Update(msg)
	return tea.Batch(cmd, a.handle(answer))
}

// handle acts on an event from a child or a command. There is nothing to do for nil.
func (a *App) handle(e event) tea.Cmd {
	switch e := e.(type) {
	case screenMsg:
		return a.updateChild(a.screens[e.screen], e.msg)
	case showScreenMsg:
		return a.showScreen(e.screen, Jump{})
	case jumpMsg:
		return a.jump(e.to)
	case copyMsg:
		return a.copyToClipboard(e)
	case startStepMsg:
		return a.startStep(e.request, stepSource{})
	case submittedMsg:
		a.closeOverlay()
		return a.startStep(e, stepSource{form: e.form})
	case confirmedMsg:
		a.closeOverlay()
		a.screen().clearMarks()
		return a.startStep(e, stepSource{form: e.origin, confirmed: true})
	case pickedMsg:
		a.closeOverlay()
		return a.run(e.command)
	case closeMsg:
		a.closeOverlay()
		if e.backTo != nil {
			a.openOverlay(e.backTo)
		}
	case frameMsg:
		return a.handleFrameMsg(e)
	}
	return nil
}

func (a *App) screen() screen { return a.screens[a.active] }

// jump shows the screen that has the name, or the first if none has.
func (a *App) jump(to Jump) tea.Cmd {
	index := slices.IndexFunc(a.screens, func(s screen) bool { return s.info().name == to.Screen })
	return a.showScreen(max(index, 0), to)
}

func (a *App) showScreen(index int, to Jump) tea.Cmd {
	a.active = index
	a.layout() // how many rows the screen reads depends on its size
	return a.screen().enter(to)
}

// overlay returns the open overlay, or nil.
func (a *App) overlay() overlay {
	if len(a.overlays) == 0 {
		return nil
	}
	return a.overlays[0]
}

// openOverlay opens an overlay, or queues it: a late result never replaces what someone is reading.
func (a *App) openOverlay(o overlay) { a.overlays = append(a.overlays, o) }

func (a *App) closeOverlay() {
	a.overlays = a.overlays[1:]
	if next, ok := a.overlay().(*dialog); ok {
		next.resetGuard() // nobody could read it until now
	}
}

// quit ends the program, unless a confirmed step still awaits its answer. Asked twice, it ends it anyway.
func (a *App) quit() tea.Cmd {
	a.queue = nil
	if a.steps.sending == 0 || a.quitting {
		return tea.Quit
	}
	a.quitting = true
	return nil
}
