package ui

import (
	"slices"

	tea "github.com/charmbracelet/bubbletea"

	"bursar/theme"
)

// binding is one thing that the user can do. The same record feeds key dispatch, the footer, the
// help and the palette.
type binding struct {
	keys   []string
	name   string // in the footer and the palette
	help   string
	hint   bool // shown in the footer
	moves  bool // harmless, so also honoured when it arrives in a burst of keys
	action bool // declared by a screen
	why    string
	run    func() tea.Cmd
}

func (b binding) key() string {
	switch {
	case len(b.keys) == 0:
		return ""
	case b.keys[0] == " ":
		return "space"
	}
	return b.keys[0]
}

func keys(names ...string) []string { return names }

// matching returns the usable bindings of a key or, if there are none, why the first is not.
func matching(bindings []binding, key string) (usable []binding, why string) {
	for _, b := range bindings {
		switch {
		case !slices.Contains(b.keys, key):
		case b.why == "":
			usable = append(usable, b)
		case why == "":
			why = b.why
		}
	}
	return usable, why
}

// hints lays out pairs of key and label.
func hints(pairs ...string) (line Line) {
	for pair := range slices.Chunk(pairs, 2) {
		if line != nil {
			line = append(line, Span{Text: "   "})
		}
		line = append(line, Span{pair[0], theme.Heading}, Span{" " + pair[1], theme.Muted})
	}
	return line
}

// scrolling returns the bindings that move through something, given how to move by rows and to an end.
func scrolling(page int, by func(rows int) tea.Cmd, toEnd func(last bool) tea.Cmd) []binding {
	step := func(rows int) func() tea.Cmd { return func() tea.Cmd { return by(rows) } }
	return []binding{
		{keys: keys("j", "down"), help: "down", moves: true, run: step(1)},
		{keys: keys("k", "up"), help: "up", moves: true, run: step(-1)},
		{keys: keys("pgdown", "ctrl+f"), help: "a page down", moves: true, run: step(page)},
		{keys: keys("pgup", "ctrl+b"), help: "a page up", moves: true, run: step(-page)},
		{keys: keys("ctrl+d"), help: "half a page down", moves: true, run: step(page / 2)},
		{keys: keys("ctrl+u"), help: "half a page up", moves: true, run: step(-page / 2)},
		{keys: keys("g", "home"), help: "to the top", moves: true, run: func() tea.Cmd { return toEnd(false) }},
		{keys: keys("G", "end"), help: "to the end", moves: true, run: func() tea.Cmd { return toEnd(true) }},
	}
}

// scrollingText is scrolling for text, whose offset is brought into range as it is drawn.
func scrollingText(page int, offset *int) []binding {
	return scrolling(page,
		func(rows int) tea.Cmd { *offset += rows; return nil },
		func(last bool) tea.Cmd {
			if *offset = 0; last {
				*offset = maxRows
			}
			return nil
		})
}
