package ui

import (
	"fmt"
	"slices"
	"strings"

	"bursar/theme"
)

const (
	detailBesideFrom = 120 // the width from which the detail stands beside the table
	detailBelowFrom  = 17  // else the height from which it stands below
	maxNoticeWidth   = 92
)

// listLayout is how a screen is shared out: the panels on top, and under them the table and its detail.
type listLayout struct {
	panelsHeight int
	body         box // all that is under the panels, for a notice
	table        box
	detail       box // zero if there is no room for it
}

func newListLayout(room size, panels []Panel) listLayout {
	layout := listLayout{panelsHeight: panelsHeight(panels, room)}
	body := box{tone: theme.Border, width: room.width, height: room.height - layout.panelsHeight}
	layout.body = body
	layout.table = body
	switch {
	case body.width >= detailBesideFrom:
		layout.detail = body
		layout.detail.width = min(max(body.width*34/100, 50), 64)
		layout.table.width -= layout.detail.width
	case body.height >= detailBelowFrom:
		layout.detail = body
		layout.detail.height = min(body.height*45/100, 16)
		layout.table.height -= layout.detail.height
	}
	return layout
}

// visibleRows returns how many rows the table has room for under its headings.
func (l listLayout) visibleRows() int { return max(l.table.innerHeight()-1, 1) }

// rowAt returns which of the rows in view is drawn at a point of the screen.
func (l listLayout) rowAt(x, y int) (row int, ok bool) {
	row = y - l.panelsHeight - 2 // the border and the headings
	return row, x < l.table.width && row >= 0 && row < l.visibleRows()
}

// SetSize implements model.
func (l *list[T]) SetSize(room size) {
	if room == l.size {
		return
	}
	l.size = room
	l.detail.setSize(room)
	l.arrange()
}

// arrange lays out the screen, and scrolls the table as little as keeps the cursor in view and the table full.
func (l *list[T]) arrange() {
	l.layout = newListLayout(l.size, l.page.Panels)
	visible := l.layout.visibleRows()
	l.top = min(l.top, l.cursor, len(l.page.Rows)-visible)
	l.top = max(l.top, l.cursor-visible+1, 0)
}

// View implements model.
func (l *list[T]) View() string {
	if l.detail.zoomed {
		return strings.Join(l.detail.drawZoomed(), "\n")
	}
	panels := drawPanels(l.env.theme, l.page.Panels, l.size.width, l.layout.panelsHeight)
	return strings.Join(append(panels, l.drawBody()...), "\n")
}

func (l *list[T]) drawBody() []string {
	if len(l.page.Rows) == 0 || l.err != nil {
		return drawNotice(l.env.theme, l.layout.body, l.title(), l.notice())
	}
	rows := l.drawTable()
	if l.layout.detail.width == 0 {
		return rows
	}
	detail := l.detail.draw(l.layout.detail, l.Open == nil)
	if l.layout.table.width < l.size.width {
		return beside(rows, detail)
	}
	return append(rows, detail...)
}

func (l *list[T]) drawTable() []string {
	visible := l.page.Rows[l.top:min(l.top+l.layout.visibleRows(), len(l.page.Rows))]
	rows := make([]tableRow, len(visible))
	for i, row := range visible {
		rows[i] = tableRow{
			cells:    l.Cells(row),
			marked:   len(l.marks) > 0 && l.marks[l.Key(row)],
			selected: l.top+i == l.cursor,
		}
	}
	frame := l.layout.table
	frame.title = l.title()
	frame.foot = l.cursorPosition()
	return frame.drawPainted(l.env.theme, l.table.draw(l.env.theme, rows, frame.width-2))
}

func (l *list[T]) title() Line {
	title := Toned(theme.Heading, l.Title)
	if l.filter != "" {
		title = title.Add(theme.Accent, "  "+KeyName(l.env.keys.Filter)+l.filter)
	}
	if len(l.marks) > 0 {
		title = title.Add(theme.Warn, fmt.Sprintf("  %d marked", len(l.marks)))
	}
	return title
}

// cursorPosition says where the cursor is, when that is known without counting the rows above it.
func (l *list[T]) cursorPosition() Line {
	total := withCommas(l.page.Total)
	if l.page.More {
		total += "+"
	}
	switch {
	case l.page.AtStart:
		return Toned(theme.Muted, withCommas(l.cursor+1)+" of "+total)
	case l.page.AtEnd && !l.page.More:
		return Toned(theme.Muted, withCommas(l.page.Total-len(l.page.Rows)+l.cursor+1)+" of "+total)
	}
	return Toned(theme.Muted, total+" rows")
}

func withCommas(n int) string {
	if n < 1000 {
		return fmt.Sprint(n)
	}
	return fmt.Sprintf("%s,%03d", withCommas(n/1000), n%1000)
}

// notice says why there is no table.
func (l *list[T]) notice() []Fact {
	switch {
	case l.err != nil:
		return errorFacts(l.err)
	case !l.loaded:
		return []Fact{{Value: Toned(theme.Muted, "Reading…")}}
	case l.filter != "":
		return []Fact{
			{Value: Text("Nothing matches ").Add(theme.Accent, l.filter).Add(theme.Plain, ".")},
			{},
			{Value: hintLine(hintFor(l.env.keys.Back, "clear the filter"))},
		}
	}
	return l.page.Empty
}

// drawNotice centres facts in a box, a third of the way down.
func drawNotice(t *theme.Theme, frame box, title Line, facts []Fact) []string {
	frame.title = title
	width := frame.innerWidth()
	height := frame.innerHeight()
	rows := factLayout{width: min(width-2, maxNoticeWidth), rows: height}.lines(facts)
	widest := 0
	for _, row := range rows {
		widest = max(widest, row.Width())
	}
	indent := Text(spaces((width - widest) / 2))
	centred := make([]Line, max(height-len(rows), 0)/3, height)
	for _, row := range rows {
		centred = append(centred, slices.Concat(indent, row))
	}
	return frame.draw(t, centred)
}

func (l *list[T]) prompt(width int) Line {
	prefix := Toned(theme.Heading, KeyName(l.env.keys.Filter)+" ")
	line := slices.Concat(prefix, l.filterInput.line(width-prefix.Width()))
	if l.filterInput.text() == "" && len(l.Filters) > 0 {
		line = line.Add(theme.Muted, " words, or "+strings.Join(l.Filters, ": ")+":")
	}
	return line
}
