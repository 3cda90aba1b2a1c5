package ui

import (
	"strings"

	"bursar/theme"
)

// Align says how a column's cells line up.
type Align int

// The alignments.
const (
	Left  Align = iota
	Right       // and never cut
	Point       // on the decimal point, and never cut
)

// Column is one column of a table. One whose cells are all empty is left out.
type Column struct {
	Title string
	Align Align
	Max   int  // the widest that it gets unless it is Flex; default 24
	Flex  bool // takes the room that is left
	// Drop is the order in which columns go as the terminal narrows: the highest first, 0 last.
	Drop    int
	Sort    string // passed back in Query; "" if it cannot be sorted
	Falling bool   // its sort puts the largest first
}

const (
	gap    = 2 // between columns
	gutter = 3 // the cursor, the mark and a space
)

// unsorted is the sorted column of a table that is in its list's own order.
const unsorted = -1

// table draws the rows that are in view. It keeps the sort and the widths, but no rows.
type table struct {
	columns []Column
	sorted  int // the index of a column, or unsorted
	reverse bool
	// widest has the widest that each column's cells have been. It only grows, so that columns hold still as
	// rows scroll by.
	widest []cellWidth
}

type tableRow struct {
	cells    []Line // one for each column
	marked   bool
	selected bool
}

// cellWidth is the width of a cell on each side of its decimal point. Outside a Point column, all of it is whole.
type cellWidth struct {
	whole    int
	fraction int
}

func (w cellWidth) total() int { return w.whole + w.fraction }

func measureCell(cell Line, align Align) cellWidth {
	width := cell.Width()
	if align == Point {
		for i, span := range cell {
			if point := strings.IndexByte(span.Text, '.'); point >= 0 {
				fraction := Text(span.Text[point:]).Width() + cell[i+1:].Width()
				return cellWidth{whole: width - fraction, fraction: fraction}
			}
		}
	}
	return cellWidth{whole: width}
}

func newTable(columns []Column) table {
	return table{columns: columns, sorted: unsorted, widest: make([]cellWidth, len(columns))}
}

func (t *table) resetWidths() { clear(t.widest) }

// sortName returns the sort for a Query.
func (t *table) sortName() string {
	if t.sorted == unsorted {
		return ""
	}
	return t.columns[t.sorted].Sort
}

// sortByNextColumn goes to the next column that can be sorted, and after the last of them back to unsorted.
func (t *table) sortByNextColumn() {
	t.reverse = false
	for i := t.sorted + 1; i < len(t.columns); i++ {
		if t.columns[i].Sort != "" {
			t.sorted = i
			return
		}
	}
	t.sorted = unsorted
}

func (t *table) heading(i int) Line {
	column := t.columns[i]
	switch {
	case i != t.sorted:
		return Toned(theme.Muted, column.Title)
	case column.Falling != t.reverse:
		return Toned(theme.Accent, column.Title+"↓")
	}
	return Toned(theme.Accent, column.Title+"↑")
}

// draw returns the headings and the rows, each painted in exactly width cells.
func (t *table) draw(colours *theme.Theme, rows []tableRow, width int) []string {
	measured := t.measure(rows)
	widths := t.columnWidths(width - gutter - margin)

	line := make(Line, 0, 4*len(t.columns)+1) // one buffer for all the rows
	line = append(line, Span{Text: spaces(gutter)})
	for i := range t.columns {
		heading := t.heading(i)
		fraction := t.widest[i].fraction // so that a heading ends where its column does
		line = t.appendCell(line, i, widths[i], heading, cellWidth{heading.Width() - fraction, fraction})
	}
	painted := make([]string, 0, len(rows)+1)
	painted = append(painted, paint(colours, line, width))

	for r, row := range rows {
		line = append(line[:0], row.gutter())
		for i, cell := range row.cells {
			line = t.appendCell(line, i, widths[i], cell, measured[r*len(t.columns)+i])
		}
		if row.selected {
			// Span by span: joined into one, a row of many-byte characters would be clipped before its amount.
			line = line.Fit(width)
			for i := range line {
				line[i].Tone = theme.Selected
			}
		}
		painted = append(painted, paint(colours, line, width))
	}
	return painted
}

// measure returns the width of every cell, row after row, and lets widest grow to hold them.
func (t *table) measure(rows []tableRow) []cellWidth {
	measured := make([]cellWidth, len(rows)*len(t.columns))
	for r, row := range rows {
		for i, cell := range row.cells {
			width := measureCell(cell, t.columns[i].Align)
			measured[r*len(t.columns)+i] = width
			t.widest[i].whole = max(t.widest[i].whole, width.whole)
			t.widest[i].fraction = max(t.widest[i].fraction, width.fraction)
		}
	}
	return measured
}

// appendCell adds a cell of column i to a line that starts with its gutter. A column without room is left out.
func (t *table) appendCell(line Line, i, room int, cell Line, width cellWidth) Line {
	if room == 0 {
		return line
	}
	if len(line) > 1 {
		line = append(line, Span{Text: spaces(gap)})
	}
	padding := room - width.total()
	switch {
	case t.columns[i].Align != Left:
		after := t.widest[i].fraction - width.fraction
		line = append(line, Span{Text: spaces(padding - after)})
		line = append(line, cell...)
		return append(line, Span{Text: spaces(after)})
	case padding < 0:
		return append(line, cell.Fit(room)...)
	}
	line = append(line, cell...)
	return append(line, Span{Text: spaces(padding)})
}

func (r tableRow) gutter() Span {
	cursor := " "
	if r.selected {
		cursor = "▸"
	}
	if r.marked {
		return Span{Text: cursor + "✓ ", Tone: theme.Warn}
	}
	return Span{Text: cursor + "  "}
}
