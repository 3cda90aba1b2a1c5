package ui

import (
	"slices"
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
	gap       = 2
	gutter    = 3 // the cursor, the mark and a space
	flexWants = 22
	leastText = 5
)

// measure is the widest that a column's cells have been. It only grows, so columns hold still as
// rows scroll by.
type measure struct{ whole, fraction int }

func (m measure) width() int { return m.whole + m.fraction }

func measureCell(cell Line, align Align) measure {
	width := cell.Width()
	if align == Point {
		for i, span := range cell {
			if point := strings.IndexByte(span.Text, '.'); point >= 0 {
				fraction := Text(span.Text[point:]).Width() + cell[i+1:].Width()
				return measure{width - fraction, fraction}
			}
		}
	}
	return measure{whole: width}
}

func (l *list[T]) heading(i int) Line {
	column := l.Columns[i]
	switch {
	case l.sort != i+1:
		return Toned(theme.Muted, column.Title)
	case column.Falling != l.reverse:
		return Toned(theme.Accent, column.Title+"↓")
	}
	return Toned(theme.Accent, column.Title+"↑")
}

// layout gives each column its width, 0 for those that do not fit.
func (l *list[T]) layout(room int) []int {
	widths, full := make([]int, len(l.Columns)), make([]int, len(l.Columns))
	over := -room - gap
	for i, column := range l.Columns {
		if l.measures[i].width() == 0 {
			continue
		}
		full[i] = max(l.measures[i].width(), l.heading(i).Width())
		switch widths[i] = full[i]; {
		case column.Flex:
			widths[i] = min(full[i], flexWants)
		case column.Align == Left && column.Max > 0:
			widths[i] = min(full[i], column.Max)
		case column.Align == Left:
			widths[i] = min(full[i], 24)
		}
		over += widths[i] + gap
	}
	// pick returns the shown column with the highest positive score, the rightmost of equals.
	pick := func(score func(i int) int) (best int) {
		best = -1
		for i := range widths {
			if widths[i] > 0 && score(i) > 0 && (best < 0 || score(i) >= score(best)) {
				best = i
			}
		}
		return best
	}
	for over > 0 {
		drop := pick(func(i int) int { return l.Columns[i].Drop })
		if drop < 0 {
			if i := pick(func(i int) int {
				if l.Columns[i].Align != Left {
					return 0
				}
				return widths[i] - leastText
			}); i >= 0 {
				widths[i]--
				over--
				continue
			}
			drop = pick(func(int) int { return 1 }) // whole, since a cut figure would mislead
		}
		over -= widths[drop] + gap
		widths[drop] = 0
	}
	// What is left first uncovers cut text, in turns, and then pads the first Flex column.
	for grew := true; grew; {
		grew = false
		for i, column := range l.Columns {
			if column.Flex && over < 0 && widths[i] > 0 && widths[i] < full[i] {
				widths[i], over, grew = widths[i]+1, over+1, true
			}
		}
	}
	for i, column := range l.Columns {
		if column.Flex && widths[i] > 0 {
			widths[i], over = widths[i]-over, 0
		}
	}
	return widths
}

func (l *list[T]) drawTable(frame box) []string {
	frame.title, frame.foot = l.title(), l.position()
	width, height := frame.width-2, frame.height-3
	l.area.width, l.area.height = frame.width, height
	l.top = max(min(l.top, l.cursor, len(l.page.Rows)-height), l.cursor-height+1, 0)
	visible := l.page.Rows[l.top:min(l.top+height, len(l.page.Rows))]

	count := len(l.Columns)
	if l.measures == nil {
		l.measures = make([]measure, count)
	}
	cells, sizes := make([]Line, 0, len(visible)*count), make([]measure, 0, len(visible)*count)
	for _, row := range visible {
		for i, cell := range l.Cells(row) {
			size := measureCell(cell, l.Columns[i].Align)
			cells, sizes = append(cells, cell), append(sizes, size)
			l.measures[i] = measure{max(l.measures[i].whole, size.whole), max(l.measures[i].fraction, size.fraction)}
		}
	}
	widths := l.layout(width - gutter - 1)

	line := make(Line, 0, 4*count)
	put := func(i int, cell Line, size measure) {
		switch {
		case widths[i] == 0:
			return
		case l.Columns[i].Align == Left && size.width() > widths[i]:
			line = append(line, cell.Fit(widths[i])...)
		case l.Columns[i].Align == Left:
			line = append(append(line, cell...), Span{Text: spaces(widths[i] - size.width())})
		default:
			after := l.measures[i].fraction - size.fraction
			line = append(append(append(line, Span{Text: spaces(widths[i] - size.width() - after)}), cell...), Span{Text: spaces(after)})
		}
		line = append(line, Span{Text: spaces(gap)})
	}
	finish := func() Line { return slices.Clip(line[:max(len(line)-1, 1)]) } // without the last gap

	line = append(line, Span{Text: spaces(gutter)})
	for i := range l.Columns {
		put(i, l.heading(i), measure{l.heading(i).Width() - l.measures[i].fraction, l.measures[i].fraction})
	}
	rows := append(make([]string, 0, len(visible)+1), paint(l.app.Theme, finish(), width))
	for r, row := range visible {
		mark, tone := "  ", theme.Plain
		if len(l.marks) > 0 && l.marks[l.Key(row)] {
			mark, tone = "✓ ", theme.Warn
		}
		line = append(line[:0], Span{" " + mark, tone})
		for i := range l.Columns {
			put(i, cells[r*count+i], sizes[r*count+i])
		}
		drawn := finish()
		if l.top+r == l.cursor {
			drawn[0].Text = "▸" + mark
			drawn = Toned(theme.Selected, drawn.Fit(width).String())
		}
		rows = append(rows, paint(l.app.Theme, drawn, width))
	}
	return frame.frame(l.app.Theme, rows)
}
