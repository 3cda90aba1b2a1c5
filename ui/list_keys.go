package ui

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	tea "github.com/charmbracelet/bubbletea"

	"bursar/theme"
)

func (l *list[T]) bindings() []binding {
	row, key := l.current()
	needsRow := ""
	if key == "" {
		needsRow = "There is no row here."
	}
	var all, rowless []binding // the footer has room for the first few, which should be about the row
	for _, action := range l.Actions {
		if action.NoRow {
			rowless = append(rowless, l.bind(action))
		} else {
			all = append(all, l.bind(action))
		}
	}
	if slices.ContainsFunc(l.Actions, func(a Action[T]) bool { return a.Bulk }) && !l.zoomed {
		all = append(all, binding{keys: keys(" "), name: "mark", help: "mark the row, to act on several at once", hint: true, why: needsRow, run: l.mark})
	}
	all = append(all, rowless...)
	if len(l.Presets) > 0 {
		all = append(all, binding{keys: keys("f"), name: "show", help: "step through the common filters", hint: true, moves: true, run: l.nextPreset})
	}
	opens := binding{keys: keys("enter"), name: "detail", help: "open the row's detail", why: needsRow, run: func() tea.Cmd {
		l.zoomed, l.moved = !l.zoomed, true
		return nil
	}}
	if l.Open != nil {
		opens.name, opens.help, opens.hint = "open", "go to the row", true
		opens.run = func() tea.Cmd { return l.app.jump(l.Open(row)) }
	}
	all = append(all, opens,
		binding{keys: keys("esc"), name: "back", help: "close the detail, else clear the marks, else the filter", hint: l.zoomed, run: l.back},
		binding{keys: keys("/"), name: "filter", help: "filter by words or name:value terms", hint: !l.zoomed, moves: true, run: func() tea.Cmd {
			l.input, l.zoomed = newEditor(l.filter), false
			return nil
		}},
		binding{keys: keys("o"), name: "sort", help: "sort by the next column", moves: true, run: l.nextSort},
		binding{keys: keys("O"), name: "reverse", help: "reverse the order", moves: true, run: func() tea.Cmd {
			l.reverse = !l.reverse
			return l.restart(l.app.soon)
		}},
		binding{keys: keys("c"), name: "copy", help: "copy the row's id", why: needsRow, run: func() tea.Cmd {
			l.app.copy(l.Copy(row))
			l.app.say(theme.Good, "✓ Copied "+l.Copy(row))
			return nil
		}},
	)
	if l.zoomed {
		return append(all, scrollingText(l.app.height/2, &l.offset)...)
	}
	return append(all, scrolling(max(l.area.height, 2), l.move, l.toEnd)...)
}

func (l *list[T]) rowless() (found []binding) {
	for _, action := range l.Actions {
		if action.NoRow {
			b := l.bind(action)
			b.keys = nil
			found = append(found, b)
		}
	}
	return found
}

func (l *list[T]) bind(action Action[T]) binding {
	b := binding{name: action.Name, help: action.Help, hint: action.Key != "", action: true, why: action.Barred}
	if action.Key != "" {
		b.keys = keys(action.Key)
	}
	var rows []T
	row, key := l.current()
	switch {
	case action.NoRow || b.why != "":
	case action.Bulk && len(l.marks) > 0 && !l.zoomed:
		b.run = func() tea.Cmd { return l.startMarked(action) }
		return b
	case key == "":
		b.why = "There is no row to " + action.Name + "."
	default:
		rows, b.why = []T{row}, action.Why(row)
	}
	b.run = func() tea.Cmd {
		return l.app.perform(nil, false, func(ctx context.Context) (Step, error) { return action.Start(ctx, rows) })
	}
	return b
}

// startMarked acts on the marked rows that are still in the list under the present filter. They are
// read afresh, and the dialog shows each of them.
func (l *list[T]) startMarked(action Action[T]) tea.Cmd {
	q := l.query()
	q.Only, q.Reach = slices.Collect(maps.Keys(l.marks)), len(l.marks)
	return l.app.perform(nil, false, func(ctx context.Context) (Step, error) {
		page, err := l.Load(ctx, q)
		if err != nil {
			return nil, err
		}
		rows := slices.DeleteFunc(slices.Clone(page.Rows), func(row T) bool { return action.Why(row) != "" })
		if len(rows) == 0 {
			return nil, errors.New("none of the marked rows is shown and open to that; esc clears the marks")
		}
		step, err := action.Start(ctx, rows)
		if d, ok := step.(Dialog); ok && len(rows) < len(q.Only) {
			note := fmt.Sprintf("▲ %d of the %d marked are left out: hidden by the filter, gone, or not open to this.", len(q.Only)-len(rows), len(q.Only))
			d.Facts = append([]Fact{{Value: Toned(theme.Warn, note)}, {}}, d.Facts...)
			step = d
		}
		return step, err
	})
}

func (l *list[T]) acted() { clear(l.marks) }

func (l *list[T]) mark() tea.Cmd {
	if _, key := l.current(); l.marks[key] {
		delete(l.marks, key)
	} else {
		l.marks[key] = true
	}
	return l.move(1)
}

func (l *list[T]) back() tea.Cmd {
	switch {
	case l.zoomed:
		l.zoomed = false
	case len(l.marks) > 0:
		clear(l.marks)
	case l.filter != "":
		l.filter = ""
		return l.restart(l.app.soon)
	}
	return nil
}

func (l *list[T]) nextPreset() tea.Cmd {
	presets := append(slices.Clip(l.Presets), "")
	l.filter = presets[(slices.Index(presets, l.filter)+1)%len(presets)]
	return l.restart(l.app.soon)
}

func (l *list[T]) nextSort() tea.Cmd {
	for {
		if l.sort = (l.sort + 1) % (len(l.Columns) + 1); l.sort == 0 || l.Columns[l.sort-1].Sort != "" {
			l.reverse = false
			return l.restart(l.app.soon)
		}
	}
}

func (l *list[T]) typing() bool { return l.input != nil }

func (l *list[T]) edit(key tea.KeyMsg) tea.Cmd {
	typed := ""
	switch key.Type {
	case tea.KeyEnter:
		l.input = nil
		if l.cancel == nil {
			return nil
		}
		return l.restart(l.app.soon) // so that the next key meets the filtered rows
	case tea.KeyDown:
		return l.move(1)
	case tea.KeyUp:
		return l.move(-1)
	case tea.KeyEsc:
		l.input = nil
	default:
		l.input.press(key)
		typed = l.input.text()
	}
	if typed == l.filter {
		return nil
	}
	l.filter = typed
	return l.restart(l.app.later) // typing never waits for a search
}

func (l *list[T]) click(x, y int) tea.Cmd {
	row := l.top + y - l.area.y
	if l.zoomed || x >= l.area.width || y < l.area.y || y >= l.area.y+l.area.height || row >= len(l.page.Rows) {
		return nil
	}
	return l.move(row - l.cursor)
}
