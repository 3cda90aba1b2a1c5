package ui

import (
	"io"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"bursar/internal/sanitize"
)

// The sequences here are written from Update, as frames are, so that they never land in the middle of one.
// Errors are ignored: a terminal that has gone ends the input, and so the program.

func (a *App) ringBell() { _, _ = io.WriteString(a.Terminal, "\a") }

// copyToClipboard puts text on the clipboard of whichever machine the terminal runs on, by OSC 52. It is
// cleaned like text on screen, since it is likely to be pasted into a shell.
func (a *App) copyToClipboard(text string) {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = sanitize.Text(line)
	}
	_, _ = io.WriteString(a.Terminal, ansi.SetSystemClipboard(strings.Join(lines, "\n")))
}
