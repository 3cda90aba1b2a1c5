package parts

import (
	"strings"

	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
)

// Edited reports whether a field differs from what it was filled with. A form shows text on one line,
// so spacing alone is no edit.
func Edited(was, now string) bool {
	return strings.Join(strings.Fields(was), " ") != strings.Join(strings.Fields(now), " ")
}

// Edits collects what a form changed, for the dialog and the journal.
type Edits struct {
	Facts display.Facts
	notes []string
}

// Add records that a field went from one value to another.
func (e *Edits) Add(label, was, now string) {
	line := ui.Text(was).Add(theme.Muted, " → ").Add(theme.Strong, now)
	e.Facts.Add(ui.Fact{Label: label, Value: line, Outside: true})
	e.notes = append(e.notes, label+": "+was+" → "+now)
}

// IsEmpty reports whether nothing was changed.
func (e *Edits) IsEmpty() bool { return len(e.notes) == 0 }

// Summary returns the changes on one line.
func (e *Edits) Summary() string { return strings.Join(e.notes, "; ") }
