package ui

import (
	"context"
	"strings"
	"sync"
	"testing"
	"time"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"
)

// hangTimeout only keeps a broken test from hanging.
const hangTimeout = 30 * time.Second

// driver stands in for Bubble Tea's event loop, on the test's own goroutine. Unlike uitest it does not wait for
// the dashboard to be idle, so a test can type ahead. An Update that blocked would block the test.
type driver struct {
	t        *testing.T
	app      *App
	now      time.Time
	messages chan tea.Msg
	quit     bool
}

func startDriver(t *testing.T, o Options) *driver {
	d := &driver{t: t, now: time.Unix(1e9, 0), messages: make(chan tea.Msg)}
	o.Clock = func() time.Time { return d.now }
	d.app = New(t.Context(), o)
	d.start(d.app.Init())
	d.app.View()
	return d
}

func (d *driver) start(cmd tea.Cmd) {
	if cmd == nil {
		return
	}
	go func() {
		select {
		case d.messages <- cmd():
		case <-d.t.Context().Done():
		}
	}()
}

func (d *driver) send(msg tea.Msg) {
	switch msg := msg.(type) {
	case nil:
	case tea.BatchMsg:
		for _, cmd := range msg {
			d.start(cmd)
		}
	case tea.QuitMsg:
		d.quit = true
	default:
		_, cmd := d.app.Update(msg)
		d.start(cmd)
		d.app.View()
	}
}

// press sends keys a second apart by the dashboard's clock, and delivers no other message in between.
func (d *driver) press(keys ...string) {
	named := map[string]tea.KeyType{"enter": tea.KeyEnter, "esc": tea.KeyEsc, "ctrl+c": tea.KeyCtrlC}
	for _, name := range keys {
		d.now = d.now.Add(time.Second)
		if keyType, ok := named[name]; ok {
			d.send(tea.KeyMsg{Type: keyType})
		} else {
			d.send(tea.KeyMsg{Type: tea.KeyRunes, Runes: []rune(name)})
		}
	}
}

func (d *driver) screen() string { return ansi.Strip(d.app.View()) }

// until delivers messages until a condition holds.
func (d *driver) until(what string, done func() bool) {
	d.t.Helper()
	deadline := time.After(hangTimeout)
	for !done() {
		select {
		case msg := <-d.messages:
			d.send(msg)
		case <-deadline:
			d.t.Fatalf("waited in vain for %s:\n%s", what, d.screen())
		}
	}
}

func (d *driver) see(texts ...string) {
	d.t.Helper()
	for _, text := range texts {
		d.until(text, func() bool { return strings.Contains(d.screen(), text) })
	}
}

func (d *driver) waitForIdle() {
	d.t.Helper()
	d.until("the dashboard to be idle", func() bool { return !d.app.Busy() })
}

// showsNow checks the screen without delivering any message.
func (d *driver) showsNow(text string, want bool) {
	d.t.Helper()
	if screen := d.screen(); strings.Contains(screen, text) != want {
		d.t.Fatalf("%q on the screen should be %v:\n%s", text, want, screen)
	}
}

// gate makes a source slow: while it is shut, pass blocks.
type gate struct {
	mu     sync.Mutex
	opened chan struct{} // nil while it is open
}

func (g *gate) shut() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.opened = make(chan struct{})
}

func (g *gate) open() {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.opened != nil {
		close(g.opened)
		g.opened = nil
	}
}

func (g *gate) pass() {
	g.mu.Lock()
	opened := g.opened
	g.mu.Unlock()
	if opened != nil {
		<-opened
	}
}

// slowBills is a dashboard over bills whose every source has a gate. None heeds its context, so a request
// that was cancelled still replies.
type slowBills struct {
	*billStore
	rows    gate
	detail  gate
	start   gate
	confirm gate
	failure error // of a confirmed step
}

func newSlowBills(t *testing.T, count int) *slowBills {
	s := &slowBills{billStore: newBillStore(count)}
	t.Cleanup(func() {
		for _, g := range []*gate{&s.rows, &s.detail, &s.start, &s.confirm} {
			g.open()
		}
	})
	return s
}

func (s *slowBills) options() Options {
	o := s.billStore.options(130, 30)
	o.Patience = time.Hour // so that only an answer lets held keys go
	o.Screens = []Screen{s.screen("bills"), s.screen("others")}
	return o
}

func (s *slowBills) screen(name string) List[bill] {
	list := s.billStore.screen(name)
	list.Load = func(ctx context.Context, q Query) (Page[bill], error) {
		s.rows.pass()
		return s.load(ctx, q)
	}
	list.Detail = func(ctx context.Context, b bill) (Detail, error) {
		s.detail.pass()
		return describeBill(ctx, b)
	}
	for i, action := range list.Actions {
		list.Actions[i].Start = func(ctx context.Context, rows []bill) (Step, error) {
			s.start.pass()
			step, err := action.Start(ctx, rows)
			if dialog, ok := step.(Dialog); ok {
				return s.slowToConfirm(dialog), err
			}
			return step, err
		}
	}
	return list
}

func (s *slowBills) slowToConfirm(dialog Dialog) Dialog {
	confirm := dialog.Confirm
	dialog.Confirm = func(ctx context.Context, note string) (Step, error) {
		s.confirm.pass()
		if s.failure != nil {
			return nil, s.failure
		}
		return confirm(ctx, note)
	}
	return dialog
}
