package resource

import (
	"cmp"
	"context"
	"hash/fnv"
	"iter"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/fold"
	"bursar/internal/store"
)

// rowSource is where a resource's rows come from: a table of the store, or a list that is computed.
type rowSource struct {
	window  func(ctx context.Context, query store.Query, at store.Position) (window, error)
	count   func(ctx context.Context, query store.Query, limit int) (int, error)
	stream  func(ctx context.Context, query store.Query) export.Rows
	filters func() []string
	// cacheable is set if the rows change only with the store. Computed rows change with the clock too.
	cacheable bool
}

type window = store.Window[domain.Row]

// Table is what a screen reads of a *store.Table. Naming that type here would have the compiler build all its
// methods for computed rows too, which no table holds.
type Table[T domain.Row] interface {
	Window(ctx context.Context, r store.Reader, q store.Query, at store.Position) (store.Window[T], error)
	Count(ctx context.Context, r store.Reader, q store.Query, limit int) (int, error)
	Stream(ctx context.Context, r store.Reader, q store.Query) iter.Seq2[T, error]
	Filters() []string
}

func tableSource[T domain.Row](s *Session, table Table[T]) rowSource {
	return rowSource{
		window: func(ctx context.Context, query store.Query, at store.Position) (window, error) {
			w, err := table.Window(ctx, s.Store, query, at)
			return window{Rows: eraseRows(w.Rows), Index: w.Index, AtStart: w.AtStart, AtEnd: w.AtEnd}, err
		},
		count: func(ctx context.Context, query store.Query, limit int) (int, error) {
			return table.Count(ctx, s.Store, query, limit)
		},
		stream: func(ctx context.Context, query store.Query) export.Rows {
			return func(yield func(domain.Row, error) bool) {
				table.Stream(ctx, s.Store, query)(func(row T, err error) bool { return yield(row, err) })
			}
		},
		filters:   table.Filters,
		cacheable: true,
	}
}

// SeqFor gives a computed row an identity that lasts from one reading to the next.
func SeqFor(parts ...string) int64 {
	hash := fnv.New64a()
	hash.Write([]byte(strings.Join(parts, "\x00")))
	return int64(hash.Sum64()>>1) | 1 // positive, and never the 0 that means no row
}

// computedSource filters and sorts a short list in memory.
func computedSource(compute func(ctx context.Context) ([]domain.Row, error)) rowSource {
	list := func(ctx context.Context, query store.Query) ([]domain.Row, error) {
		rows, err := compute(ctx)
		rows = slices.DeleteFunc(rows, func(row domain.Row) bool { return !matches(row.Base(), query) })
		slices.SortStableFunc(rows, func(a, b domain.Row) int { return compareBy(query.Sort, a.Base(), b.Base()) })
		if query.Reverse {
			slices.Reverse(rows)
		}
		return rows, err
	}
	return rowSource{
		window: func(ctx context.Context, query store.Query, at store.Position) (window, error) {
			rows, err := list(ctx, query)
			index := slices.IndexFunc(rows, func(row domain.Row) bool { return row.Base().Seq == at.Seq })
			if at.End {
				index = len(rows) - 1
			}
			return window{Rows: rows, Index: max(index, 0), AtStart: true, AtEnd: true}, err
		},
		count: func(ctx context.Context, query store.Query, limit int) (int, error) {
			rows, err := list(ctx, query)
			return min(len(rows), limit), err
		},
		stream: func(ctx context.Context, query store.Query) export.Rows {
			return func(yield func(domain.Row, error) bool) {
				rows, err := list(ctx, query)
				if err != nil {
					yield(nil, err)
					return
				}
				for _, row := range rows {
					if !yield(row, nil) {
						return
					}
				}
			}
		},
		filters: func() []string { return nil },
	}
}

// compareBy orders as the store does: text rises, and times and sizes fall.
func compareBy(field store.Field, a, b domain.Record) int {
	switch field {
	case store.DisplayName:
		return cmp.Compare(a.DisplayName, b.DisplayName)
	case store.Account:
		return cmp.Compare(a.Account, b.Account)
	case store.Kind:
		return cmp.Compare(a.Kind, b.Kind)
	case store.Status:
		return cmp.Compare(a.Status, b.Status)
	case store.Size:
		return cmp.Compare(b.Credits().Rank(), a.Credits().Rank())
	case store.At:
		return b.At.Compare(a.At)
	}
	return 0
}

func matches(row domain.Record, query store.Query) bool {
	id, byID := query.Match[store.ID]
	switch {
	case query.Account != "" && query.Account != row.Account,
		query.Agent != "" && query.Agent != row.Agent && query.Agent != row.DisplayName,
		byID && id != row.ID,
		query.Statuses != nil && !slices.Contains(query.Statuses, row.Status),
		query.Seqs != nil && !slices.Contains(query.Seqs, row.Seq),
		row.At.Before(query.Since),
		!query.Until.IsZero() && !row.At.Before(query.Until):
		return false
	}
	fields := []string{row.Account, row.ID, row.DisplayName, string(row.Status), string(row.Kind), row.Description}
	text := fold.Text(strings.Join(fields, " "))
	for word := range strings.FieldsSeq(fold.Text(query.Text)) {
		if !strings.Contains(text, word) {
			return false
		}
	}
	return true
}
