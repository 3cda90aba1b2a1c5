package views

import (
	"cmp"
	"context"
	"hash/fnv"
	"iter"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// computed is a short list that is worked out from the store rather than kept in it. Its own order
// is the default one.
type computed[T domain.Row] func(ctx context.Context) ([]T, error)

// seqFor gives a computed row an identity that lasts from one reading to the next.
func seqFor(parts ...string) int64 {
	hash := fnv.New64a()
	hash.Write([]byte(strings.Join(parts, "\x00")))
	return int64(hash.Sum64()>>1) | 1
}

func (c computed[T]) list(ctx context.Context, q store.Query) ([]T, error) {
	rows, err := c(ctx)
	rows = slices.DeleteFunc(slices.Clone(rows), func(row T) bool { return !matches(row.Base(), q) })
	slices.SortStableFunc(rows, func(x, y T) int {
		switch a, b := x.Base(), y.Base(); q.Sort {
		case store.DisplayName:
			return cmp.Compare(a.DisplayName, b.DisplayName)
		case store.Account:
			return cmp.Compare(a.Account, b.Account)
		case store.Kind:
			return cmp.Compare(a.Kind, b.Kind)
		case store.Status:
			return cmp.Compare(a.Status, b.Status)
		case store.Size:
			return cmp.Compare(b.Amount.Rank(), a.Amount.Rank())
		case store.At:
			return b.At.Compare(a.At)
		}
		return 0
	})
	if q.Reverse {
		slices.Reverse(rows)
	}
	return rows, err
}

func matches(r domain.Record, q store.Query) bool {
	text := strings.ToLower(strings.Join([]string{r.Account, r.ID, r.DisplayName, string(r.Status), string(r.Kind), r.Description}, " "))
	id, byID := q.Match[store.ID]
	return (q.Account == "" || q.Account == r.Account) &&
		(q.Agent == "" || q.Agent == r.Agent || q.Agent == r.DisplayName) &&
		(!byID || id == r.ID) &&
		(q.Statuses == nil || slices.Contains(q.Statuses, r.Status)) &&
		(q.Seqs == nil || slices.Contains(q.Seqs, r.Seq)) &&
		!r.At.Before(q.Since) && (q.Until.IsZero() || r.At.Before(q.Until)) &&
		!slices.ContainsFunc(strings.Fields(strings.ToLower(q.Text)), func(word string) bool { return !strings.Contains(text, word) })
}

func (c computed[T]) Window(ctx context.Context, _ store.Reader, q store.Query, at store.Position) (store.Window[T], error) {
	rows, err := c.list(ctx, q)
	index := slices.IndexFunc(rows, func(row T) bool { return row.Base().Seq == at.Seq })
	if at.End {
		index = len(rows) - 1
	}
	return store.Window[T]{Rows: rows, Index: max(index, 0), AtStart: true, AtEnd: true}, err
}

func (c computed[T]) Count(ctx context.Context, _ store.Reader, q store.Query, limit int) (int, error) {
	rows, err := c.list(ctx, q)
	return min(len(rows), limit), err
}

func (c computed[T]) Stream(ctx context.Context, _ store.Reader, q store.Query) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		rows, err := c.list(ctx, q)
		if err != nil {
			yield(*new(T), err)
			return
		}
		for _, row := range rows {
			if !yield(row, nil) {
				return
			}
		}
	}
}

func (c computed[T]) Filters() []string { return nil }
