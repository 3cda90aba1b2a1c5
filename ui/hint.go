package ui

import (
	"github.com/charmbracelet/bubbles/key"

	"bursar/theme"
)

const hintGap = "   "

// hint is a key and a word or two for what it does here, as in "y approve".
type hint struct {
	key   string
	label string
}

func hintFor(b key.Binding, label string) hint { return hint{key: KeyName(b), label: label} }

func (h hint) width() int { return Text(h.key).Width() + 1 + Text(h.label).Width() }

// hintLine lays out hints inside a box, where everything is a Line. Those without a key are left out.
func hintLine(hints ...hint) (line Line) {
	for _, h := range hints {
		if h.key == "" {
			continue
		}
		if line != nil {
			line = append(line, Span{Text: hintGap})
		}
		line = append(line, Span{h.key, theme.Heading}, Span{" " + h.label, theme.Muted})
	}
	return line
}
