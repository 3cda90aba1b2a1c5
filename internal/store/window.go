package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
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
	Index          int
	AtStart, AtEnd bool
}

// Window reads the rows around a place. It seeks by sort key, never by offset, so its cost does not
// depend on how long the list is or how far down the place lies.
func (t *sqlTable[T]) Window(ctx context.Context, r Reader, q Query, at Position) (w Window[T], err error) {
	s, o := r.reading(), t.orderOf(q)
	p, err := t.plan(ctx, s, q)
	if err != nil {
		return w, err
	}
	var key []any
	if at.Seq != 0 {
		if key, err = s.sortKey(ctx, t.name, o, " WHERE seq = ?", at.Seq); err != nil && !errors.Is(err, ErrNotFound) {
			return w, err
		}
	}
	var before, after []T
	if key != nil || at.End {
		if before, err = t.seek(ctx, s, p, cursor{o.reversed(), key, ""}, at.Reach); err != nil {
			return w, err
		}
		slices.Reverse(before)
	}
	if key != nil || !at.End {
		if after, err = t.seek(ctx, s, p, cursor{o, key, "="}, at.Reach); err != nil {
			return w, err
		}
	}
	w = Window[T]{AtStart: len(before) < at.Reach, AtEnd: len(after) < at.Reach}
	// A row that moved between the two reads must not appear twice.
	before = slices.DeleteFunc(before, func(b T) bool {
		seq := b.Base().Seq
		return slices.ContainsFunc(after, func(a T) bool { return a.Base().Seq == seq })
	})
	w.Rows = slices.Concat(before, after)
	if w.Index = slices.IndexFunc(w.Rows, func(row T) bool { return row.Base().Seq == at.Seq }); w.Index < 0 {
		w.Index = max(min(len(before), len(w.Rows)-1), 0)
	}
	return w, nil
}

// cursor is a place in an order: after key, or at it if orEqual is "=". With no key it is the start.
type cursor struct {
	order
	key     []any
	orEqual string
}

// from narrows to the rows from the cursor on.
func (c clause) from(at cursor) clause {
	if at.key == nil {
		return c
	}
	operator := ">"
	if at.descending {
		operator = "<"
	}
	return c.and(fmt.Sprintf("(%s) %s%s (?%s)", at.columns(""), operator, at.orEqual, strings.Repeat(", ?", len(at.key)-1)), at.key...)
}

// sortKey returns the key of the row that the rest of a query picks.
func (s *session) sortKey(ctx context.Context, table string, o order, rest string, args ...any) ([]any, error) {
	key := make([]any, len(o.keys)+1)
	into := make([]any, len(key))
	for i := range key {
		into[i] = &key[i]
	}
	if err := s.one(ctx, "SELECT "+o.columns("")+" FROM "+table+rest, args, into...); err != nil {
		return nil, err
	}
	return key, nil
}

// plan is a query made ready to read.
type plan struct {
	where clause
	sieve *sieve // nil where the database needs no help
}

func (t *sqlTable[T]) plan(ctx context.Context, s *session, q Query) (p plan, err error) {
	if p.where, err = t.where(s, q); err != nil || t.leads == nil || !s.steered {
		return p, err
	}
	leads, err := t.leads(ctx, s, q)
	if leads != nil {
		p.sieve = &sieve{session: s, table: t.name, where: p.where, leads: leads}
		if t.orderOf(q).keys[0] == At {
			p.sieve.period = clause{}.during(q)
		}
	}
	return p, err
}

// seek reads at most limit rows from a cursor on.
func (t *sqlTable[T]) seek(ctx context.Context, s *session, p plan, at cursor, limit int) ([]T, error) {
	if p.sieve == nil {
		return t.read(ctx, s, p.where.from(at), at.order, limit)
	}
	seqs, err := p.sieve.seek(ctx, at, limit)
	if err != nil {
		return nil, fmt.Errorf("search %s: %w", t.name, err)
	}
	return t.read(ctx, s, clause{}.among(seqs), at.order, limit)
}

func (t *sqlTable[T]) read(ctx context.Context, s *session, c clause, o order, limit int) ([]T, error) {
	return t.query(ctx, s, fmt.Sprintf("%s%s LIMIT %d", c, o.orderBy(), limit), c.args)
}

// First returns at most limit rows from the start of the list.
func (t *sqlTable[T]) First(ctx context.Context, r Reader, q Query, limit int) ([]T, error) {
	w, err := t.Window(ctx, r, q, Position{Reach: limit})
	return w.Rows, err
}

// List returns every row in one read. It is for lists that are short by nature, such as open requests.
func (t *sqlTable[T]) List(ctx context.Context, r Reader, q Query) ([]T, error) {
	s := r.reading()
	c, err := t.where(s, q)
	if err != nil {
		return nil, err
	}
	return t.query(ctx, s, c.String()+t.orderOf(q).orderBy(), c.args)
}

// streamBatch is how many rows Stream holds at a time.
const streamBatch = 1000

// Stream yields every row in batches, holding no connection while the caller works or stalls. A row
// that is in the list throughout comes exactly once, even if it moves; one added meanwhile does not.
func (t *sqlTable[T]) Stream(ctx context.Context, r Reader, q Query) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		err := t.stream(ctx, r.reading(), q, func(rows []T) bool {
			return !slices.ContainsFunc(rows, func(row T) bool { return !yield(row, nil) })
		})
		if err != nil {
			var none T
			yield(none, err)
		}
	}
}

func (t *sqlTable[T]) stream(ctx context.Context, s *session, q Query, more func([]T) bool) error {
	p, err := t.plan(ctx, s, q)
	if err != nil {
		return err
	}
	last, err := t.LastSeq(ctx, s)
	if err != nil {
		return err
	}
	// Most callers stop within the first batch, and so never pay for the list of the rest.
	c, o := p.where, t.orderOf(q)
	first, err := t.seek(ctx, s, p, cursor{order: o}, streamBatch)
	if err != nil || !more(first) || len(first) < streamBatch {
		return err
	}
	given := map[int64]bool{}
	for _, row := range first {
		given[row.Base().Seq] = true
	}
	var rest []int64
	err = s.each(ctx, "SELECT seq FROM "+t.name+c.String()+o.orderBy(), c.args, func(rows *sql.Rows) error {
		var seq int64
		err := rows.Scan(&seq)
		if seq <= last && !given[seq] {
			rest = append(rest, seq)
		}
		return err
	})
	if err != nil {
		return err
	}
	for seqs := range slices.Chunk(rest, streamBatch) {
		if rows, err := t.read(ctx, s, c.among(seqs), o, streamBatch); err != nil || !more(rows) {
			return err
		}
	}
	return nil
}

// Count returns how many rows match, counting no further than limit.
func (t *sqlTable[T]) Count(ctx context.Context, r Reader, q Query, limit int) (int, error) {
	s := r.reading()
	p, err := t.plan(ctx, s, q)
	if err != nil {
		return 0, err
	}
	if p.sieve != nil {
		return p.sieve.total(ctx, limit)
	}
	return s.count(ctx, "SELECT 1 FROM "+t.name+p.where.String(), p.where.args, limit)
}
