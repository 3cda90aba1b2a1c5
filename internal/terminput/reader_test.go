package terminput

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	tea "github.com/charmbracelet/bubbletea"
)

// pause stands among a script's writes for a time longer than any wait.
const pause = "<pause>"

// script is a source of writes, with a clock that moves only at a pause.
type script struct {
	writes []string
	clock  time.Time
}

func (s *script) ready(time.Duration) bool { return len(s.writes) > 0 && s.writes[0] != pause }

func (s *script) Read(p []byte) (int, error) {
	switch {
	case len(s.writes) == 0:
		return 0, io.EOF
	case s.writes[0] == pause:
		s.writes = s.writes[1:]
		s.clock = s.clock.Add(staleAfter)
		return 0, nil
	}
	n := copy(p, s.writes[0])
	s.writes[0] = s.writes[0][n:]
	if s.writes[0] == "" {
		s.writes = s.writes[1:]
	}
	return n, nil
}

// recorder is a model that notes keys and mouse events until ctrl+c.
type recorder struct{ seen []string }

func (*recorder) Init() tea.Cmd { return nil }
func (*recorder) View() string  { return "" }

func (r *recorder) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case tea.KeyMsg:
		if msg.Type == tea.KeyCtrlC {
			return r, tea.Quit
		}
		r.seen = append(r.seen, strings.Replace(msg.String(), "alt+esc", "esc", 1))
	case tea.MouseMsg:
		r.seen = append(r.seen, fmt.Sprintf("%s@%d", msg, msg.X))
	}
	return r, nil
}

// record returns what Bubble Tea makes of the input.
func record(t *testing.T, in io.Reader) string {
	var r recorder
	program := tea.NewProgram(&r, tea.WithInput(in), tea.WithOutput(io.Discard), tea.WithoutRenderer(),
		tea.WithoutSignalHandler())
	if _, err := program.Run(); err != nil {
		t.Fatal(err)
	}
	return strings.Join(r.seen, ", ")
}

func expect(t *testing.T, want string, writes ...string) {
	t.Helper()
	s := &script{writes: append(slices.Clone(writes), pause, "\x03"), clock: time.Unix(1e9, 0)}
	if got := record(t, &reader{source: s, now: func() time.Time { return s.clock }}); got != want {
		t.Errorf("%q became %q, want %q", writes, got, want)
	}
}

const wheel = "\x1b[<65;12;21M"

func TestInputMeansTheSameWhereverItIsSplit(t *testing.T) {
	long := strings.Repeat("1", 120)
	for input, want := range map[string]string{
		wheel + "j":                   "wheel down@11, j",
		"\x1b" + wheel:                "esc, wheel down@11",
		"\x1b[Ma,5j":                  "wheel down@11, j",
		"\x1b[B\x1bOA\x1bOH\x1b[6~":   "down, up, home, pgdown",
		"\x1b[200~y q\x1b[201~":       "[y q]",
		"語":                           "語",
		"\x1b]11;rgb:00/00/00\aj":     "j",
		"\x1bP>|tmux 3.3a\x1b\\j":     "j",
		"\x1b]52;c;" + long + "\aj":   "j",
		"\x1b[" + long + "~j":         "j",
		"\x1b[?62;4c\x1b[I\x1b[4;2Rj": "j",
		"\x1b[[A\x1b[7$\x1bO2Pj":      "j",
		"\x1b[<65;1" + wheel:          "wheel down@11",
		"\x1b[<1M" + wheel:            "wheel down@11",
	} {
		expect(t, want, input)
		for at := 1; at < len(input); at++ {
			expect(t, want, input[:at], input[at:])
		}
	}
}

func TestAFloodLosesNothing(t *testing.T) {
	flood := func(text string) string { return strings.Join(slices.Repeat([]string{text}, 300), ", ") }
	expect(t, flood("wheel down@11"), strings.Repeat(wheel, 300))
	expect(t, flood("down"), strings.Repeat("\x1b[B", 300))
	expect(t, flood("esc"), strings.Repeat("\x1b", 300))
}

func TestEscIsStillAKey(t *testing.T) {
	expect(t, "esc", "\x1b")
	expect(t, "esc, j", "\x1b", "j")
	expect(t, "esc, O", "\x1b", pause, "O")
	expect(t, "alt+backspace", "\x1b\x7f")
	expect(t, "j", "\x1bP", pause, "j")
	expect(t, "wheel down@11", "\x1b[<65;1", pause, "2;21M")
}

func TestTheRestOfAReportIsNoKeyEvenAfterItsEscHasGone(t *testing.T) {
	in, out := io.Pipe()
	defer in.Close()
	r := NewReader(in)
	for _, step := range [][2]string{{esc, esc}, {wheel[1:], wheel}} {
		go func() { _, _ = io.WriteString(out, step[0]) }()
		r.(*reader).now = func() time.Time { return time.Unix(1e9, 0) }
		buffer := make([]byte, 256)
		n, err := r.Read(buffer)
		if err != nil || string(buffer[:n]) != step[1] {
			t.Fatalf("%q was read as %q, %v", step[0], buffer[:n], err)
		}
	}
}
