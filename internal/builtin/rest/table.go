package rest

import (
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"sync"
)

// Table maps the fields of T that are tagged `db:"column"`, or `db:"column,json"`, to a table.
// The first is the key. An int64 key left at zero is assigned by Insert.
type Table[T any] struct {
	name    string
	mapping func() *mapping // worked out on first use, so that starting Bursar does not wait for it
}

// mapping is a table's columns and the statements that follow from them.
type mapping struct {
	columns   []column
	selectSQL string
	insertSQL string
	updateSQL string
}

type column struct {
	index  []int
	asJSON bool
}

// NewTable returns the mapping of T to the named table or view.
func NewTable[T any](name string) Table[T] {
	return Table[T]{
		name:    name,
		mapping: sync.OnceValue(func() *mapping { return newMapping(reflect.TypeFor[T](), name) }),
	}
}

func newMapping(row reflect.Type, table string) *mapping {
	var columns []column
	var names []string
	for _, field := range reflect.VisibleFields(row) {
		if tag, ok := field.Tag.Lookup("db"); ok {
			name, asJSON := strings.CutSuffix(tag, ",json")
			names = append(names, name)
			columns = append(columns, column{field.Index, asJSON})
		}
	}
	list := strings.Join(names, ", ")
	placeholders := "?" + strings.Repeat(", ?", len(names)-1)
	assignments := strings.Join(names[1:], " = ?, ") + " = ?"
	return &mapping{
		columns:   columns,
		selectSQL: fmt.Sprintf("SELECT %s FROM %s ", list, table),
		insertSQL: fmt.Sprintf("INSERT INTO %s (%s) VALUES (%s)", table, list, placeholders),
		updateSQL: fmt.Sprintf("UPDATE %s SET %s WHERE %s = ?", table, assignments, names[0]),
	}
}

// All returns the rows that the clauses after FROM select. The slice is never nil.
func (t Table[T]) All(c *Call, clauses string, args ...any) ([]T, error) {
	rows, err := c.tx.Query(t.mapping().selectSQL+clauses, args...)
	if err != nil {
		return nil, t.wrap("read", err)
	}
	defer rows.Close()
	all := []T{}
	for rows.Next() {
		var row T
		if err := rows.Scan(t.fields(&row)...); err != nil {
			return nil, t.wrap("read", err)
		}
		all = append(all, row)
	}
	return all, t.wrap("read", rows.Err())
}

// Find returns the first row that the clauses select, or nil.
func (t Table[T]) Find(c *Call, clauses string, args ...any) (*T, error) {
	all, err := t.All(c, clauses+" LIMIT 1", args...)
	if err != nil || len(all) == 0 {
		return nil, err
	}
	return &all[0], nil
}

// Get is Find, with missing as the error when there is no such row.
func (t Table[T]) Get(c *Call, missing error, clauses string, args ...any) (*T, error) {
	row, err := t.Find(c, clauses, args...)
	if err == nil && row == nil {
		return nil, missing
	}
	return row, err
}

// Insert adds a row.
func (t Table[T]) Insert(c *Call, row *T) error {
	values := t.fields(row)
	serial, ok := values[0].(*int64)
	if !ok || *serial != 0 {
		return t.wrap("add to", c.Exec(t.mapping().insertSQL, values...))
	}
	values[0] = nil // SQLite assigns the key
	result, err := c.tx.Exec(t.mapping().insertSQL, values...)
	if err == nil {
		*serial, err = result.LastInsertId()
	}
	return t.wrap("add to", err)
}

// InsertNew adds a row unless it repeats a unique key, and reports whether it did.
func (t Table[T]) InsertNew(c *Call, row *T) (bool, error) {
	result, err := c.tx.Exec(t.mapping().insertSQL+" ON CONFLICT DO NOTHING", t.fields(row)...)
	if err != nil {
		return false, t.wrap("add to", err)
	}
	added, err := result.RowsAffected()
	return added > 0, err
}

// Update writes a row back.
func (t Table[T]) Update(c *Call, row *T) error {
	values := t.fields(row)
	return t.wrap("update", c.Exec(t.mapping().updateSQL, append(values[1:], values[0])...))
}

// fields returns pointers into row, which database/sql takes both as arguments and as destinations.
func (t Table[T]) fields(row *T) []any {
	columns := t.mapping().columns
	fields := make([]any, len(columns))
	for i, column := range columns {
		fields[i] = reflect.ValueOf(row).Elem().FieldByIndex(column.index).Addr().Interface()
		if column.asJSON {
			fields[i] = jsonColumn{fields[i]}
		}
	}
	return fields
}

func (t Table[T]) wrap(doing string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s %s: %w", doing, t.name, err)
}

// jsonColumn stores the field that it points to as JSON text.
type jsonColumn struct{ field any }

func (j jsonColumn) Value() (driver.Value, error) {
	data, err := json.Marshal(j.field)
	return string(data), err
}

func (j jsonColumn) Scan(value any) error {
	text, _ := value.(string)
	return json.Unmarshal([]byte(text), j.field)
}
