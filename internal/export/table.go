package export

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"strings"

	"bursar/internal/domain"
	"bursar/ui"
)

const (
	tableBatch   = 1000 // rows that are measured together; a later batch may be wider
	maxTextWidth = 60
)

// Column is a column of a text table. One whose cells are all empty is left out.
type Column struct {
	Title      string
	AlignRight bool
	FreeText   bool // it is cut at maxTextWidth
	Cell       func(row domain.Row) ui.Line
}

// WriteTable writes aligned columns under their titles, and returns how many rows. No rows give no titles.
func WriteTable(w io.Writer, columns []Column, rows Rows) (count int, err error) {
	t := table{out: bufio.NewWriter(w), columns: columns, widths: make([]int, len(columns))}
	for row, err := range rows {
		if err != nil {
			return count, cmp.Or(err, t.flush())
		}
		if count == 0 {
			t.addTitles()
		}
		t.add(row)
		count++
		if count%tableBatch != 0 {
			continue
		}
		if err := t.flush(); err != nil {
			return count, err
		}
	}
	return count, t.flush()
}

type table struct {
	out     *bufio.Writer
	columns []Column
	widths  []int
	batch   [][]ui.Line
}

func (t *table) addTitles() {
	titles := make([]ui.Line, len(t.columns))
	for i, column := range t.columns {
		titles[i] = ui.Text(column.Title)
	}
	t.batch = append(t.batch, titles)
}

func (t *table) add(row domain.Row) {
	cells := make([]ui.Line, len(t.columns))
	for i, column := range t.columns {
		cells[i] = column.Cell(row)
		width := cells[i].Width()
		if column.FreeText {
			width = min(width, maxTextWidth)
		}
		if width > 0 {
			t.widths[i] = max(t.widths[i], width, len(column.Title))
		}
	}
	t.batch = append(t.batch, cells)
}

func (t *table) flush() error {
	for _, cells := range t.batch {
		var line strings.Builder
		for i, cell := range cells {
			switch width := t.widths[i]; {
			case width == 0:
			case t.columns[i].AlignRight:
				line.WriteString(strings.Repeat(" ", width-cell.Width()) + cell.String() + "  ")
			default:
				line.WriteString(cell.Fit(width).String() + "  ")
			}
		}
		fmt.Fprintln(t.out, strings.TrimRight(line.String(), " ")) // Flush reports a failure
	}
	t.batch = t.batch[:0]
	return t.out.Flush()
}
