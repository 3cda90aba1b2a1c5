package ui

import (
	"cmp"
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"bursar/theme"
)

const maxPaletteRows = 12

// palette is the model that picks a command by name.
type palette struct {
	env      *env
	size     size
	title    string
	commands []command
	matches  []command
	input    *editor
	cursor   int
}

func newPalette(env *env, title string, commands []command) *palette {
	return &palette{
		env:      env,
		title:    title,
		commands: commands,
		matches:  commands,
		input:    newEditor(""),
	}
}

// Update implements model.
func (p *palette) Update(msg tea.Msg) (event, tea.Cmd) {
	switch msg := msg.(type) {
	case tea.KeyMsg:
		return p.press(msg), nil
	case scrollMsg:
		p.moveCursor(msg.rows(1))
	}
	return nil, nil
}

func (p *palette) press(msg tea.KeyMsg) event {
	keys := p.env.keys.Prompt
	switch {
	case matchesWhileTyping(msg, keys.Cancel):
		return closeMsg{}
	case matchesWhileTyping(msg, keys.Accept):
		if len(p.matches) > 0 {
			return pickedMsg{command: p.matches[p.cursor]}
		}
	case matchesWhileTyping(msg, keys.NextMatch):
		p.moveCursor(1)
	case matchesWhileTyping(msg, keys.PreviousMatch):
		p.moveCursor(-1)
	default:
		p.input.Update(msg)
		p.matches = search(p.commands, p.input.text())
		p.cursor = 0
	}
	return nil
}

func (p *palette) moveCursor(by int) { p.cursor = max(min(p.cursor+by, len(p.matches)-1), 0) }

// search returns the commands that have every typed word in their name or description, closest name first.
func search(commands []command, typed string) []command {
	typed = strings.ToLower(typed)
	words := strings.Fields(typed)
	matches := slices.DeleteFunc(slices.Clone(commands), func(c command) bool {
		text := strings.ToLower(c.name + " " + c.description())
		return slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, word) })
	})
	distance := func(c command) int {
		switch {
		case c.name == typed:
			return 0
		case strings.HasPrefix(c.name, typed):
			return 1
		case strings.Contains(c.name, typed):
			return 2
		}
		return 3
	}
	slices.SortStableFunc(matches, func(a, b command) int { return cmp.Compare(distance(a), distance(b)) })
	return matches
}

// SetSize implements model.
func (p *palette) SetSize(room size) { p.size = room }

// View implements model. The box is as tall as for all the commands, so that it holds still during a search.
func (p *palette) View() string {
	frame := overlayBox(p.title, p.size)
	width := frame.innerWidth()
	prefix := Toned(theme.Accent, KeyName(p.env.keys.Palette)+" ")
	rows := []Line{slices.Concat(prefix, p.input.line(width-prefix.Width())), nil}

	otherRows := borderRows + len(rows)
	room := max(min(len(p.commands), maxPaletteRows, p.size.height-otherRows), 1)
	matches, note := keepInView(p.matchRows(width), p.cursor, room)
	frame.foot = note
	frame.height = room + otherRows
	return strings.Join(frame.draw(p.env.theme, append(rows, matches...)), "\n")
}

func (p *palette) matchRows(width int) (rows []Line) {
	if len(p.matches) == 0 {
		return []Line{Toned(theme.Muted, "  Nothing has that name.")}
	}
	nameWidth := 0
	keyWidth := 0
	for _, c := range p.commands {
		nameWidth = max(nameWidth, len(c.name))
		keyWidth = max(keyWidth, len(KeyName(c.binding)))
	}
	for i, c := range p.matches {
		tone := theme.Plain
		if c.disabledReason != "" {
			tone = theme.Muted
		}
		row := slices.Concat(
			Text("  "),
			Toned(tone, c.name).Fit(nameWidth+gap),
			Toned(theme.Accent, KeyName(c.binding)).Fit(keyWidth+gap),
			Toned(theme.Muted, c.description()))
		if i == p.cursor {
			row[0].Text = "▸ "
			row = Toned(theme.Selected, row.Fit(width).String())
		}
		rows = append(rows, row)
	}
	return rows
}
