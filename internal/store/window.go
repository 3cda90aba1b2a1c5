package store

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/store/clause"
	"bursar/internal/store/search"
)

// Position says where in a list a window is wanted: around a row, else at the end, else at the start.
type Position struct {
	Seq   int64
	End   bool
	Reach int // how many rows to read on each side
}

// Window is a run of neighbouring rows.
type Window[T any] struct {
	Rows []T
	// Index is where the wanted row is or, if it has left the list, the row that took its place.
	Index   int
	AtStart bool
	AtEnd   bool
}

// Window reads the rows around a place. It seeks by sort key, never by offset, so its cost does not depend on how
// long the list is or how far down the place lies.
//
// For example, this list is newest first, so a row's sort key is (at, seq):
//
//	seq   9      4      7      6      2      1
//	at    12:05  12:03  12:02  12:02  12:01  12:00
//
// Position{Seq: 7, Reach: 2} looks up row 7's key, (12:02, 7), and reads the index in both directions from there:
//
//	before: WHERE (at, seq) >  (12:02, 7) ORDER BY at, seq           LIMIT 2   gives 4, 9
//	after:  WHERE (at, seq) <= (12:02, 7) ORDER BY at DESC, seq DESC LIMIT 2   gives 7, 6
//
// The window is 9, 4, 7, 6 with Index 2. If row 7 has been deleted or no longer matches, it still has its key, and
// the window is 9, 4, 6, 2 with Index 2. A side that gives fewer rows than Reach has met that end of the list.
func (t *sqlTable[T]) Window(ctx context.Context, r Reader, q Query, at Position) (Window[T], error) {
	h := r.dbHandle()
	plan, err := t.plan(ctx, h, q)
	if err != nil {
		return Window[T]{}, err
	}
	var key []any
	if at.Seq != 0 {
		key, err = h.sortKey(ctx, t.name, plan.order, at.Seq)
		if err != nil && !errors.Is(err, ErrNotFound) {
			return Window[T]{}, err
		}
	}

	var before, after []T
	if key != nil || at.End {
		before, err = t.seek(ctx, h, plan, clause.Cursor{Order: plan.order.Reversed(), Key: key}, at.Reach)
		if err != nil {
			return Window[T]{}, err
		}
		slices.Reverse(before)
	}
	if key != nil || !at.End {
		after, err = t.seek(ctx, h, plan, clause.Cursor{Order: plan.order, Key: key, Inclusive: true}, at.Reach)
		if err != nil {
			return Window[T]{}, err
		}
	}

	window := Window[T]{AtStart: len(before) < at.Reach, AtEnd: len(after) < at.Reach}
	// A row that moved between the two reads must not appear twice.
	before = slices.DeleteFunc(before, func(row T) bool { return indexOfSeq(after, row.Base().Seq) >= 0 })
	window.Rows = slices.Concat(before, after)
	window.Index = indexOfSeq(window.Rows, at.Seq)
	if window.Index < 0 {
		window.Index = max(min(len(before), len(window.Rows)-1), 0)
	}
	return window, nil
}

func indexOfSeq[T domain.Row](rows []T, seq int64) int {
	return slices.IndexFunc(rows, func(row T) bool { return row.Base().Seq == seq })
}

// sortKey returns a row's place in an order, or ErrNotFound.
func (h *handle) sortKey(ctx context.Context, table string, order clause.Order, seq int64) ([]any, error) {
	key := make([]any, len(order.Columns)+1)
	query := "SELECT " + order.KeyColumns() + " FROM " + table + " WHERE seq = ?"
	if err := h.queryRow(ctx, query, []any{seq}, pointersTo(key)...); err != nil {
		return nil, err
	}
	return key, nil
}

// pointersTo returns the destinations for scanning a row into values.
func pointersTo(values []any) []any {
	pointers := make([]any, len(values))
	for i := range values {
		pointers[i] = &values[i]
	}
	return pointers
}

// queryPlan is a Query made ready to read.
type queryPlan struct {
	where   clause.Where
	order   clause.Order
	planner *search.Planner // nil where the database needs no help
}

func (t *sqlTable[T]) plan(ctx context.Context, h *handle, q Query) (queryPlan, error) {
	where, err := t.where(h, q)
	if err != nil {
		return queryPlan{}, err
	}
	plan := queryPlan{where: where, order: t.orderOf(q)}
	if t.name == historyTable {
		plan.planner, err = h.searchPlanner(ctx, q, plan.where, plan.order)
	}
	return plan, err
}

// seek reads at most limit rows from a cursor on.
func (t *sqlTable[T]) seek(
	ctx context.Context,
	h *handle,
	plan queryPlan,
	from clause.Cursor,
	limit int,
) ([]T, error) {
	if plan.planner == nil {
		return t.read(ctx, h, plan.where.From(from), from.Order, limit)
	}
	seqs, err := plan.planner.Seek(ctx, from, limit)
	if err != nil {
		return nil, fmt.Errorf("search %s: %w", t.name, err)
	}
	return t.read(ctx, h, withSeqs(clause.Where{}, seqs), from.Order, limit)
}

func (t *sqlTable[T]) read(
	ctx context.Context,
	h *handle,
	where clause.Where,
	order clause.Order,
	limit int,
) ([]T, error) {
	return t.query(ctx, h, fmt.Sprintf("%s%s LIMIT %d", where, order, limit), where.Args())
}

// First returns at most limit rows from the start of the list.
func (t *sqlTable[T]) First(ctx context.Context, r Reader, q Query, limit int) ([]T, error) {
	window, err := t.Window(ctx, r, q, Position{Reach: limit})
	return window.Rows, err
}

// List returns every row in one read. It is for lists that are short by nature, such as open requests.
func (t *sqlTable[T]) List(ctx context.Context, r Reader, q Query) ([]T, error) {
	h := r.dbHandle()
	where, err := t.where(h, q)
	if err != nil {
		return nil, err
	}
	return t.query(ctx, h, where.String()+t.orderOf(q).String(), where.Args())
}

// Count returns how many rows match, counting no further than limit.
func (t *sqlTable[T]) Count(ctx context.Context, r Reader, q Query, limit int) (int, error) {
	h := r.dbHandle()
	plan, err := t.plan(ctx, h, q)
	if err != nil {
		return 0, err
	}
	if plan.planner != nil {
		return plan.planner.Count(ctx, limit)
	}
	return h.count(ctx, "SELECT 1 FROM "+t.name+plan.where.String(), plan.where.Args(), limit)
}
