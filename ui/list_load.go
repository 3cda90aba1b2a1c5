package ui

import (
	"slices"

	tea "github.com/charmbracelet/bubbletea"
)

// minReach is the fewest rows that are read on each side of the cursor.
const minReach = 48

// position is where in a list to read: around a row, at the end, or else at the start.
type position struct {
	anchor string
	end    bool
	// retry is set if the anchor stands in for a row that has left the list.
	retry bool
}

// pageMsg is the reply to a load.
type pageMsg[T any] struct {
	id        int
	page      Page[T]
	err       error
	at        position
	cursorKey string // of the row that the cursor was on when the load started
}

func (l *list[T]) holding() hold { return l.loader.wait.holding().or(l.detail.holding()) }

func (l *list[T]) query() Query {
	return Query{
		Filter:  l.filter,
		Sort:    l.table.sortName(),
		Reverse: l.table.reverse,
		Reach:   max(2*l.size.terminalHeight, minReach),
	}
}

func (l *list[T]) enter(to Jump) tea.Cmd {
	l.detail.setZoomed(false)
	anchor := to.Key
	if to.Key != "" || to.Filter != "" {
		l.filter = to.Filter
		l.moved = to.Key != ""
	} else if l.moved {
		anchor = l.currentKey()
	}
	return l.load(position{anchor: anchor}, awaited)
}

// restart shows the top of the list after its filter or order changed.
func (l *list[T]) restart(p priority) tea.Cmd {
	l.moved = false
	l.table.resetWidths()
	return l.load(position{}, p)
}

func (l *list[T]) reload(p priority) tea.Cmd {
	if l.loader.inFlight() {
		l.loader.repeat(p)
		if p == awaited {
			return l.loader.await(l.env)
		}
		return nil
	}
	if l.Tail && !l.moved {
		return l.load(position{}, p)
	}
	return l.load(position{anchor: l.currentKey()}, p)
}

// load starts to read a window, in place of any load in flight.
func (l *list[T]) load(at position, p priority) tea.Cmd {
	ctx, id := l.loader.start(l.env.ctx)
	query := l.query()
	query.Anchor = at.anchor
	query.End = at.end
	cursorKey := l.currentKey()
	read := func() tea.Msg {
		page, err := l.Load(ctx, query)
		return l.addressed(pageMsg[T]{id: id, page: page, err: err, at: at, cursorKey: cursorKey})
	}
	if p == background {
		return read
	}
	return tea.Batch(read, l.loader.await(l.env))
}

// addressed wraps a message so that App brings it to this list.
func (l *list[T]) addressed(msg tea.Msg) screenMsg { return screenMsg{screen: l.index, msg: msg} }

func (l *list[T]) receivePage(msg pageMsg[T]) tea.Cmd {
	next, current := l.loader.finish(msg.id)
	if !current {
		return nil
	}
	l.err = msg.err
	if msg.err != nil {
		return nil
	}

	if l.cursorRowLeft(msg) {
		// The page is where that row went: a request that is decided sorts after all the open ones. The cursor
		// is to go to the row that followed it.
		following := l.page.Rows[l.cursor+1:]
		if index, found := l.firstIn(msg.page, following); found {
			msg.page.Index = index
		} else if len(following) > 0 && !msg.at.retry {
			return l.load(position{anchor: l.Key(following[0]), retry: true}, awaited)
		}
	}

	if cursor, found := l.cursorIn(msg); found {
		l.showPage(msg.page, cursor)
	} else {
		next = max(next, background)
	}
	loadDetail := l.loadDetail()
	if next == noLoad {
		return loadDetail
	}
	return tea.Batch(loadDetail, l.reload(next))
}

// cursorRowLeft reports whether a page was read around the cursor's row, or its stand-in, and lacks that row.
func (l *list[T]) cursorRowLeft(msg pageMsg[T]) bool {
	key := l.currentKey()
	aroundCursor := key != "" && (msg.at.anchor == key || msg.at.retry)
	return aroundCursor && l.indexOf(msg.page, key) < 0
}

// firstIn returns the place in a page of the first of the rows that it has.
func (l *list[T]) firstIn(page Page[T], rows []T) (index int, found bool) {
	for _, row := range rows {
		if index := l.indexOf(page, l.Key(row)); index >= 0 {
			return index, true
		}
	}
	return 0, false
}

func (l *list[T]) indexOf(page Page[T], key string) int {
	return slices.IndexFunc(page.Rows, func(row T) bool { return l.Key(row) == key })
}

// cursorIn returns the cursor's place in a new page. A cursor that has moved since the load started stays on
// its row, which the page may not have.
func (l *list[T]) cursorIn(msg pageMsg[T]) (cursor int, found bool) {
	key := l.currentKey()
	if key == msg.cursorKey {
		return max(msg.page.Index, 0), true
	}
	cursor = l.indexOf(msg.page, key)
	return cursor, cursor >= 0
}

// showPage keeps the cursor on the same line of the terminal, except at the very top of the list, where new
// rows are to come into view.
func (l *list[T]) showPage(page Page[T], cursor int) {
	staysAtTop := l.top == 0 && l.page.AtStart && page.AtStart
	if !staysAtTop {
		l.top += cursor - l.cursor
	}
	l.page = page
	l.cursor = cursor
	l.loaded = true
}

// loadDetail starts to read the detail of the row under the cursor.
func (l *list[T]) loadDetail() tea.Cmd {
	row, key := l.current()
	l.detail.setRow(key)
	if key == "" {
		return nil
	}
	loader := &l.detail.loader
	if loader.inFlight() {
		loader.repeat(awaited)
		return nil
	}
	ctx, id := loader.start(l.env.ctx)
	read := func() tea.Msg {
		if ctx.Err() != nil {
			return nil // the cursor only passed over this row, as in a turn of the wheel
		}
		detail, err := l.Detail(ctx, row)
		return l.addressed(detailMsg{id: id, detail: detail, err: err})
	}
	return tea.Batch(read, loader.await(l.env))
}

func (l *list[T]) receiveDetail(msg detailMsg) tea.Cmd {
	next, current := l.detail.loader.finish(msg.id)
	if !current {
		return nil
	}
	l.detail.show(msg.detail, msg.err)
	if next == noLoad {
		return nil
	}
	return l.loadDetail()
}
