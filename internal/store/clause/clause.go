// Package clause builds the WHERE and ORDER BY clauses that the store and its search planner share. Arguments are
// written as ?, and every table is taken to have a unique column named seq.
package clause

import (
	"fmt"
	"slices"
	"strings"
)

// Where is a WHERE clause and its arguments. The zero value picks every row. Its methods leave it unchanged, so
// one Where can be the start of several.
type Where struct {
	conditions []string
	args       []any
}

// And returns the clause with one more condition.
func (w Where) And(condition string, args ...any) Where {
	return Where{
		conditions: append(slices.Clip(w.conditions), condition),
		args:       append(slices.Clip(w.args), args...),
	}
}

// From narrows the clause to the rows from a cursor on, with a condition such as "(at, seq) < (?, ?)".
func (w Where) From(cursor Cursor) Where {
	if cursor.Key == nil {
		return w
	}
	operator := ">"
	if cursor.Order.Descending {
		operator = "<"
	}
	if cursor.Inclusive {
		operator += "="
	}
	condition := fmt.Sprintf("(%s) %s (%s)", cursor.Order.KeyColumns(), operator, Placeholders(len(cursor.Key)))
	return w.And(condition, cursor.Key...)
}

// String returns the SQL with a space before it, or "" if there are no conditions.
func (w Where) String() string {
	if len(w.conditions) == 0 {
		return ""
	}
	return " WHERE " + strings.Join(w.conditions, " AND ")
}

// Args returns the arguments, in the order of their placeholders.
func (w Where) Args() []any { return w.args }

// Order is a sort whose columns all run one way, so that "after this row" is one comparison that an index can
// answer. Ties are broken by seq.
type Order struct {
	Columns    []string // without seq
	Descending bool
}

// Reversed returns the opposite order.
func (o Order) Reversed() Order { return Order{Columns: o.Columns, Descending: !o.Descending} }

// KeyColumns lists the columns of a row's sort key, as in "at, seq".
func (o Order) KeyColumns() string { return o.list("") }

// String returns the ORDER BY clause with a space before it.
func (o Order) String() string {
	if o.Descending {
		return " ORDER BY " + o.list(" DESC")
	}
	return " ORDER BY " + o.list("")
}

func (o Order) list(direction string) string {
	var list strings.Builder
	for _, column := range o.Columns {
		list.WriteString(column + direction + ", ")
	}
	return list.String() + "seq" + direction
}

// Cursor is a place in an order.
type Cursor struct {
	Order     Order
	Key       []any // a row's values of Order.KeyColumns; nil for the start
	Inclusive bool  // the place is at that row, and not just after it
}

// Placeholders returns "?, ?, ?" for 3. n must be at least 1.
func Placeholders(n int) string { return "?" + strings.Repeat(", ?", n-1) }
