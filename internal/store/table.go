package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"iter"
	"strings"
	"sync"

	"bursar/internal/domain"
	"bursar/internal/fold"
	"bursar/internal/sanitize"
	"bursar/internal/store/clause"
)

// Table reads and writes one kind of row. A row is known by its account and id.
type Table[T domain.Row] struct{ operations[T] }

// operations hides sqlTable from importers. The compiler builds a generic type's methods anew in every
// package that can see it, which for twenty tables takes seconds each.
type operations[T domain.Row] interface {
	Put(ctx context.Context, tx *Tx, row T) (changed bool, err error)
	Save(ctx context.Context, tx *Tx, row T) error
	Add(ctx context.Context, tx *Tx, row T) (added bool, err error)
	Update(ctx context.Context, tx *Tx, account, id string, change func(*T)) error
	Delete(ctx context.Context, tx *Tx, account, id string) error
	ReplaceAll(ctx context.Context, tx *Tx, account string, rows []T) (changed bool, err error)

	Get(ctx context.Context, r Reader, account, id string) (T, error)
	Find(ctx context.Context, r Reader, account, id string) (T, error)
	LastSeq(ctx context.Context, r Reader) (int64, error)
	Window(ctx context.Context, r Reader, q Query, at Position) (Window[T], error)
	First(ctx context.Context, r Reader, q Query, limit int) ([]T, error)
	List(ctx context.Context, r Reader, q Query) ([]T, error)
	Stream(ctx context.Context, r Reader, q Query) iter.Seq2[T, error]
	Count(ctx context.Context, r Reader, q Query, limit int) (int, error)
	Filters() []string

	insert(ctx context.Context, tx *Tx, row T) (added bool, err error)
	query(ctx context.Context, h *handle, rest string, args []any) ([]T, error)
}

// sqlTable describes a Table and does its work.
type sqlTable[T domain.Row] struct {
	name  string
	order clause.Order // when a Query names no sort
	// bind returns a row's record, and the columns that the table has beyond the record's.
	bind func(*T) (*domain.Record, []column)

	// The rest are optional.
	isOpen     func(T) bool          // whether the row awaits a decision; stored as "urgent"
	size       func(T) domain.Amount // what Size sorts by, if that is not the amount
	words      func(T) []string      // searchable text beyond the record's
	filters    map[string]term       // name:value filters beyond the common ones
	unsearched bool                  // no screen filters the table, so it keeps no searchable text
	// afterAdd keeps a summary in step with the rows that Add adds.
	afterAdd func(ctx context.Context, tx *Tx, row T) error

	// sql is set by newTable. It builds the statements at first use, since most commands touch few tables or none.
	sql func() *tableSQL
}

func newTable[T domain.Row](t sqlTable[T]) *Table[T] {
	t.sql = sync.OnceValue(func() *tableSQL { return newTableSQL(t.name, t.columns(new(T))) })
	return &Table[T]{&t}
}

// columns returns all the columns that are bound to a row's fields.
func (t *sqlTable[T]) columns(row *T) []column {
	record, own := t.bind(row)
	return append(recordColumns(record), own...)
}

// Put adds the row or replaces the one with its id, and reports whether that changed anything.
func (t *sqlTable[T]) Put(ctx context.Context, tx *Tx, row T) (changed bool, err error) {
	return t.write(ctx, tx, t.sql().upsert, row)
}

// Save is Put for callers who do not ask whether it changed anything.
func (t *sqlTable[T]) Save(ctx context.Context, tx *Tx, row T) error {
	_, err := t.Put(ctx, tx, row)
	return err
}

// Add adds the row unless one with its id is there, and reports whether it did.
func (t *sqlTable[T]) Add(ctx context.Context, tx *Tx, row T) (added bool, err error) {
	added, err = t.insert(ctx, tx, row)
	if added && t.afterAdd != nil {
		err = t.afterAdd(ctx, tx, row)
	}
	return added, err
}

// insert is Add for a caller that keeps the summary in step itself.
func (t *sqlTable[T]) insert(ctx context.Context, tx *Tx, row T) (added bool, err error) {
	return t.write(ctx, tx, t.sql().insert, row)
}

// Update changes the stored row with that id. It does nothing if there is none.
func (t *sqlTable[T]) Update(ctx context.Context, tx *Tx, account, id string, change func(*T)) error {
	row, err := t.Get(ctx, tx, account, id)
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	change(&row)
	return t.Save(ctx, tx, row)
}

func (t *sqlTable[T]) write(ctx context.Context, tx *Tx, statement string, row T) (bool, error) {
	record, _ := t.bind(&row)
	if _, known := tx.Account(record.Account); !known {
		return false, fmt.Errorf("save to %s: no account is named %q", t.name, record.Account)
	}
	record.DisplayName = cmp.Or(record.DisplayName, record.Agent)
	args := []any{tx.accountKey(record.Account)}
	for _, c := range t.columns(&row) {
		args = append(args, c.pointer)
	}
	size := record.Amount
	if t.size != nil {
		size = t.size(row)
	}
	open := t.isOpen != nil && t.isOpen(row)
	args = append(args, open, size.Rank(), text(t.searchText(row)))
	changed, err := tx.exec(ctx, statement, args...)
	if err != nil {
		return false, fmt.Errorf("save to %s: %w", t.name, err)
	}
	return changed, nil
}

// maxSearched is how much of each piece of text the filter looks at.
const maxSearched = 1 << 10

// searchText returns the text that a filter's words are looked for in.
func (t *sqlTable[T]) searchText(row T) string {
	if t.unsearched {
		return ""
	}
	r := row.Base()
	words := []string{
		r.Account, r.DisplayName, string(r.Status), string(r.Kind), r.Description, r.Amount.String(), r.ID,
	}
	if t.words != nil {
		words = append(words, t.words(row)...)
	}
	for i, word := range words {
		words[i] = sanitize.Clip(word, maxSearched)
	}
	return fold.Text(strings.Join(words, " "))
}

// Delete takes a row out of every list and frees its id. The row stays behind under a key that no
// account has, so that its Seq never comes to mean another row and a cursor on it keeps its place.
func (t *sqlTable[T]) Delete(ctx context.Context, tx *Tx, account, id string) error {
	statement := "UPDATE " + t.name + " SET account = account || '-deleted', id = CAST(seq AS TEXT)" +
		" WHERE account = ? AND id = ?"
	_, err := tx.exec(ctx, statement, tx.accountKey(account), label(id))
	return err
}

// ReplaceAll saves the complete list of an account's rows, and deletes the account's other rows. It reports
// whether that changed anything.
func (t *sqlTable[T]) ReplaceAll(ctx context.Context, tx *Tx, account string, rows []T) (changed bool, err error) {
	gone := map[string]bool{}
	query := "SELECT id FROM " + t.name + " WHERE account = ?"
	err = tx.forEachRow(ctx, query, []any{tx.accountKey(account)}, func(found *sql.Rows) error {
		var id string
		err := found.Scan(&id)
		gone[id] = true
		return err
	})
	if err != nil {
		return false, err
	}
	for _, row := range rows {
		put, err := t.Put(ctx, tx, row)
		if err != nil {
			return false, err
		}
		changed = changed || put
		delete(gone, Label(row.Base().ID))
	}
	for id := range gone {
		if err := t.Delete(ctx, tx, account, id); err != nil {
			return false, err
		}
	}
	return changed || len(gone) > 0, nil
}

// Get returns the row with that id, or ErrNotFound.
func (t *sqlTable[T]) Get(ctx context.Context, r Reader, account, id string) (row T, err error) {
	h := r.dbHandle()
	rows, err := t.query(ctx, h, " WHERE account = ? AND id = ?", []any{h.accountKey(account), label(id)})
	if err != nil {
		return row, err
	}
	if len(rows) == 0 {
		return row, ErrNotFound
	}
	return rows[0], nil
}

// Find is Get for callers to whom an absent row is an empty one.
func (t *sqlTable[T]) Find(ctx context.Context, r Reader, account, id string) (T, error) {
	row, err := t.Get(ctx, r, account, id)
	if errors.Is(err, ErrNotFound) {
		err = nil
	}
	return row, err
}

// LastSeq returns the Seq of the row that was added last, or 0.
func (t *sqlTable[T]) LastSeq(ctx context.Context, r Reader) (seq int64, err error) {
	err = r.dbHandle().queryRow(ctx, "SELECT COALESCE(MAX(seq), 0) FROM "+t.name, nil, &seq)
	return seq, err
}

// query reads the rows that rest picks. rest is the SQL after FROM, such as " WHERE request = ?".
func (t *sqlTable[T]) query(ctx context.Context, h *handle, rest string, args []any) ([]T, error) {
	var (
		found     []T
		row, zero T
	)
	record, _ := t.bind(&row)
	into := []any{&record.Seq, &record.Account}
	for _, c := range t.columns(&row) {
		into = append(into, c.pointer)
	}
	err := h.forEachRow(ctx, t.sql().selectAll+rest, args, func(rows *sql.Rows) error {
		row = zero
		if err := rows.Scan(into...); err != nil {
			return err
		}
		record.Account = accountName(record.Account)
		found = append(found, row)
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("read %s: %w", t.name, err)
	}
	return found, nil
}
