package ui

import (
	"context"
	"slices"

	tea "github.com/charmbracelet/bubbletea"
)

// List declares a screen: a table of T with a detail pane, a filter, sorting and actions.
type List[T any] struct {
	Name    string // in the palette and in a Jump
	Title   string
	Help    string
	Columns []Column
	Cells   func(T) []Line // one for each column
	Key     func(T) string // the row's identity, which the cursor and the marks follow
	Copy    func(T) string
	Load    func(ctx context.Context, q Query) (Page[T], error)
	Detail  func(ctx context.Context, row T) (Detail, error)
	Open    func(T) Jump // if set, enter goes there instead of to the detail
	Actions []Action[T]
	Presets []string // filters that f steps through
	Filters []string // the names that name:value terms may use, for the help
	Tail    bool     // until it is moved, the cursor stays on the newest row
}

// Query asks for a window of a list.
type Query struct {
	Filter  string
	Sort    string
	Reverse bool
	Anchor  string // the key of the row to read around; else the start, or the End
	End     bool
	Reach   int      // rows to read on each side
	Only    []string // if set, just the rows with these keys
}

// Page is a window of a list.
type Page[T any] struct {
	Rows           []T
	Index          int // of the anchor, or of the row that took its place
	AtStart, AtEnd bool
	Total          int
	More           bool    // counting stopped at Total
	Empty          []Fact  // what to say when there are no rows
	Panels         []Panel // shown above the table
}

// Panel is a small box above a table.
type Panel struct {
	Title    string
	MinWidth int
	Draw     func(width, height int) []Line
}

// Action is something to do with the row under the cursor, the marked rows, or no row.
type Action[T any] struct {
	Key    string // optional: every action is in the palette
	Name   string
	Help   string
	Bulk   bool   // takes the marked rows
	NoRow  bool   // needs none, and is offered from every screen
	Barred string // why this user may never do it
	// Why says why it cannot be done to a row; "" if it can.
	Why   func(row T) string
	Start func(ctx context.Context, rows []T) (Step, error)
}

// Screen is a List that the frame can show.
type Screen interface {
	open(app *App) screen
}

// screen is a List in use, whatever its rows.
type screen interface {
	about() (name, title, help string)
	enter(to Jump) tea.Cmd
	reload(run runner) tea.Cmd
	acted()
	typing() bool
	edit(key tea.KeyMsg) tea.Cmd
	click(x, y int) tea.Cmd
	bindings() []binding
	rowless() []binding
	filters() []string
	prompt(width int) Line
	draw(width, height int) []string
}

type list[T any] struct {
	List[T]
	app *App

	page        Page[T]
	loaded      bool
	err         error
	cursor, top int
	moved       bool
	marks       map[string]bool

	filter  string
	input   *editor // set while the filter is being typed
	sort    int     // the sorted column, counted from 1
	reverse bool

	asked  int                // counts loads, so that an outdated reply is dropped
	cancel context.CancelFunc // set while a load is under way
	dirty  bool               // the store changed during it

	detail    Detail
	detailKey string
	zoomed    bool
	offset    int // of the zoomed detail

	measures []measure
	area     area // where the rows were last drawn
}

func (l List[T]) open(app *App) screen {
	return &list[T]{List: l, app: app, marks: map[string]bool{}}
}

func (l *list[T]) about() (name, title, help string) { return l.Name, l.Title, l.Help }

func (l *list[T]) filters() []string { return l.Filters }

func (l *list[T]) current() (row T, key string) {
	if l.cursor < len(l.page.Rows) {
		row = l.page.Rows[l.cursor]
		key = l.Key(row)
	}
	return row, key
}

func (l *list[T]) query() Query {
	q := Query{Filter: l.filter, Reverse: l.reverse, Reach: max(2*l.app.height, 48)}
	if l.sort > 0 {
		q.Sort = l.Columns[l.sort-1].Sort
	}
	return q
}

func (l *list[T]) enter(to Jump) tea.Cmd {
	l.zoomed = false
	if to.Key != "" || to.Filter != "" {
		l.filter, l.moved = to.Filter, to.Key != ""
	} else if l.moved {
		_, to.Key = l.current()
	}
	return l.load(to.Key, false, l.app.soon)
}

// restart shows the top of the list after its filter or order changed.
func (l *list[T]) restart(run runner) tea.Cmd {
	l.moved, l.measures = false, nil
	return l.load("", false, run)
}

// reload reads the window around the cursor again. It lets a load under way finish first, so that a
// slow one is not starved by a store that keeps changing.
func (l *list[T]) reload(run runner) tea.Cmd {
	if l.cancel != nil {
		l.dirty = true
		return nil
	}
	_, anchor := l.current()
	if l.Tail && !l.moved {
		anchor = ""
	}
	return l.load(anchor, false, run)
}

func (l *list[T]) load(anchor string, end bool, run runner) tea.Cmd {
	if l.cancel != nil {
		l.cancel()
	}
	ctx, cancel := context.WithCancel(l.app.ctx)
	l.asked++
	l.cancel, l.dirty = cancel, false
	asked, q := l.asked, l.query()
	q.Anchor, q.End = anchor, end
	_, before := l.current()
	return run(func() resume {
		defer cancel()
		page, err := l.Load(ctx, q)
		return func() tea.Cmd {
			if asked != l.asked {
				return nil
			}
			l.cancel, l.err = nil, err
			if err != nil {
				return nil
			}
			l.adopt(page, before)
			if l.dirty {
				return tea.Batch(l.describe(), l.reload(l.app.later))
			}
			return l.describe()
		}
	})
}

// adopt shows a page. before is the row that the cursor was on when the page was asked for.
func (l *list[T]) adopt(page Page[T], before string) {
	cursor := page.Index
	if _, key := l.current(); key != before {
		if cursor = slices.IndexFunc(page.Rows, func(row T) bool { return l.Key(row) == key }); cursor < 0 {
			l.dirty = true // the cursor has since left this window
			return
		}
	}
	if wasAtStart := l.page.AtStart && l.top == 0; !wasAtStart || !page.AtStart {
		l.top += cursor - l.cursor
	}
	l.page, l.cursor, l.loaded = page, cursor, true
}

// describe loads the detail of the row under the cursor.
func (l *list[T]) describe() tea.Cmd {
	row, key := l.current()
	if key != l.detailKey {
		// A zoomed detail closes when its row goes, rather than turn into another row's.
		l.detail, l.detailKey, l.zoomed, l.offset = Detail{}, key, false, 0
	}
	if key == "" {
		return nil
	}
	return l.app.soon(func() resume {
		detail, err := l.Detail(l.app.ctx, row)
		if err != nil {
			detail = Detail{Title: "No detail", Facts: errorFacts(err)}
		}
		return func() tea.Cmd {
			if key == l.detailKey {
				l.detail = detail
			}
			return nil
		}
	})
}

func (l *list[T]) move(rows int) tea.Cmd {
	last := len(l.page.Rows) - 1
	l.cursor, l.moved = max(min(l.cursor+rows, last), 0), true
	described := l.describe()
	if margin := l.area.height; l.cursor < margin && !l.page.AtStart || last-l.cursor < margin && !l.page.AtEnd {
		return tea.Batch(described, l.reload(l.app.soon))
	}
	return described
}

func (l *list[T]) toEnd(last bool) tea.Cmd {
	l.moved = last
	return l.load("", last, l.app.soon)
}
