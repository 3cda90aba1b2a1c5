// Package uitest runs a dashboard for tests: it presses keys as bytes from a terminal and reads the
// screen as text. Each method that presses a key or waits for a text returns only once the dashboard is idle.
package uitest

import (
	"context"
	"io"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"

	"bursar/internal/sanitize"
)

// The keys that are not their own text.
const (
	Enter = "\r"
	Esc   = "\x1b"
	Tab   = "\t"
	Right = "\x1b[C"
	CtrlS = "\x13"
	CtrlU = "\x15"
)

// Patience is for a dashboard under test, so that on a busy machine too each key meets its rows.
const Patience = 5 * time.Second

const (
	// timeout only keeps a broken test from hanging.
	timeout = 30 * time.Second
	// recheck is how often Until tries a condition though no frame came, since it may look beyond the screen.
	recheck = 20 * time.Millisecond
)

// Terminal is a pretend terminal with a program running on it.
type Terminal struct {
	t       testing.TB
	program *tea.Program
	input   *io.PipeWriter
	updated chan struct{} // has a value if the model has been updated since it was last taken

	mu      sync.Mutex
	now     time.Time
	frame   string
	busy    bool
	exited  bool
	width   int
	height  int
	written strings.Builder
}

// Start builds a model for a new terminal and runs it until the test ends. Every frame is checked to fit.
func Start(
	t testing.TB,
	width, height int,
	build func(ctx context.Context, terminal *Terminal) tea.Model,
) *Terminal {
	ctx, cancel := context.WithCancel(context.Background())
	in, input := io.Pipe()
	terminal := &Terminal{
		t:       t,
		input:   input,
		updated: make(chan struct{}, 1),
		now:     time.Unix(1e9, 0),
		width:   width,
		height:  height,
	}
	terminal.program = tea.NewProgram(spy{build(ctx, terminal), terminal},
		tea.WithInput(in), tea.WithOutput(io.Discard), tea.WithoutRenderer(), tea.WithoutSignalHandler())
	var running sync.WaitGroup
	running.Go(func() {
		if _, err := terminal.program.Run(); err != nil {
			t.Errorf("the program failed: %v", err)
		}
		in.Close()
		terminal.mu.Lock()
		defer terminal.mu.Unlock()
		terminal.exited = true
	})
	t.Cleanup(func() {
		input.Close()
		terminal.program.Quit()
		running.Wait()
		cancel()
	})
	terminal.Until("a first frame", func(screen string) bool { return screen != "" })
	terminal.waitForIdle()
	return terminal
}

// busyModel is a model that knows when it still waits for something that a key asked for, as ui.App does.
type busyModel interface{ Busy() bool }

// spy passes a model's size, frames and state to its terminal.
type spy struct {
	tea.Model
	terminal *Terminal
}

func (s spy) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	if size, ok := msg.(tea.WindowSizeMsg); ok {
		s.terminal.mu.Lock()
		s.terminal.width, s.terminal.height = size.Width, size.Height
		s.terminal.mu.Unlock()
	}
	var cmd tea.Cmd
	s.Model, cmd = s.Model.Update(msg)
	return s, cmd
}

func (s spy) View() string {
	// Asked first: a model that stops being busy in between has not yet drawn what it waited for.
	model, ok := s.Model.(busyModel)
	busy := ok && model.Busy()
	frame := s.Model.View()

	s.terminal.mu.Lock()
	defer s.terminal.mu.Unlock()
	s.terminal.busy = busy
	s.terminal.show(frame)
	select {
	case s.terminal.updated <- struct{}{}:
	default:
	}
	return frame
}

var colours = regexp.MustCompile("\x1b\\[[0-9;]*m")

// show takes a frame, which must fit the screen and hold nothing but text and colours.
func (m *Terminal) show(frame string) {
	if frame == m.frame {
		return
	}
	m.frame = frame
	rows := strings.Split(colours.ReplaceAllString(frame, ""), "\n")
	if len(rows) > m.height {
		m.t.Errorf("a frame has %d rows on a screen of %d:\n%s", len(rows), m.height, frame)
	}
	for _, row := range rows {
		if ansi.StringWidth(row) != m.width || sanitize.Text(row) != row {
			m.t.Errorf("a row is not %d cells of plain text: %q", m.width, row)
		}
	}
}

// Now is the terminal's clock, which moves only between key presses.
func (m *Terminal) Now() time.Time {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.now
}

// Write takes what is sent to the terminal outside a frame.
func (m *Terminal) Write(p []byte) (int, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.written.Write(p)
}

// Written returns what Write has taken.
func (m *Terminal) Written() string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.written.String()
}

// Press presses keys one at a time, at a reader's pace. A key of several letters arrives as a burst.
func (m *Terminal) Press(keys ...string) {
	m.t.Helper()
	m.PressEvery(time.Second, keys...)
}

// PressEvery presses keys with that much time before each.
func (m *Terminal) PressEvery(gap time.Duration, keys ...string) {
	m.t.Helper()
	for _, key := range keys {
		m.mu.Lock()
		m.now = m.now.Add(gap)
		m.mu.Unlock()
		// The empty write ends when the program reads again, having passed on every key before it.
		for _, input := range []string{key, ""} {
			if _, err := io.WriteString(m.input, input); err != nil {
				m.t.Fatalf("pressing %q: %v", key, err)
			}
		}
		m.waitForIdle()
	}
}

// flushMsg means nothing to a model. A program takes messages one at a time, so once it has taken this one,
// it has handled and drawn all those before it.
type flushMsg struct{}

// waitForIdle returns once the input so far has been handled, and what it asked for has come.
func (m *Terminal) waitForIdle() {
	m.t.Helper()
	m.program.Send(flushMsg{})
	m.Until("the dashboard to be idle", func(string) bool { return true })
}

// idleScreen returns the screen as text, and whether the dashboard was idle when it drew it.
func (m *Terminal) idleScreen() (screen string, idle bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return ansi.Strip(m.frame), !m.busy || m.exited
}

// Paste sends text as a terminal sends a paste.
func (m *Terminal) Paste(text string) {
	m.t.Helper()
	m.Press("\x1b[200~" + text + "\x1b[201~")
}

// Resize changes the terminal's size.
func (m *Terminal) Resize(width, height int) {
	m.t.Helper()
	m.program.Send(tea.WindowSizeMsg{Width: width, Height: height})
	m.waitForIdle()
}

// Frame returns the screen with its colours.
func (m *Terminal) Frame() string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.frame
}

// Screen returns the screen as text.
func (m *Terminal) Screen() string { return ansi.Strip(m.Frame()) }

// Cursor returns the row that the cursor is on, or "".
func (m *Terminal) Cursor() string {
	for row := range strings.Lines(m.Screen()) {
		if _, rest, ok := strings.Cut(row, "│▸"); ok {
			cells, _, _ := strings.Cut(rest, "│")
			return strings.Join(strings.Fields(cells), " ")
		}
	}
	return ""
}

// Until waits for the dashboard to be idle with the screen as wanted.
func (m *Terminal) Until(what string, ready func(screen string) bool) {
	m.t.Helper()
	deadline := time.After(timeout)
	for {
		screen, idle := m.idleScreen()
		if idle && ready(screen) {
			return
		}
		select {
		case <-m.updated:
		case <-time.After(recheck):
		case <-deadline:
			m.t.Fatalf("waited in vain for %s:\n%s", what, m.Screen())
		}
	}
}

// See waits for the screen to show all the texts.
func (m *Terminal) See(texts ...string) {
	m.t.Helper()
	for _, text := range texts {
		m.Until(text, func(screen string) bool { return strings.Contains(screen, text) })
	}
}

// Miss waits for a text to leave the screen.
func (m *Terminal) Miss(text string) {
	m.t.Helper()
	m.Until(text+" to go", func(screen string) bool { return !strings.Contains(screen, text) })
}

// On waits for the cursor to be on a row with the text.
func (m *Terminal) On(text string) {
	m.t.Helper()
	m.Until("the cursor on "+text, func(string) bool { return strings.Contains(m.Cursor(), text) })
}
