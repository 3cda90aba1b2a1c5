package views

import (
	"strings"

	"bursar/theme"
	"bursar/ui"
)

// edited reports whether a field differs from what it was filled with. A form shows text on one line,
// so spacing alone is no edit.
func edited(was, now string) bool {
	return strings.Join(strings.Fields(was), " ") != strings.Join(strings.Fields(now), " ")
}

// edits collects what a form changed, for the dialog and the journal.
type edits struct {
	facts facts
	said  []string
}

func (e *edits) add(label, was, now string) {
	e.facts.add(ui.Fact{Label: label, Value: ui.Text(was).Add(theme.Muted, " → ").Add(theme.Strong, now), Outside: true})
	e.said = append(e.said, label+": "+was+" → "+now)
}

func (e *edits) summary() string { return strings.Join(e.said, "; ") }
