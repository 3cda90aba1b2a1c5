package rest

import (
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
)

// Table maps the fields of T that are tagged `db:"column"`, or `db:"column,json"`, to a table.
// The first is the key. An int64 key left at zero is assigned by Insert.
type Table[T any] struct {
	name      string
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
	t := Table[T]{name: name}
	var names []string
	for _, field := range reflect.VisibleFields(reflect.TypeFor[T]()) {
		if tag, ok := field.Tag.Lookup("db"); ok {
			columnName, asJSON := strings.CutSuffix(tag, ",json")
			names = append(names, columnName)
			t.columns = append(t.columns, column{field.Index, asJSON})
		}
	}
	list := strings.Join(names, ", ")
	t.selectSQL = fmt.Sprintf("SELECT %s FROM %s ", list, name)
	placeholders := "?" + strings.Repeat(", ?", len(names)-1)
	t.insertSQL = fmt.Sprintf("INSERT INTO %s (%s) VALUES (%s)", name, list, placeholders)
	assignments := strings.Join(names[1:], " = ?, ") + " = ?"
	t.updateSQL = fmt.Sprintf("UPDATE %s SET %s WHERE %s = ?", name, assignments, names[0])
	return t
}

// All returns the rows that the clauses after FROM select. The slice is never nil.
func (t Table[T]) All(c *Call, clauses string, args ...any) ([]T, error) {
	rows, err := c.tx.Query(t.selectSQL+clauses, args...)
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
		return t.wrap("add to", c.Exec(t.insertSQL, values...))
	}
	values[0] = nil // SQLite assigns the key
	result, err := c.tx.Exec(t.insertSQL, values...)
	if err == nil {
		*serial, err = result.LastInsertId()
	}
	return t.wrap("add to", err)
}

// InsertNew adds a row unless it repeats a unique key, and reports whether it did.
func (t Table[T]) InsertNew(c *Call, row *T) (bool, error) {
	result, err := c.tx.Exec(t.insertSQL+" ON CONFLICT DO NOTHING", t.fields(row)...)
	if err != nil {
		return false, t.wrap("add to", err)
	}
	added, err := result.RowsAffected()
	return added > 0, err
}

// Update writes a row back.
func (t Table[T]) Update(c *Call, row *T) error {
	values := t.fields(row)
	return t.wrap("update", c.Exec(t.updateSQL, append(values[1:], values[0])...))
}

// fields returns pointers into row, which database/sql takes both as arguments and as destinations.
func (t Table[T]) fields(row *T) []any {
	fields := make([]any, len(t.columns))
	for i, column := range t.columns {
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
