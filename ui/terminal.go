package ui

import (
	"io"
	"strings"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"

	"bursar/internal/sanitize"
	"bursar/theme"
)

// The sequences here are written from Update, as frames are, so that they never land in the middle of one.
// Errors are ignored: a terminal that has gone ends the input, and so the program.

func (a *App) ringBell() { _, _ = io.WriteString(a.Terminal, "\a") }

// copiedMsg says how a copy ended.
type copiedMsg struct {
	what  string
	place string // where the text is known to be; "" if nowhere
}

// copyToClipboard offers text to the terminal by OSC 52, which has no answer, and to the local clipboard if
// there is one. It is cleaned like text on screen, since it is likely to be pasted into a shell.
func (a *App) copyToClipboard(request copyMsg) tea.Cmd {
	lines := strings.Split(request.text, "\n")
	for i, line := range lines {
		lines[i] = sanitize.Text(line)
	}
	text := strings.Join(lines, "\n")
	_, _ = io.WriteString(a.Terminal, ansi.SetSystemClipboard(text))
	if a.Clipboard == nil {
		a.reportCopy(copiedMsg{what: request.what})
		return nil
	}
	ctx := a.env.ctx
	copyLocally := a.Clipboard
	return func() tea.Msg { return copiedMsg{what: request.what, place: copyLocally(ctx, text)} }
}

func (a *App) reportCopy(msg copiedMsg) {
	if msg.place == "" {
		a.footer.showToast(theme.Warn, "▲ Asked the terminal to copy "+msg.what+". Not all do: paste to check.")
		return
	}
	a.footer.showToast(theme.Good, "✓ Copied "+msg.what+" to "+msg.place)
}
