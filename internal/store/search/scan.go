package search

import (
	"context"

	"bursar/internal/store/clause"
)

// indexScan is the progress of a scan down the sort's index.
type indexScan struct {
	position clause.Cursor
	matches  []int64
	done     bool // it has reached the end of the index, or has enough matches
}

// advance moves a scan on by that many index entries. It returns the candidates among them, or all of them if the
// candidates are not known yet. It tests no row against the filter.
func (p *Planner) advance(ctx context.Context, scan *indexScan, entries int) ([]int64, error) {
	order := scan.position.Order
	where := p.filter.Period.From(scan.position)
	next := indexQuery{sql: "SELECT seq FROM entries" + where.String() + order.String(), args: where.Args()}
	seqs, err := next.run(ctx, p.db, entries)
	if err != nil {
		return nil, err
	}
	scan.done = len(seqs) < entries
	if !scan.done && len(seqs) > 0 {
		key, err := p.db.SortKey(ctx, order, seqs[len(seqs)-1])
		if err != nil {
			return nil, err
		}
		scan.position = clause.Cursor{Order: order, Key: key}
	}
	if p.candidates != nil {
		seqs = p.candidates.keep(seqs)
	}
	return seqs, nil
}

// scanForMatches advances a scan and adds the matches that it passes, until the scan has limit of them.
func (p *Planner) scanForMatches(ctx context.Context, scan *indexScan, entries, limit int) error {
	seqs, err := p.advance(ctx, scan, entries)
	if err != nil {
		return err
	}
	matches, err := p.firstMatches(ctx, seqs, limit-len(scan.matches))
	scan.matches = append(scan.matches, matches...)
	if len(scan.matches) == limit {
		scan.done = true
	}
	return err
}
