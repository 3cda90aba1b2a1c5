package views

import (
	"fmt"
	"strings"

	"bursar/theme"
	"bursar/ui"
)

// facts builds a detail. It passes over values that are empty.
type facts []ui.Fact

func (f *facts) line(label string, value ui.Line) {
	if value.Width() > 0 {
		*f = append(*f, ui.Fact{Label: label, Value: value})
	}
}

// text adds something that a service or an agent wrote.
func (f *facts) text(label, value string) {
	if value != "" {
		*f = append(*f, ui.Fact{Label: label, Value: ui.Text(value), Outside: true})
	}
}

func (f *facts) block(label, text string) {
	if text != "" {
		*f = append(*f, ui.Fact{}, ui.Fact{Label: label, Block: text, Outside: true})
	}
}

// say adds a paragraph of our own.
func (f *facts) say(tone theme.Tone, format string, args ...any) {
	*f = append(*f, ui.Fact{Value: ui.Toned(tone, fmt.Sprintf(format, args...))})
}

func (f *facts) warn(format string, args ...any) { f.say(theme.Warn, "▲ "+format, args...) }

func (f *facts) gap() { *f = append(*f, ui.Fact{}) }

// key adds a line that says what a key does.
func (f *facts) key(key, does string) {
	*f = append(*f, ui.Fact{Value: ui.Toned(theme.Heading, key).Add(theme.Plain, "  "+does)})
}

func (f *facts) add(more ...ui.Fact) { *f = append(*f, more...) }

func (f facts) titled(title string) (ui.Detail, error) { return ui.Detail{Title: title, Facts: f}, nil }

func (f *facts) command(text string) {
	for line := range strings.SplitSeq(text, "\n") {
		f.say(theme.Accent, "%s", line)
	}
}
