package ui

import (
	"context"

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
	Open    func(T) Jump // if set, the Open key goes there instead of to the detail
	Actions []Action[T]
	Presets []string // filters that the Preset key steps through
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
	Rows    []T
	Index   int // of the anchor, or of the row that took its place
	AtStart bool
	AtEnd   bool
	Total   int
	More    bool    // counting stopped at Total
	Empty   []Fact  // what to say when there are no rows
	Panels  []Panel // shown above the table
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
	// open returns its model. index is its place among the screens, to which its messages are addressed.
	open(env *env, index int) screen
}

// screen is the model of a List, whatever the type of its rows.
type screen interface {
	model
	info() screenInfo
	// enter starts to read the screen as it comes on show.
	enter(to Jump) tea.Cmd
	// reload starts to read the rows around the cursor again. It returns nil if that has to follow another load.
	reload(p priority) tea.Cmd
	holding() hold
	// commands returns what can be done now, bound to the rows as they are now.
	commands() []command
	// rowlessCommands returns the actions that the palette offers from any screen.
	rowlessCommands() []command
	clearMarks()
	// typing reports whether the filter is being typed, and prompt returns the footer for that time.
	typing() bool
	prompt(width int) Line
}

// screenInfo is what the tabs, the palette and the help say of a screen.
type screenInfo struct {
	name           string
	title          string
	help           string
	filters        []string
	canMark        bool
	hasPresets     bool
	opensElsewhere bool
}
