package ui

import (
	"slices"
	"strings"

	"github.com/charmbracelet/bubbles/key"
	tea "github.com/charmbracelet/bubbletea"

	"bursar/theme"
)

const (
	// fieldHelpRows are always kept for a field's help, so that the form does not jump as the focus moves.
	fieldHelpRows = 2
	maxSecretDots = 24
)

// form is the model of an open Form.
type form struct {
	Form
	env     *env
	size    size
	inputs  []*editor // one for each field
	edited  []bool    // likewise
	focus   int
	problem string
}

func newForm(env *env, declared Form) *form {
	f := &form{Form: declared, env: env, edited: make([]bool, len(declared.Fields))}
	for _, field := range declared.Fields {
		text := field.Default
		if text == "" && len(field.Choices) > 0 {
			text = field.Choices[0]
		}
		f.inputs = append(f.inputs, newEditor(text))
	}
	return f
}

// showProblem shows why what was submitted did not go through.
func (f *form) showProblem(err error) { f.problem = sentence(err.Error()) }

func (f *form) onLastField() bool { return f.focus == len(f.Fields)-1 }

// Update implements model.
func (f *form) Update(msg tea.Msg) (event, tea.Cmd) {
	switch msg := msg.(type) {
	case tea.KeyMsg:
		return f.press(msg), nil
	case scrollMsg:
		f.moveFocus(msg.rows(1))
	}
	return nil, nil
}

func (f *form) press(msg tea.KeyMsg) event {
	keys := f.env.keys.Form
	switch {
	case matchesWhileTyping(msg, keys.Cancel):
		return closeMsg{}
	case matchesWhileTyping(msg, keys.Submit), matchesWhileTyping(msg, keys.Accept) && f.onLastField():
		return f.submit()
	case matchesWhileTyping(msg, keys.Accept, keys.NextField):
		f.moveFocus(1)
	case matchesWhileTyping(msg, keys.PreviousField):
		f.moveFocus(-1)
	case len(f.Fields[f.focus].Choices) == 0:
		f.edit(msg)
	case key.Matches(msg, keys.NextChoice):
		f.moveChoice(1)
	case key.Matches(msg, keys.PreviousChoice):
		f.moveChoice(-1)
	}
	return nil
}

func (f *form) moveFocus(by int) {
	count := len(f.Fields)
	f.focus = (f.focus + by + count) % count
}

func (f *form) moveChoice(by int) {
	choices := f.Fields[f.focus].Choices
	current := max(slices.Index(choices, f.inputs[f.focus].text()), 0)
	f.inputs[f.focus] = newEditor(choices[(current+by+len(choices))%len(choices)])
}

// edit passes a key to the focused field. The first character replaces a suggested figure: 5 typed over a
// suggested 100 must not become 1005.
func (f *form) edit(msg tea.KeyMsg) {
	suggested := f.inputs[f.focus].text()
	isFigure := suggested == "all" || strings.Trim(suggested, "0123456789.,") == ""
	if isFigure && !f.edited[f.focus] && msg.Type == tea.KeyRunes {
		f.inputs[f.focus] = newEditor("")
	}
	f.edited[f.focus] = true
	f.inputs[f.focus].Update(msg)
}

// submit returns the values, or moves to the first field that is needed and empty.
func (f *form) submit() event {
	values := Values{}
	for i, field := range f.Fields {
		text := f.inputs[i].text()
		if text == "" && !field.Optional {
			f.focus = i
			f.problem = field.Label + " is needed."
			return nil
		}
		values[field.Name] = text
	}
	f.problem = ""
	return submittedMsg{form: f, values: values}
}

// SetSize implements model.
func (f *form) SetSize(room size) { f.size = room }

// View implements model.
func (f *form) View() string {
	frame := overlayBox(f.Title, f.size)
	width := frame.innerWidth()

	rows := factLayout{width: width, rows: maxRows, outsideRows: outsideRows}.lines(f.Facts)
	if len(rows) > 0 {
		rows = append(rows, nil)
	}
	focusedRow := len(rows) + f.focus
	rows = append(rows, f.fieldRows(width)...)

	controls := f.controls(width)
	rows, frame.foot = keepInView(rows, focusedRow, max(f.size.height-borderRows-len(controls), 1))
	rows = slices.Concat(rows, controls)
	frame.height = min(len(rows)+borderRows, f.size.height)
	return strings.Join(frame.draw(f.env.theme, rows), "\n")
}

// controls returns the rows under the fields, which never scroll away.
func (f *form) controls(width int) []Line {
	rows := make([]Line, 1+fieldHelpRows) // a blank row, then the help
	copy(rows[1:], wrap(Toned(theme.Muted, f.fieldHelp()), width, fieldHelpRows))
	if f.problem != "" {
		const otherRows = borderRows + 1 + fieldHelpRows + 3 // the 3: two fields and the hints
		rows = append(rows, wrap(Toned(theme.Bad, "✗ "+f.problem), width, max(f.size.height-otherRows, 1))...)
	}
	return append(rows, f.hints())
}

func (f *form) hints() Line {
	keys := f.env.keys.Form
	cancel := hintFor(keys.Cancel, "cancel")
	if f.onLastField() {
		return hintLine(hintFor(keys.Accept, "continue"), hint{key: keys.fieldKeys(), label: "field"}, cancel)
	}
	return hintLine(hintFor(keys.Accept, "next field"), hintFor(keys.Submit, "continue"), cancel)
}

func (f *form) fieldRows(width int) (rows []Line) {
	labelWidth := 0
	for _, field := range f.Fields {
		labelWidth = max(labelWidth, Text("› "+field.Label).Width()+gap)
	}
	for i, field := range f.Fields {
		label := Toned(theme.Muted, "  "+field.Label)
		if i == f.focus {
			label = Toned(theme.Heading, "› "+field.Label)
		}
		rows = append(rows, slices.Concat(label.Fit(labelWidth), f.fieldValue(i, width-labelWidth)))
	}
	return rows
}

func (f *form) fieldValue(i, width int) Line {
	field := f.Fields[i]
	text := f.inputs[i].text()
	switch {
	case field.Secret && text != "":
		return Text(strings.Repeat("•", min(len(text), maxSecretDots)))
	case i == f.focus && len(field.Choices) > 0:
		return Toned(theme.Accent, "◂ ").Add(theme.Strong, text).Add(theme.Accent, " ▸")
	case i == f.focus:
		return f.inputs[i].line(width)
	case text == "" && field.Optional:
		return Toned(theme.Border, "optional")
	}
	return Text(text)
}

// fieldHelp is the help of the field that has the focus. One with choices and no help names the keys for them.
func (f *form) fieldHelp() string {
	field := f.Fields[f.focus]
	if field.Help == "" && len(field.Choices) > 0 {
		return f.env.keys.Form.choiceKeys() + " to choose"
	}
	return field.Help
}
