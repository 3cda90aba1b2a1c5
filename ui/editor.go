package ui

import (
	"strings"

	"github.com/charmbracelet/bubbles/cursor"
	"github.com/charmbracelet/bubbles/textinput"
	tea "github.com/charmbracelet/bubbletea"

	"bursar/theme"
)

// editor is one line of input. Bubbles does the editing; drawing is ours, so that it takes this
// terminal's theme and the same care as any other text.
type editor struct{ input textinput.Model }

func newEditor(text string) *editor {
	input := textinput.New()
	input.KeyMap.Paste.SetEnabled(false) // over SSH, ctrl+v would read the server's clipboard
	input.Cursor.SetMode(cursor.CursorStatic)
	input.CharLimit = 16 << 10
	input.SetValue(text)
	input.Focus()
	return &editor{input}
}

func (e *editor) press(key tea.KeyMsg) {
	if key.Type == tea.KeyRunes && len(key.Runes) > 1 {
		key.Paste = true // or a burst that spells "end" or "left" would be taken for that key
	}
	e.input, _ = e.input.Update(key)
}

func (e *editor) text() string { return strings.TrimSpace(e.input.Value()) }

// line draws the text with its cursor in view.
func (e *editor) line(width int) Line {
	runes, at := []rune(e.input.Value()+" "), e.input.Position()
	start := max(at-width, 0)
	for start < at && Text(string(runes[start:at+1])).Width() > width-1 {
		start++
	}
	return Text(string(runes[start:at])).Add(theme.Selected, string(runes[at])).Add(theme.Plain, string(runes[at+1:]))
}
