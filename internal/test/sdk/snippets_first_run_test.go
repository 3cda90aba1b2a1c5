//go:build unix

package sdk_test

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/creack/pty"

	"bursar/internal/provider/afg"
	"bursar/internal/test/apptest"
	"bursar/internal/test/uitest"
	"bursar/views"
)

func (d *desk) firstScreen() *uitest.Terminal {
	return uitest.Start(d.T, 80, 24, func(ctx context.Context, m *uitest.Terminal) tea.Model {
		return d.app.Session(apptest.Owner).Dashboard(ctx, views.Terminal{
			Getenv:   func(string) string { return "" },
			Output:   m,
			Width:    80,
			Height:   24,
			Clock:    m.Now,
			Patience: uitest.Patience,
		})
	})
}

// linesOn returns the command on a screen that starts with some words, with the lines that continue it.
func linesOn(t *testing.T, screen, start string) (command string) {
	t.Helper()
	for line := range strings.Lines(screen) {
		line = strings.Trim(line, "│ \n")
		if command == "" && !strings.HasPrefix(line, start) {
			continue
		}
		command += line + "\n"
		if !strings.HasSuffix(line, `\`) {
			return command
		}
	}
	t.Fatalf("no line starts with %q:\n%s", start, screen)
	return ""
}

func TestTheTwoLinesOfTheFirstScreen(t *testing.T) {
	d := newDesk(t, "", "OPENAI_API_KEY="+ownersKey, "TERM=xterm-256color")
	first := d.firstScreen()
	first.See("bursar connect scout", "create your first agent", "bursar demo", "the set-up that prevents that")
	screen := first.Screen()
	d.paste(linesOn(t, screen, "bursar run"))
	d.expectCalls(1)

	dashboard := d.shell(linesOn(t, screen, "bursar  "))
	terminal, err := pty.StartWithSize(dashboard, &pty.Winsize{Cols: 80, Rows: 24})
	apptest.Check(t, err)
	defer terminal.Close()
	var shown apptest.Output
	go func() { _, _ = io.Copy(&shown, terminal) }()
	shown.See(t, "scout", "gpt-5-mini")
	_, err = terminal.WriteString("q")
	apptest.Check(t, errors.Join(err, dashboard.Wait()))
}

func TestTheFirstScreenWithOnlyAModelAccount(t *testing.T) {
	d := newDesk(t, "[[account]]\nname = \"local\"\nservice = \"openai\"\nurl = \"HOST\"\n")
	d.firstScreen().See("bursar run scout", "bursar connect scout")
}

func TestTheCurlLineOfTheFirstScreen(t *testing.T) {
	d := newDesk(t, "")
	key, err := afg.Register(t.Context(), d.app.Executor.For(apptest.Owner), "afg", "scout", "")
	apptest.Check(t, err)
	d.paste("bursar agents top-up scout 1000 --yes")
	screen := d.firstScreen()
	screen.Press("2")
	screen.See("Now let scout ask")
	d.env = append(d.env, "AGENT_KEY="+key)
	d.expectPrinted(d.paste(linesOn(t, screen.Screen(), "curl")), `"pending":true`)
}
