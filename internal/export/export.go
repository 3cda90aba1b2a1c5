// Package export writes rows for people and programs: as a text table, JSON, CSV or an hledger journal. Each
// writer streams, so its memory does not grow with the number of rows.
package export

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"io"
	"iter"

	"bursar/internal/domain"
)

// Format is how a listing is printed.
type Format int

// The formats.
const (
	Table Format = iota
	JSON
	CSV
)

// Rows is rows as they are read. An error ends them.
type Rows = iter.Seq2[domain.Row, error]

// Field is a member of each JSON object, and a column of the CSV.
type Field struct {
	Key   string
	Value func(row domain.Row) Value
}

// WriteJSON writes an array with one object a line, and returns how many. If reading fails it leaves the array
// open, so that a list which is cut short does not parse.
func WriteJSON(w io.Writer, fields []Field, rows Rows) (count int, err error) {
	out := bufio.NewWriter(w) // it keeps its first error for Flush
	_ = out.WriteByte('[')
	var line []byte
	for row, err := range rows {
		if err != nil {
			return count, cmp.Or(err, out.Flush())
		}
		line = line[:0]
		if count > 0 {
			line = append(line, ',')
		}
		line = appendObject(append(line, "\n  "...), fields, row)
		if _, err := out.Write(line); err != nil {
			return count, err
		}
		count++
	}
	if count > 0 {
		_ = out.WriteByte('\n')
	}
	_, _ = out.WriteString("]\n")
	return count, out.Flush()
}

func appendObject(out []byte, fields []Field, row domain.Row) []byte {
	out = append(out, '{')
	for i, field := range fields {
		if i > 0 {
			out = append(out, ',')
		}
		out = append(out, '"')
		out = append(out, field.Key...)
		out = append(out, `":`...)
		out = field.Value(row).appendJSON(out)
	}
	return append(out, '}')
}

// WriteCSV writes a line of the keys and then a line for each row, and returns how many rows.
func WriteCSV(w io.Writer, fields []Field, rows Rows) (count int, err error) {
	out := csv.NewWriter(w)
	cells := make([]string, len(fields))
	for i, field := range fields {
		cells[i] = field.Key
	}
	if err := out.Write(cells); err != nil {
		return 0, err
	}
	for row, err := range rows {
		if err != nil {
			out.Flush()
			return count, err
		}
		for i, field := range fields {
			cells[i] = field.Value(row).csvCell()
		}
		if err := out.Write(cells); err != nil {
			return count, err
		}
		count++
	}
	out.Flush()
	return count, out.Error()
}
