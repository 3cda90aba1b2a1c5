package ui

import (
	"context"
	"slices"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"bursar/theme"
)

// overlay is drawn over the screen and takes all keys while it is open.
type overlay interface {
	press(key tea.KeyMsg) tea.Cmd
	draw(width, height int) []string
}

const (
	overlayWidth = 76
	outsideRows  = 3
)

// dialog is an open Dialog.
type dialog struct {
	Dialog
	app     *App
	origin  *form // to go back to, with what was typed in it
	guard   guard
	input   *editor // the note, or the text that must be typed
	editing bool
	warning string
	offset  int
}

func newDialog(app *App, d Dialog, origin *form) *dialog {
	return &dialog{Dialog: d, app: app, origin: origin, guard: guard{opened: app.Clock()}, input: newEditor(""), editing: d.Typed != ""}
}

func (d *dialog) press(key tea.KeyMsg) tea.Cmd {
	name := key.String()
	switch {
	case d.editing:
		return d.edit(key)
	case key.Paste || len(key.Runes) > 1:
		if d.Confirm != nil {
			d.warning = "Pasted or buffered keys confirm nothing."
		}
	case name == "esc", name == "q", name == "n" && d.Confirm != nil, name == "enter" && d.Confirm == nil:
		d.cancel()
	case name == "c" && d.Copy != "":
		d.app.copy(d.Copy)
	case name == "tab" && d.Note != "":
		d.editing = true
	case name == "enter":
		d.warning = "Enter does not confirm: press y."
	case (name == "y" || name == "Y") && d.Confirm != nil:
		return d.try(name)
	default:
		if usable, _ := matching(scrollingText(d.app.height/2, &d.offset), name); len(usable) > 0 {
			return usable[0].run()
		}
	}
	return nil
}

func (d *dialog) edit(key tea.KeyMsg) tea.Cmd {
	switch closes := key.Type == tea.KeyEnter || key.Type == tea.KeyTab || key.Type == tea.KeyEsc; {
	case key.Type == tea.KeyDown:
		d.offset++
	case key.Type == tea.KeyUp:
		d.offset--
	case !closes:
		d.warning = ""
		d.input.press(key)
	case d.Typed == "":
		d.editing = false
		d.guard = guard{opened: d.app.Clock()}
	case key.Type == tea.KeyEsc:
		d.cancel()
	case key.Type == tea.KeyEnter && d.input.text() != d.Typed:
		d.warning = "That does not match."
	case key.Type == tea.KeyEnter:
		return d.try("enter")
	}
	return nil
}

func (d *dialog) cancel() {
	d.app.dismiss()
	if d.origin != nil {
		d.app.show(d.origin)
	}
}

func (d *dialog) try(key string) tea.Cmd {
	switch d.guard.press(d.app.Clock()) {
	case accept:
		return d.confirm()
	case acceptIfLast:
		presses := d.guard.presses
		return tea.Tick(repeatGap, func(time.Time) tea.Msg {
			return resume(func() tea.Cmd {
				if d.app.overlay() != overlay(d) || d.guard.presses != presses {
					return nil
				}
				return d.confirm()
			})
		})
	default:
		d.warning = "Too quick to have been read: press " + key + " again."
		return nil
	}
}

func (d *dialog) confirm() tea.Cmd {
	note := ""
	if d.Note != "" {
		note = d.input.text()
	}
	d.app.dismiss()
	d.app.screen().acted()
	return d.app.perform(d.origin, true, func(ctx context.Context) (Step, error) { return d.Confirm(ctx, note) })
}

func (d *dialog) draw(width, height int) []string {
	frame := box{title: Toned(theme.Heading, d.Title), tone: theme.Accent, width: min(width-2, overlayWidth)}
	if d.Danger {
		frame.title, frame.tone = Toned(theme.Bad, d.Title), theme.Bad
	}
	inner, _ := frame.inner()
	outside := maxRows
	if d.Confirm != nil {
		outside = outsideRows
	}
	controls := d.controls(inner)
	var rows []Line
	rows, frame.foot = scrolled(layFacts(d.Facts, inner, maxRows, outside), &d.offset, max(height-2-len(controls), 1))
	rows = slices.Concat(rows, controls)
	frame.height = min(len(rows)+2, height)
	return frame.draw(d.app.Theme, rows)
}

// controls returns the rows under the facts, which never scroll away.
func (d *dialog) controls(width int) []Line {
	rows := []Line{nil}
	switch {
	case d.Typed != "":
		rows = append(rows, Text("Type ").Add(theme.Strong, d.Typed).Add(theme.Plain, " to confirm:"),
			slices.Concat(Toned(theme.Accent, "› "), d.input.line(width-2)))
	case d.editing:
		rows = append(rows, slices.Concat(Toned(theme.Muted, d.Note+"  "), d.input.line(width-len(d.Note)-2)))
	case d.input.text() != "":
		rows = append(rows, Toned(theme.Muted, d.Note+"  ").Add(theme.Plain, d.input.text()))
	}
	if d.warning != "" {
		rows = append(rows, Toned(theme.Warn, "▲ "+d.warning))
	}
	switch {
	case d.Typed != "":
		return append(rows, hints("enter", d.Verb, "esc", "back"))
	case d.editing:
		return append(rows, hints("enter", "done"))
	case d.Confirm != nil && d.Note != "":
		return append(rows, hints("y", d.Verb, "tab", "give a reason", "esc", "back"))
	case d.Confirm != nil:
		return append(rows, hints("y", d.Verb, "esc", "back"))
	case d.Copy != "":
		return append(rows, hints("c", "copy", "esc", "close"))
	}
	return append(rows, hints("esc", "close"))
}
