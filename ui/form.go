package ui

import (
	"context"
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"bursar/theme"
)

// form is an open Form.
type form struct {
	Form
	app     *App
	inputs  []*editor
	focus   int
	touched map[int]bool
	problem string
}

func newForm(app *App, f Form) *form {
	opened := &form{Form: f, app: app, touched: map[int]bool{}}
	for _, field := range f.Fields {
		if field.Default == "" && len(field.Choices) > 0 {
			field.Default = field.Choices[0]
		}
		opened.inputs = append(opened.inputs, newEditor(field.Default))
	}
	return opened
}

func (f *form) press(key tea.KeyMsg) tea.Cmd {
	count, choices := len(f.Fields), f.Fields[f.focus].Choices
	switch {
	case key.Type == tea.KeyEsc:
		f.app.dismiss()
	case key.Type == tea.KeyCtrlS, key.Type == tea.KeyEnter && f.focus == count-1:
		return f.submit()
	case key.Type == tea.KeyEnter, key.Type == tea.KeyTab, key.Type == tea.KeyDown:
		f.focus = (f.focus + 1) % count
	case key.Type == tea.KeyShiftTab, key.Type == tea.KeyUp:
		f.focus = (f.focus + count - 1) % count
	case len(choices) == 0:
		f.edit(key)
	case key.Type == tea.KeyRight, key.Type == tea.KeySpace:
		f.choose(choices, 1)
	case key.Type == tea.KeyLeft:
		f.choose(choices, len(choices)-1)
	}
	return nil
}

// edit replaces a suggested figure with one that is typed, which would otherwise become its last digits.
func (f *form) edit(key tea.KeyMsg) {
	suggested := f.inputs[f.focus].text()
	figure := suggested == "all" || strings.Trim(suggested, "0123456789.,") == ""
	if figure && !f.touched[f.focus] && key.Type == tea.KeyRunes {
		f.inputs[f.focus] = newEditor("")
	}
	f.touched[f.focus] = true
	f.inputs[f.focus].press(key)
}

func (f *form) choose(choices []string, by int) {
	at := max(slices.Index(choices, f.inputs[f.focus].text()), 0)
	f.inputs[f.focus] = newEditor(choices[(at+by)%len(choices)])
}

func (f *form) submit() tea.Cmd {
	values := Values{}
	for i, field := range f.Fields {
		if values[field.Name] = f.inputs[i].text(); values[field.Name] == "" && !field.Optional {
			f.focus, f.problem = i, field.Label+" is needed."
			return nil
		}
	}
	f.problem = ""
	f.app.dismiss()
	return f.app.perform(f, false, func(ctx context.Context) (Step, error) { return f.Submit(ctx, values) })
}

func (f *form) draw(width, height int) []string {
	frame := box{title: Toned(theme.Heading, f.Title), tone: theme.Accent, width: min(width-2, overlayWidth)}
	inner, _ := frame.inner()

	rows := layFacts(f.Facts, inner, maxRows, outsideRows)
	if len(rows) > 0 {
		rows = append(rows, nil)
	}
	focused := len(rows) + f.focus
	rows = append(rows, f.fieldRows(inner)...)

	// Two rows are kept for the help, so that the form does not jump as the focus moves.
	below := append([]Line{nil}, append(wrap(Toned(theme.Muted, f.Fields[f.focus].Help), inner, 2), nil)[:2]...)
	if f.problem != "" {
		below = append(below, wrap(Toned(theme.Bad, "✗ "+f.problem), inner, max(height-8, 1))...)
	}
	if f.focus == len(f.Fields)-1 {
		below = append(below, hints("enter", "continue", "↑↓", "field", "esc", "cancel"))
	} else {
		below = append(below, hints("enter", "next field", "ctrl+s", "continue", "esc", "cancel"))
	}

	room := max(height-2-len(below), 1)
	offset := focused - room + 1
	rows, frame.foot = scrolled(rows, &offset, room)
	rows = slices.Concat(rows, below)
	frame.height = min(len(rows)+2, height)
	return frame.draw(f.app.Theme, rows)
}

func (f *form) fieldRows(width int) (rows []Line) {
	labels := 0
	for _, field := range f.Fields {
		labels = max(labels, Text(field.Label).Width())
	}
	for i, field := range f.Fields {
		label, value := Toned(theme.Muted, "  "+field.Label), Text(f.inputs[i].text())
		if i == f.focus {
			label = Toned(theme.Heading, "› "+field.Label)
		}
		switch {
		case field.Secret && f.inputs[i].text() != "":
			value = Text(strings.Repeat("•", min(len(f.inputs[i].text()), 24)))
		case len(field.Choices) > 0 && i == f.focus:
			value = Toned(theme.Accent, "◂ ").Add(theme.Strong, f.inputs[i].text()).Add(theme.Accent, " ▸")
		case i == f.focus:
			value = f.inputs[i].line(width - labels - 4)
		case f.inputs[i].text() == "" && field.Optional:
			value = Toned(theme.Border, "optional")
		}
		rows = append(rows, slices.Concat(label.Fit(labels+4), value))
	}
	return rows
}
