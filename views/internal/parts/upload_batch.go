package parts

import (
	"fmt"
	"iter"

	"bursar/internal/importer"
)

// batch is some of a file's valid rows.
type batch[V any] struct {
	values []V
	lines  []int
	rest   span // the valid rows after these
}

// span is a run of valid rows.
type span struct {
	rows      int
	firstLine int
	lastLine  int
}

func (b batch[V]) span() span { return span{len(b.lines), b.lines[0], b.lines[len(b.lines)-1]} }

func (s span) String() string {
	if s.firstLine == s.lastLine {
		return fmt.Sprintf("line %d", s.firstLine)
	}
	return fmt.Sprintf("lines %d to %d", s.firstLine, s.lastLine)
}

// batches reads the file again, and holds one batch at a time.
func (u Upload[V]) batches(file *importer.File[V]) iter.Seq2[batch[V], error] {
	return func(yield func(batch[V], error) bool) {
		var b batch[V]
		left := file.Valid
		for row, err := range file.Rows {
			if err != nil {
				yield(b, err)
				return
			}
			if row.Problem != "" {
				continue
			}
			if len(b.values) == u.BatchRows {
				b.rest = span{left, row.Line, file.LastLine}
				if !yield(b, nil) {
					return
				}
				b = batch[V]{}
			}
			b.values = append(b.values, row.Value)
			b.lines = append(b.lines, row.Line)
			left--
		}
		yield(b, nil)
	}
}
