package ui

import (
	"strings"

	"github.com/charmbracelet/bubbles/cursor"
	"github.com/charmbracelet/bubbles/key"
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

// Update edits the text.
func (e *editor) Update(msg tea.KeyMsg) {
	e.input, _ = e.input.Update(msg) // with a static cursor and no clipboard, it has no command
}

func (e *editor) text() string { return strings.TrimSpace(e.input.Value()) }

// line draws the text with its cursor in view.
func (e *editor) line(width int) Line {
	runes := []rune(e.input.Value() + " ") // the space is where the cursor stands at the end
	at := e.input.Position()
	start := max(at-width, 0)
	for start < at && Text(string(runes[start:at+1])).Width() > width-1 {
		start++
	}
	return Text(string(runes[start:at])).
		Add(theme.Selected, string(runes[at])).
		Add(theme.Plain, string(runes[at+1:]))
}

// matchesWhileTyping is key.Matches beside an editor. There a key that stands for a character is that
// character, so j is a letter while the down arrow still moves.
func matchesWhileTyping(msg tea.KeyMsg, bindings ...key.Binding) bool {
	isText := msg.Type == tea.KeyRunes || msg.Type == tea.KeySpace
	return !isText && key.Matches(msg, bindings...)
}
