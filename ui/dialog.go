package ui

import (
	"fmt"
	"slices"
	"time"

	"github.com/charmbracelet/bubbles/key"
	tea "github.com/charmbracelet/bubbletea"

	"bursar/internal/wording"
	"bursar/theme"
)

// dialog is the model of an open Dialog.
type dialog struct {
	Dialog
	env     *env
	size    size
	origin  *form // to go back to, with what was typed in it
	guard   guard
	facts   pager
	input   *editor // the note, or the text that must be typed
	editing bool
	warning string
}

// noRepeatMsg arrives repeatGap after a press that the guard accepts only if it is the last.
type noRepeatMsg struct {
	dialog  *dialog
	presses int // the guard's count after that press
}

func newDialog(env *env, declared Dialog, origin *form) *dialog {
	d := &dialog{
		Dialog:  declared,
		env:     env,
		origin:  origin,
		input:   newEditor(""),
		editing: declared.Typed != "",
	}
	d.resetGuard()
	return d
}

func (d *dialog) resetGuard() { d.guard = guard{opened: d.env.clock()} }

func (d *dialog) asksForDecision() bool { return d.Confirm != nil }

// Update implements model.
func (d *dialog) Update(msg tea.Msg) (event, tea.Cmd) {
	switch msg := msg.(type) {
	case tea.KeyMsg:
		if d.editing {
			return d.edit(msg)
		}
		return d.press(msg)
	case scrollMsg:
		d.facts.scroll(msg)
	case noRepeatMsg:
		if msg.dialog == d && msg.presses == d.guard.presses {
			return d.confirmed(), nil
		}
	}
	return nil, nil
}

func (d *dialog) press(msg tea.KeyMsg) (event, tea.Cmd) {
	keys := d.env.keys.Dialog
	switch {
	case msg.Paste || len(msg.Runes) > 1:
		if d.asksForDecision() {
			d.warning = "Pasted or buffered keys confirm nothing."
		}
	case key.Matches(msg, keys.Close),
		key.Matches(msg, keys.Decline) && d.asksForDecision(),
		key.Matches(msg, keys.Accept) && !d.asksForDecision():
		return closeMsg{backTo: d.origin}, nil
	case key.Matches(msg, keys.Copy) && d.Copy != "":
		return copyMsg{text: d.Copy, what: "the text"}, nil
	case key.Matches(msg, keys.Note) && d.Note != "":
		d.editing = true
	case key.Matches(msg, keys.Accept):
		d.warning = fmt.Sprintf("%s does not confirm: press %s.", wording.Capital(msg.String()), KeyName(keys.Confirm))
	case key.Matches(msg, keys.Confirm) && d.asksForDecision():
		return d.tryToConfirm(msg)
	case fromOtherLayout(msg):
		d.warning = layoutHint
	default:
		if move, ok := d.env.keys.scrollFor(msg); ok {
			d.facts.scroll(move)
		}
	}
	return nil, nil
}

// edit handles a key while the note, or the text that confirms, is being typed.
func (d *dialog) edit(msg tea.KeyMsg) (event, tea.Cmd) {
	keys := d.env.keys
	switch {
	case matchesWhileTyping(msg, keys.Down):
		d.facts.scroll(lineDown)
	case matchesWhileTyping(msg, keys.Up):
		d.facts.scroll(lineUp)
	case !matchesWhileTyping(msg, keys.Dialog.Accept, keys.Dialog.Note, keys.Dialog.Close):
		d.warning = ""
		d.input.Update(msg)
	case d.Typed == "": // any of the three ends a note
		d.editing = false
		d.resetGuard()
	case key.Matches(msg, keys.Dialog.Close):
		return closeMsg{backTo: d.origin}, nil
	case key.Matches(msg, keys.Dialog.Accept) && d.input.text() != d.Typed:
		d.warning = "That does not match."
	case key.Matches(msg, keys.Dialog.Accept):
		return d.tryToConfirm(msg)
	}
	return nil, nil
}

// tryToConfirm confirms if the guard takes the key for a deliberate one.
func (d *dialog) tryToConfirm(msg tea.KeyMsg) (event, tea.Cmd) {
	verdict := d.guard.press(d.env.clock())
	switch verdict {
	case accept:
		return d.confirmed(), nil
	case acceptIfLast:
		check := noRepeatMsg{dialog: d, presses: d.guard.presses}
		return nil, tea.Tick(repeatGap, func(time.Time) tea.Msg { return check })
	default:
		d.warning = "Too quick to have been read: press " + spellKey(msg.String()) + " again."
		return nil, nil
	}
}

func (d *dialog) confirmed() confirmedMsg {
	msg := confirmedMsg{dialog: d.Dialog, origin: d.origin}
	if d.Note != "" {
		msg.note = d.input.text()
	}
	return msg
}

// SetSize implements model. App calls it after every message, so the facts also make room for a new warning.
func (d *dialog) SetSize(room size) {
	width := overlayBox(d.Title, room).innerWidth()
	if room.width != d.size.width {
		layout := factLayout{width: width, rows: maxRows}
		if d.asksForDecision() {
			layout.outsideRows = outsideRows
		}
		d.facts.setLines(d.env.theme, layout.lines(d.Facts), width)
	}
	d.size = room
	d.facts.setHeight(room.height-borderRows-len(d.controls(width)), room.terminalHeight)
}

// View implements model.
func (d *dialog) View() string {
	frame := overlayBox(d.Title, d.size)
	if d.Danger {
		frame.title = Toned(theme.Bad, d.Title)
		frame.tone = theme.Bad
	}
	return d.facts.drawIn(d.env.theme, frame, d.controls(frame.innerWidth()), d.size.height)
}

// controls returns the rows under the facts, which never scroll away.
func (d *dialog) controls(width int) []Line {
	rows := []Line{nil}
	noteLabel := Toned(theme.Muted, d.Note+"  ")
	switch {
	case d.Typed != "":
		rows = append(rows,
			Text("Type ").Add(theme.Strong, d.Typed).Add(theme.Plain, " to confirm:"),
			slices.Concat(Toned(theme.Accent, "› "), d.input.line(width-2)))
	case d.editing:
		rows = append(rows, slices.Concat(noteLabel, d.input.line(width-noteLabel.Width())))
	case d.input.text() != "":
		rows = append(rows, noteLabel.Add(theme.Plain, d.input.text()))
	}
	if d.warning != "" {
		rows = append(rows, Toned(theme.Warn, "▲ "+d.warning))
	}
	return append(rows, d.hints())
}

func (d *dialog) hints() Line {
	keys := d.env.keys.Dialog
	back := hintFor(keys.Close, "back")
	switch {
	case d.Typed != "":
		return hintLine(hintFor(keys.Accept, d.Verb), back)
	case d.editing:
		return hintLine(hintFor(keys.Accept, "done"))
	case d.asksForDecision() && d.Note != "":
		return hintLine(hintFor(keys.Confirm, d.Verb), hintFor(keys.Note, "give a reason"), back)
	case d.asksForDecision():
		return hintLine(hintFor(keys.Confirm, d.Verb), back)
	case d.Copy != "":
		return hintLine(hintFor(keys.Copy, "copy"), hintFor(keys.Close, "close"))
	}
	return hintLine(hintFor(keys.Close, "close"))
}
