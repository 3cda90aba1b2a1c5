package sshd_test

import (
	"context"
	"encoding/base64"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"

	"bursar/internal/actions"
	"bursar/internal/sshd/sshtest"
	"bursar/internal/test/apptest"
	"bursar/views"
)

func TestEachSessionHasItsOwnTerminal(t *testing.T) {
	t.Setenv("NO_COLOR", "1") // the server's own must not count
	f := newFixture(t, nil)
	id := f.Agent(f.app, "scout", 1000).Ask(300, "GPU hour")
	client := f.dial(f.root)
	rich := client.Dashboard("COLORTERM", "truecolor")
	usual := client.Dashboard()
	bare := f.dial(f.guest).Dashboard("NO_COLOR", "1")
	rich.Out.See(t, "38;2;", "root · owner")
	usual.Out.See(t, "38;5;")
	bare.Out.See(t, "guest · viewer")
	if strings.Contains(usual.Out.String(), "38;2;") || regexp.MustCompile("38;[25];").MatchString(bare.Out.String()) {
		t.Error("a session has another's colours")
	}
	for _, query := range []string{"\x1b]11;?", "\x1b[c", "\x1b[6n"} {
		if strings.Contains(rich.Out.String(), query) {
			t.Errorf("the terminal was asked %q", query)
		}
	}

	rich.Press("c", "\x1b]52;c;"+base64.StdEncoding.EncodeToString([]byte(id)))
	rich.Press("\x1a", "cannot be suspended")
	bare.Press("a", "has the viewer role")
	if said := usual.Out.String(); strings.Contains(said, "\x1b]52") || strings.Contains(said, "suspended") {
		t.Error("one session's keys reached another")
	}

	widest := func(s *sshtest.Session) (width int) {
		for _, row := range regexp.MustCompile(`\x1b\[[0-9;]*H`).Split(s.Out.String(), -1) {
			if strings.Contains(row, "╭") {
				width = ansi.StringWidth(row)
			}
		}
		return width
	}
	for width := 200; width >= 90; width-- { // as when a window is dragged
		apptest.Check(t, usual.WindowChange(30, width))
	}
	apptest.Eventually(t, func() string {
		if widest(usual) != 90 || widest(rich) != 160 {
			return "the frames do not have their own sizes:\n" + usual.Out.Text()
		}
		return ""
	})
	client.Terminal("", 0, 0).Out.See(t, "GPU hour")
	rich.Press("q")
	rich.Ends(0, "")
	usual.Press("?", "Everywhere")
}

// faulty panics in the place that a key names.
type faulty struct{ key string }

func (faulty) Init() tea.Cmd { return nil }

func (f faulty) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	if key, ok := msg.(tea.KeyMsg); ok {
		f.key = key.String()
	}
	fail, pass := func() tea.Msg { panic("in a tea.Cmd") }, func() tea.Msg { return nil }
	switch f.key {
	case "u":
		panic("in Update")
	case "c":
		return f, fail
	case "b":
		return f, tea.Batch(pass, tea.Batch(pass, fail))
	}
	return f, nil
}

func (f faulty) View() string {
	if f.key == "v" {
		panic("in View")
	}
	return "Approvals, and the key " + f.key
}

func TestAPanicEndsOneSessionQuietly(t *testing.T) {
	terminal, err := os.Create(filepath.Join(t.TempDir(), "terminal"))
	apptest.Check(t, err)
	defer terminal.Close()
	stdout, stderr := os.Stdout, os.Stderr
	os.Stdout, os.Stderr = terminal, terminal
	defer func() { os.Stdout, os.Stderr = stdout, stderr }()

	f := newFixture(t, func(s setup) {
		s.Dashboard = func(_ context.Context, actor actions.Actor, _ views.Terminal) tea.Model {
			if actor.Name == "guest" {
				panic("while building")
			}
			return faulty{}
		}
	})
	client := f.dial(f.root)
	bystander := client.Dashboard()
	for _, key := range []string{"u", "v", "c", "b"} {
		s := client.Dashboard()
		s.Press(key, "\x1b[?1049l") // the client's terminal is put back
		s.Ends(1, "hit a fault")
	}
	f.dial(f.guest).Terminal("", 80, 24).Ends(1, "hit a fault")
	client.Expect(1, "hit a fault", "panic")
	bystander.Press("z", "the key z")
	f.log.See(t, "in Update", "in View", "in a tea.Cmd", "while building", "in a command", "sshd/session_test.go:")
	if printed, err := os.ReadFile(terminal.Name()); err != nil || len(printed) > 0 {
		t.Errorf("the server's terminal got %q, %v", printed, err)
	}
}

func TestLineNoiseHarmsNobody(t *testing.T) {
	f := newFixture(t, func(s setup) {
		s.Dashboard = func(context.Context, actions.Actor, views.Terminal) tea.Model { return faulty{} }
	})
	s, dice := f.dial(f.root).Dashboard(), rand.New(rand.NewPCG(1, 2))
	parts := []string{
		"\x1b", "[", "<", "M", "m", ";", "0", "99999999999999999999", "O", "~",
		"\xff", "\xe2\x82", "\x00", "\x1b[<", "\x1b[M",
	}
	for range 300 {
		var noise strings.Builder
		for range dice.IntN(100) {
			noise.WriteString(parts[dice.IntN(len(parts))])
		}
		s.Press(noise.String())
	}
	s.Press("\r\r\r\r\r\r\rz", "the key z")
}

func TestADroppedConnectionLeavesNothing(t *testing.T) {
	f := newFixture(t, func(s setup) { s.team.MaxSessions = 3 })
	for range 2 { // the second time shows that the places were given back
		client := f.dial(f.root)
		client.Dashboard().Press("?", "Everywhere")
		client.Start("wait").Out.See(t, "waiting")
		client.Terminal("", 80, 24)
		_, err := client.NewSession()
		apptest.Check(t, err)
		apptest.Check(t, client.Close())
		noSessionGoroutines(t)
	}
}

func TestSessionsAddNoRequests(t *testing.T) {
	f := newFixture(t, func(s setup) { s.app.Config.Refresh = time.Hour })
	f.Agent(f.app, "scout", 1000).Ask(300, "GPU hour")
	apptest.Check(t, f.app.Refresh(t.Context()))
	f.AwaitQuiet(f.app)
	before := f.Calls()
	var screens []*sshtest.Session
	for range 10 {
		s := f.dial(f.guest).Dashboard()
		for _, tab := range []string{"1", "3", "4", "5", "6", "7", "8", "9", "0"} {
			s.Out.Forget()
			s.Press(tab, "╭")
		}
		screens = append(screens, s)
	}
	if added := f.Calls() - before; added != 0 {
		t.Errorf("ten sessions made %d requests", added)
	}

	// Asking is another matter, but the rate does not grow with the number who ask.
	const route, rest = "GET /v2/api/score", 250 * time.Millisecond // one call for each read of one source
	wallets := f.Services[apptest.Wallets]
	began := time.Now()
	before = wallets.Calls(route)
	for _, s := range screens {
		s.Press("r")
	}
	for _, s := range screens {
		s.Out.See(t, "Reading every account")
	}
	apptest.Eventually(t, func() string {
		if wanted, err := f.app.Store.Requested(t.Context(), apptest.Wallets); err != nil || len(wanted) > 0 {
			return "the refresh is not done"
		}
		return ""
	})
	if reads, most := wallets.Calls(route)-before, 1+int(time.Since(began)/rest); reads < 1 || reads > most {
		t.Errorf("ten refreshes read the score %d times, want 1 to %d", reads, most)
	}
}
