package ui

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"bursar/theme"
)

const (
	sortName    = "sort"
	goToRowHelp = "go to the row"
	// listCommandCount is how many commands a list can have besides its actions. It only sizes a slice.
	listCommandCount = 16
)

// commands puts what is about the row first, since the footer has room only for the first few.
func (l *list[T]) commands() []command {
	keys := l.env.keys
	zoomed := l.detail.zoomed
	row, rowKey := l.current()
	noRow := ""
	if rowKey == "" {
		noRow = "There is no row here."
	}

	all := make([]command, 0, len(l.Actions)+listCommandCount)
	all = append(all, l.actionCommands(func(a Action[T]) bool { return !a.NoRow })...)
	if l.canMark() && !zoomed {
		all = append(all, command{
			binding:        keys.Mark,
			name:           "mark",
			event:          l.addressed(toggleMark),
			disabledReason: noRow,
			inFooter:       true,
		})
	}
	all = append(all, l.actionCommands(func(a Action[T]) bool { return a.NoRow })...)
	if len(l.Presets) > 0 {
		all = append(all, command{
			binding:  keys.Preset,
			name:     "show",
			event:    l.addressed(nextPreset),
			inFooter: true,
			harmless: true,
		})
	}

	open := command{binding: keys.Open, name: "detail", event: l.addressed(toggleZoom), disabledReason: noRow}
	if l.Open != nil {
		open = command{
			binding:        describedAs(keys.Open, goToRowHelp),
			name:           "open",
			event:          l.addressed(openRowMsg[T]{row}),
			disabledReason: noRow,
			inFooter:       true,
		}
	}
	all = append(all,
		open,
		command{binding: keys.Back, name: "back", event: l.addressed(goBack), inFooter: zoomed},
		command{
			binding:  keys.Filter,
			name:     "filter",
			event:    l.addressed(editFilter),
			inFooter: !zoomed,
			harmless: true,
		},
		command{binding: keys.Sort, name: sortName, event: l.addressed(nextSort), harmless: true},
		command{binding: keys.Reverse, name: "reverse", event: l.addressed(reverseSort), harmless: true},
		command{binding: keys.Copy, name: "copy", event: l.addressed(copyRowMsg[T]{row}), disabledReason: noRow},
	)
	for _, scroll := range keys.scrollBindings() {
		all = append(all, command{binding: scroll.binding, event: l.addressed(scroll.move), harmless: true})
	}
	return all
}

func (l *list[T]) rowlessCommands() []command {
	commands := l.actionCommands(func(a Action[T]) bool { return a.NoRow })
	for i := range commands {
		commands[i].binding.SetKeys() // on another screen the key means something else
	}
	return commands
}

func (l *list[T]) actionCommands(wanted func(Action[T]) bool) (commands []command) {
	for _, action := range l.Actions {
		if wanted(action) {
			commands = append(commands, l.actionCommand(action))
		}
	}
	return commands
}

// actionCommand binds an action to the marked rows, or else to the row under the cursor.
func (l *list[T]) actionCommand(action Action[T]) command {
	c := command{
		binding:  optionalKey(action.Key, action.Help),
		name:     action.Name,
		inFooter: action.Key != "",
		isAction: true,
	}
	row, rowKey := l.current()
	switch {
	case action.Barred != "":
		c.disabledReason = action.Barred
	case action.NoRow:
		c.event = startStepMsg{request: actionRequest[T]{action: action}}
	case action.Bulk && len(l.marks) > 0 && !l.detail.zoomed:
		c.event = startStepMsg{request: l.markedRequest(action)}
	case rowKey == "":
		c.disabledReason = "There is no row to " + action.Name + "."
	default:
		c.disabledReason = action.Why(row)
		c.event = startStepMsg{request: actionRequest[T]{action: action, rows: []T{row}}}
	}
	return c
}

// actionRequest starts an action on rows that are already at hand.
type actionRequest[T any] struct {
	action Action[T]
	rows   []T
}

func (r actionRequest[T]) perform(ctx context.Context) (Step, error) {
	return r.action.Start(ctx, r.rows)
}

// markedRequest starts an action on the marked rows that are still in the list under the present filter.
// They are read afresh, and the dialog shows each of them.
type markedRequest[T any] struct {
	action  Action[T]
	load    func(ctx context.Context, q Query) (Page[T], error)
	query   Query
	backKey string
}

func (l *list[T]) markedRequest(action Action[T]) markedRequest[T] {
	query := l.query()
	query.Only = slices.Collect(maps.Keys(l.marks))
	query.Reach = len(l.marks)
	return markedRequest[T]{
		action:  action,
		load:    l.Load,
		query:   query,
		backKey: KeyName(l.env.keys.Back),
	}
}

func (r markedRequest[T]) perform(ctx context.Context) (Step, error) {
	page, err := r.load(ctx, r.query)
	if err != nil {
		return nil, err
	}
	rows := slices.DeleteFunc(slices.Clone(page.Rows), func(row T) bool { return r.action.Why(row) != "" })
	if len(rows) == 0 {
		return nil, fmt.Errorf("none of the marked rows is shown and open to that; %s clears the marks", r.backKey)
	}

	step, err := r.action.Start(ctx, rows)
	marked := len(r.query.Only)
	if d, ok := step.(Dialog); ok && len(rows) < marked {
		note := fmt.Sprintf("▲ %d of the %d marked are left out: hidden by the filter, gone, or not open to this.",
			marked-len(rows), marked)
		d.Facts = append([]Fact{{Value: Toned(theme.Warn, note)}, {}}, d.Facts...)
		step = d
	}
	return step, err
}
