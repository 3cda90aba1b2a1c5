package importer

import (
	"fmt"
	"iter"
	"slices"
	"strings"
)

// record is one row before its values are read. Each cell is under the layout's heading of the same place.
type record struct {
	layout *layout // nil if the row has no cells
	cells  []cell
}

type records = iter.Seq2[Row[record], error]

type cell struct {
	text   string // without surrounding space
	exact  bool   // its point is known to be a decimal point
	nested bool   // a JSON array or object
}

// value is a cell that is not empty, under a heading that is known.
type value struct {
	cell
	*field
	sign string // the heading's currency
}

func (r record) knownValues() []value {
	values := make([]value, 0, min(len(r.cells), len(fields)))
	for i, c := range r.cells {
		if column := r.layout.columns[i]; column.field != nil && c.text != "" {
			values = append(values, value{cell: c, field: column.field, sign: column.sign})
		}
	}
	return values
}

func (r record) isShort() bool { return len(r.cells) < len(r.layout.columns) }

// productRow is a record with the values that it gives a product.
type productRow struct {
	record
	values []value
}

// productRows leaves out the rows of a shop's export that are not products, and tells skipped, if set, of each.
func productRows(all records, skipped func(line int)) iter.Seq2[Row[productRow], error] {
	return func(yield func(Row[productRow], error) bool) {
		var reader shopReader
		for row, err := range all {
			r := productRow{record: row.Value, values: row.Value.knownValues()}
			isProduct := true
			if r.layout != nil && r.layout.shop != nil && row.Problem == "" {
				isProduct = reader.read(&r)
			}
			if !isProduct && skipped != nil {
				skipped(row.Line)
			}
			if isProduct && !yield(Row[productRow]{Line: row.Line, Value: r, Problem: row.Problem}, err) {
				return
			}
		}
	}
}

// checkMapping refuses a mapping that names a heading which no row has.
func checkMapping(all records, mapping Mapping) error {
	missing := slices.Clone(mapping)
	var last *layout
	for row, err := range all {
		if err != nil || len(missing) == 0 {
			return err
		}
		if l := row.Value.layout; l != nil && l != last {
			last = l
			missing = slices.DeleteFunc(missing, func(m mappedHeading) bool { return m.placeIn(l.headings) >= 0 })
		}
	}
	if len(missing) == 0 || last == nil {
		return nil
	}
	return fmt.Errorf("--map names the heading %.40q, and the file has %.300s",
		missing[0].heading, strings.Join(last.headings, ", "))
}
