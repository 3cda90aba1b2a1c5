package search

import (
	"context"
	"slices"
	"sort"

	"bursar/internal/store/clause"
)

// sortCandidates puts the candidates in order, as two runs: a cluster and the rest.
//
// Many candidates often sit next to each other in the sort's index, as refunds do in a list that is sorted by
// kind. The index gives such a cluster in order with no row read. Only the rest are read and sorted.
func (p *Planner) sortCandidates(ctx context.Context, ascending clause.Order) error {
	if p.sortedRuns != nil {
		return nil
	}
	cluster, err := p.findCluster(ctx, ascending)
	if err != nil {
		return err
	}
	inCluster := setOf(cluster, len(p.candidates.contains))
	rest := slices.DeleteFunc(slices.Clone(p.candidates.seqs), func(seq int64) bool { return inCluster[seq] })
	rest, err = p.sortMatches(ctx, rest, ascending)
	if err != nil {
		return err
	}
	p.sortedRuns = [][]int64{cluster, rest}
	return nil
}

// sortMatches reads the given rows, and returns those that match in order.
func (p *Planner) sortMatches(ctx context.Context, seqs []int64, order clause.Order) ([]int64, error) {
	query := listQuery(seqs).matching(p.filter.Where)
	query.sql += order.String()
	return query.run(ctx, p.db, len(seqs))
}

// findCluster returns, in order, the candidates that sit close together in the sort's index. A sorted sample of
// them shows where to start, and the scan goes on for as long as it is cheaper than reading the rows it finds.
func (p *Planner) findCluster(ctx context.Context, ascending clause.Order) ([]int64, error) {
	const sampleSize = 128
	candidates := p.candidates.seqs
	if len(candidates) <= FewRows {
		return nil, nil
	}
	sample := make([]int64, sampleSize)
	for i := range sample {
		sample[i] = candidates[i*len(candidates)/sampleSize]
	}
	sample, err := p.sortMatches(ctx, sample, ascending)
	if err != nil || len(sample) == 0 {
		return nil, err
	}
	start := sample[len(sample)/32] // the first few may lie far before the cluster
	key, err := p.db.SortKey(ctx, ascending, start)
	if err != nil {
		return nil, err
	}

	var cluster []int64
	scan := indexScan{position: clause.Cursor{Order: ascending, Key: key, Inclusive: true}}
	for !scan.done {
		found, err := p.advance(ctx, &scan, batchSize)
		if err != nil {
			return nil, err
		}
		cluster = append(cluster, found...)
		if len(found) < batchSize/rowCost {
			break
		}
	}
	return cluster, nil
}

// seekInRun returns the first limit matches of a sorted run from a cursor on. It finds the cursor's place by
// binary search, at one row read for each step.
func (p *Planner) seekInRun(ctx context.Context, run []int64, from clause.Cursor, limit int) ([]int64, error) {
	if from.Order.Descending {
		run = slices.Clone(run)
		slices.Reverse(run)
	}
	var failed error
	start := sort.Search(len(run), func(i int) bool {
		if failed != nil {
			return true
		}
		var pastCursor int
		where := clause.Where{}.And("seq = ?", run[i]).From(from)
		pastCursor, failed = p.db.Count(ctx, "SELECT 1 FROM entries"+where.String(), where.Args(), 1)
		return pastCursor > 0
	})
	if failed != nil {
		return nil, failed
	}
	return p.firstMatches(ctx, run[start:], limit)
}
