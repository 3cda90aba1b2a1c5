package display

import (
	"fmt"
	"strings"

	"bursar/theme"
	"bursar/ui"
)

// Facts builds a detail or a dialog. It passes over values that are empty.
type Facts []ui.Fact

// Add adds facts that are ready.
func (f *Facts) Add(more ...ui.Fact) { *f = append(*f, more...) }

// Line adds a labelled value of our own.
func (f *Facts) Line(label string, value ui.Line) {
	if value.Width() > 0 {
		f.Add(ui.Fact{Label: label, Value: value})
	}
}

// Text adds something that a service or an agent wrote.
func (f *Facts) Text(label, value string) {
	if value != "" {
		f.Add(ui.Fact{Label: label, Value: ui.Text(value), Outside: true})
	}
}

// Block adds several lines that a service or an agent wrote, after a gap.
func (f *Facts) Block(label, text string) {
	if text != "" {
		f.Add(ui.Fact{}, ui.Fact{Label: label, Block: text, Outside: true})
	}
}

// Say adds a paragraph of our own.
func (f *Facts) Say(tone theme.Tone, format string, args ...any) {
	f.Add(ui.Fact{Value: ui.Toned(tone, fmt.Sprintf(format, args...))})
}

// Warn adds a paragraph that is marked as a warning.
func (f *Facts) Warn(format string, args ...any) { f.Say(theme.Warn, "▲ "+format, args...) }

// Gap adds a blank line.
func (f *Facts) Gap() { f.Add(ui.Fact{}) }

// Key adds a line that says what a key does.
func (f *Facts) Key(key, does string) {
	f.Add(ui.Fact{Value: ui.Toned(theme.Heading, key).Add(theme.Plain, "  "+does)})
}

// Command adds lines that are meant to be copied, as into a shell.
func (f *Facts) Command(text string) {
	for line := range strings.SplitSeq(text, "\n") {
		f.Say(theme.Accent, "%s", line)
	}
}

// Titled returns the facts as a screen's Detail function does.
func (f Facts) Titled(title string) (ui.Detail, error) { return ui.Detail{Title: title, Facts: f}, nil }
