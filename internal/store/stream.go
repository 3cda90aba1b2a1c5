package store

import (
	"context"
	"database/sql"
	"iter"
	"slices"

	"bursar/internal/store/clause"
)

// streamBatch is how many rows Stream holds at a time.
const streamBatch = 1000

// Stream yields every row in batches, holding no connection while the caller works or stalls. A row that is in the
// list throughout comes exactly once, even if it moves; one added meanwhile does not.
func (t *sqlTable[T]) Stream(ctx context.Context, r Reader, q Query) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		err := t.streamBatches(ctx, r.dbHandle(), q, func(batch []T) bool {
			for _, row := range batch {
				if !yield(row, nil) {
					return false
				}
			}
			return true
		})
		if err != nil {
			var none T
			yield(none, err)
		}
	}
}

// streamBatches passes batches to yield until it returns false.
func (t *sqlTable[T]) streamBatches(ctx context.Context, h *handle, q Query, yield func([]T) bool) error {
	plan, err := t.plan(ctx, h, q)
	if err != nil {
		return err
	}
	lastSeq, err := t.LastSeq(ctx, h)
	if err != nil {
		return err
	}

	// Most callers stop within the first batch, and so never pay for listing the rest.
	first, err := t.seek(ctx, h, plan, clause.Cursor{Order: plan.order}, streamBatch)
	if err != nil {
		return err
	}
	wantsMore := yield(first)
	if !wantsMore || len(first) < streamBatch {
		return nil
	}

	yielded := map[int64]bool{}
	for _, row := range first {
		yielded[row.Base().Seq] = true
	}
	rest, err := h.listSeqs(ctx, t.name, plan)
	if err != nil {
		return err
	}
	rest = slices.DeleteFunc(rest, func(seq int64) bool { return seq > lastSeq || yielded[seq] })
	for seqs := range slices.Chunk(rest, streamBatch) {
		batch, err := t.read(ctx, h, withSeqs(plan.where, seqs), plan.order, streamBatch)
		if err != nil {
			return err
		}
		if !yield(batch) {
			break
		}
	}
	return nil
}

// listSeqs returns the Seq of every row of a list, in order.
func (h *handle) listSeqs(ctx context.Context, table string, plan queryPlan) ([]int64, error) {
	var seqs []int64
	query := "SELECT seq FROM " + table + plan.where.String() + plan.order.String()
	err := h.forEachRow(ctx, query, plan.where.Args(), func(rows *sql.Rows) error {
		var seq int64
		err := rows.Scan(&seq)
		seqs = append(seqs, seq)
		return err
	})
	return seqs, err
}
