package ui

import (
	"slices"

	tea "github.com/charmbracelet/bubbletea"
)

// list is the model of a List. It holds a window of the rows, and reads another as the cursor nears its edge.
type list[T any] struct {
	List[T]
	env    *env
	index  int // among the screens
	size   size
	layout listLayout

	page   Page[T]
	loaded bool
	err    error
	loader loader

	cursor int  // an index of page.Rows
	top    int  // likewise, of the first row in view
	moved  bool // the user has put the cursor somewhere, so Tail no longer moves it
	marks  map[string]bool

	filter      string
	filterInput *editor // set while the filter is being typed

	table  table
	detail detailPane
}

// listMsg is what one of a list's own keys asks for.
type listMsg int

const (
	toggleMark listMsg = iota
	toggleZoom
	goBack
	editFilter
	nextPreset
	nextSort
	reverseSort
)

// copyRowMsg and openRowMsg carry the row that was under the cursor when their command was offered.
type (
	copyRowMsg[T any] struct{ row T }
	openRowMsg[T any] struct{ row T }
)

func (l List[T]) open(env *env, index int) screen {
	return &list[T]{
		List:   l,
		env:    env,
		index:  index,
		marks:  map[string]bool{},
		table:  newTable(l.Columns),
		detail: detailPane{env: env},
	}
}

func (l *list[T]) info() screenInfo {
	return screenInfo{
		name:           l.Name,
		title:          l.Title,
		help:           l.Help,
		filters:        l.Filters,
		canMark:        l.canMark(),
		hasPresets:     len(l.Presets) > 0,
		opensElsewhere: l.Open != nil,
	}
}

// Update implements model. It gets keys only while the filter is being typed; otherwise App looks them up
// in commands, and sends the message of the one that matches.
func (l *list[T]) Update(msg tea.Msg) (event, tea.Cmd) {
	var cmd tea.Cmd
	switch msg := msg.(type) {
	case tea.KeyMsg:
		cmd = l.typeFilter(msg)
	case listMsg:
		cmd = l.handle(msg)
	case scrollMsg:
		cmd = l.scroll(msg)
	case clickMsg:
		cmd = l.click(msg)
	case pageMsg[T]:
		cmd = l.receivePage(msg)
	case detailMsg:
		cmd = l.receiveDetail(msg)
	case copyRowMsg[T]:
		text := l.Copy(msg.row)
		return copyMsg{text: text, what: text}, nil
	case openRowMsg[T]:
		return jumpMsg{to: l.Open(msg.row)}, nil
	}
	l.arrange()
	return nil, cmd
}

func (l *list[T]) handle(msg listMsg) tea.Cmd {
	switch msg {
	case toggleMark:
		return l.toggleMark()
	case toggleZoom:
		l.detail.setZoomed(!l.detail.zoomed)
		l.moved = true
	case goBack:
		return l.goBack()
	case editFilter:
		l.filterInput = newEditor(l.filter)
		l.detail.setZoomed(false)
	case nextPreset:
		presets := append(slices.Clip(l.Presets), "")
		l.filter = presets[(slices.Index(presets, l.filter)+1)%len(presets)]
		return l.restart(awaited)
	case nextSort:
		l.table.sortByNextColumn()
		return l.restart(awaited)
	case reverseSort:
		l.table.reverse = !l.table.reverse
		return l.restart(awaited)
	}
	return nil
}

// current returns the row under the cursor and its key, which is "" if there is no row.
func (l *list[T]) current() (row T, key string) {
	if l.cursor < len(l.page.Rows) {
		row = l.page.Rows[l.cursor]
		key = l.Key(row)
	}
	return row, key
}

func (l *list[T]) currentKey() string {
	_, key := l.current()
	return key
}

func (l *list[T]) scroll(move scrollMsg) tea.Cmd {
	switch {
	case l.detail.zoomed:
		l.detail.text.scroll(move)
		return nil
	case move == toTop, move == toEnd:
		l.moved = move == toEnd
		return l.load(position{end: move == toEnd}, awaited)
	}
	return l.moveCursor(move.rows(max(l.layout.visibleRows(), 2)))
}

// moveCursor moves within the window, and reads a new one once the cursor is within a page of its edge.
// Keys wait for that only if the same move again would run out of rows.
func (l *list[T]) moveCursor(by int) tea.Cmd {
	l.cursor = max(min(l.cursor+by, len(l.page.Rows)-1), 0)
	l.moved = true
	loadDetail := l.loadDetail()
	page := l.layout.visibleRows()
	switch {
	case l.isUnread(l.cursor + by):
		return tea.Batch(loadDetail, l.reload(awaited))
	case l.isUnread(l.cursor - page), l.isUnread(l.cursor + page):
		return tea.Batch(loadDetail, l.reload(background))
	}
	return loadDetail
}

// isUnread reports whether an index lies beyond the window, on a side where the list goes on.
func (l *list[T]) isUnread(index int) bool {
	return index < 0 && !l.page.AtStart || index >= len(l.page.Rows) && !l.page.AtEnd
}

func (l *list[T]) click(at clickMsg) tea.Cmd {
	inView, ok := l.layout.rowAt(at.x, at.y)
	row := l.top + inView
	if !ok || l.detail.zoomed || row >= len(l.page.Rows) {
		return nil
	}
	return l.moveCursor(row - l.cursor)
}

func (l *list[T]) canMark() bool {
	return slices.ContainsFunc(l.Actions, func(a Action[T]) bool { return a.Bulk })
}

func (l *list[T]) toggleMark() tea.Cmd {
	key := l.currentKey()
	if l.marks[key] {
		delete(l.marks, key)
	} else {
		l.marks[key] = true
	}
	return l.moveCursor(1)
}

func (l *list[T]) clearMarks() { clear(l.marks) }

func (l *list[T]) goBack() tea.Cmd {
	switch {
	case l.detail.zoomed:
		l.detail.setZoomed(false)
	case len(l.marks) > 0:
		l.clearMarks()
	case l.filter != "":
		l.filter = ""
		return l.restart(awaited)
	}
	return nil
}

func (l *list[T]) typing() bool { return l.filterInput != nil }

// typeFilter handles a key in the filter. Each letter starts a search that nothing waits for; the key that
// closes the filter makes the next one wait for its rows.
func (l *list[T]) typeFilter(msg tea.KeyMsg) tea.Cmd {
	keys := l.env.keys
	switch {
	case matchesWhileTyping(msg, keys.Prompt.Accept):
		l.filterInput = nil
		return l.loader.await(l.env)
	case matchesWhileTyping(msg, keys.Prompt.Cancel):
		l.filterInput = nil
		search := l.setFilter("")
		return tea.Batch(search, l.loader.await(l.env))
	case matchesWhileTyping(msg, keys.Down):
		return l.moveCursor(1)
	case matchesWhileTyping(msg, keys.Up):
		return l.moveCursor(-1)
	}
	l.filterInput.Update(msg)
	l.detail.loader.wait.end() // or the letter would not be drawn until the detail is
	return l.setFilter(l.filterInput.text())
}

func (l *list[T]) setFilter(filter string) tea.Cmd {
	if filter == l.filter {
		return nil
	}
	l.filter = filter
	return l.restart(background)
}
