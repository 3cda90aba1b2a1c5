package ui

import (
	"cmp"
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"bursar/theme"
)

const paletteRows = 12

// palette picks a binding by name.
type palette struct {
	app    *App
	title  string
	all    []binding
	found  []binding
	input  *editor
	cursor int
}

func newPalette(app *App, title string, bindings []binding) *palette {
	return &palette{app: app, title: title, all: bindings, found: bindings, input: newEditor("")}
}

func (p *palette) press(key tea.KeyMsg) tea.Cmd {
	switch key.Type {
	case tea.KeyEsc:
		p.app.dismiss()
	case tea.KeyEnter:
		if len(p.found) > 0 {
			p.app.dismiss()
			return p.app.invoke(p.found[p.cursor])
		}
	case tea.KeyDown, tea.KeyTab, tea.KeyCtrlN:
		p.cursor = max(min(p.cursor+1, len(p.found)-1), 0)
	case tea.KeyUp, tea.KeyShiftTab, tea.KeyCtrlP:
		p.cursor = max(p.cursor-1, 0)
	default:
		p.input.press(key)
		p.search()
	}
	return nil
}

// search keeps what has every typed word in its name or help, closest name first.
func (p *palette) search() {
	typed := strings.ToLower(p.input.text())
	p.cursor, p.found = 0, slices.DeleteFunc(slices.Clone(p.all), func(b binding) bool {
		about := strings.ToLower(b.name + " " + b.help)
		return slices.ContainsFunc(strings.Fields(typed), func(word string) bool { return !strings.Contains(about, word) })
	})
	distance := func(b binding) int {
		switch {
		case b.name == typed:
			return 0
		case strings.HasPrefix(b.name, typed):
			return 1
		case strings.Contains(b.name, typed):
			return 2
		}
		return 3
	}
	slices.SortStableFunc(p.found, func(a, b binding) int { return cmp.Compare(distance(a), distance(b)) })
}

func (p *palette) draw(width, height int) []string {
	room := max(min(len(p.all), paletteRows, height-4), 1)
	frame := box{title: Toned(theme.Heading, p.title), tone: theme.Accent, width: min(width-2, overlayWidth), height: room + 4}
	inner, _ := frame.inner()
	names, keys := 0, 0
	for _, b := range p.all {
		names, keys = max(names, len(b.name)), max(keys, len(b.key()))
	}
	var items []Line
	for i, b := range p.found {
		tone := theme.Plain
		if b.why != "" {
			tone = theme.Muted
		}
		row := slices.Concat(Text("  "), Toned(tone, b.name).Fit(names+2), Toned(theme.Accent, b.key()).Fit(keys+2), Toned(theme.Muted, b.help))
		if i == p.cursor {
			row[0].Text = "▸ "
			row = Toned(theme.Selected, row.Fit(inner).String())
		}
		items = append(items, row)
	}
	if len(items) == 0 {
		items = append(items, Toned(theme.Muted, "  Nothing has that name."))
	}
	offset := p.cursor - room + 1
	items, frame.foot = scrolled(items, &offset, room)
	return frame.draw(p.app.Theme, append([]Line{slices.Concat(Toned(theme.Accent, ": "), p.input.line(inner-2)), nil}, items...))
}
