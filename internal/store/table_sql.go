package store

import (
	"fmt"
	"strings"

	"bursar/internal/store/clause"
)

// tableSQL is what follows from a table's columns: its fields and its statements.
type tableSQL struct {
	fields []Field
	// selectAll gives seq, account and the bound columns. A WHERE clause may follow it.
	selectAll string
	// insert and upsert take the account, the bound columns, and urgent, size and search. If the id is taken,
	// insert does nothing, and upsert replaces the row unless it is the same, so that it counts as no change.
	insert string
	upsert string
}

// newTableSQL takes the bound columns, of which the first is the id.
func newTableSQL(table string, columns []column) *tableSQL {
	var (
		fields []Field
		names  []string
	)
	for _, c := range columns {
		fields = append(fields, Field(c.name))
		names = append(names, c.name)
	}
	selectAll := fmt.Sprintf("SELECT seq, account, %s FROM %s", strings.Join(names, ", "), table)

	names = append(names, "urgent", "size", "search")
	nextSeq := "(SELECT COALESCE(MAX(seq), 0) + 1 FROM " + table + ")"
	insertOnConflict := fmt.Sprintf("INSERT INTO %s (seq, account, %s) VALUES (%s, ?, %s) ON CONFLICT (account, id)",
		table, strings.Join(names, ", "), nextSeq, clause.Placeholders(len(names)))

	var assignments, differences []string
	for _, name := range names[1:] {
		assignments = append(assignments, name+" = excluded."+name)
		differences = append(differences, table+"."+name+" IS DISTINCT FROM excluded."+name)
	}
	update := " DO UPDATE SET " + strings.Join(assignments, ", ") + " WHERE " + strings.Join(differences, " OR ")

	return &tableSQL{
		fields:    fields,
		selectAll: selectAll,
		insert:    insertOnConflict + " DO NOTHING",
		upsert:    insertOnConflict + update,
	}
}
