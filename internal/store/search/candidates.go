package search

import (
	"context"
	"math"
	"slices"
)

// MaxIndexRows is the length at which an index query is given up as too long to list. Only tests change it.
var MaxIndexRows = 1 << 20

// candidateSet is every row that may match a filter. It is never modified.
type candidateSet struct {
	contains []bool  // by seq, for all the rows that the table had
	seqs     []int64 // ascending
}

// newCandidateSet takes seqs up to lastSeq, in any order and with duplicates. It reuses their memory.
func newCandidateSet(seqs []int64, lastSeq int) *candidateSet {
	set := &candidateSet{contains: setOf(seqs, lastSeq+1), seqs: seqs[:0]}
	for seq, isCandidate := range set.contains {
		if isCandidate {
			set.seqs = append(set.seqs, int64(seq))
		}
	}
	return set
}

func setOf(seqs []int64, size int) []bool {
	set := make([]bool, size)
	for _, seq := range seqs {
		set[seq] = true
	}
	return set
}

// keep filters a list in place down to the candidates. A row that is newer than the set is not one.
func (c *candidateSet) keep(seqs []int64) []int64 {
	return slices.DeleteFunc(seqs, func(seq int64) bool { return seq >= int64(len(c.contains)) || !c.contains[seq] })
}

// loadCachedCandidates takes the candidates from the cache, and reports whether the planner now has them.
func (p *Planner) loadCachedCandidates() bool {
	if p.candidates == nil && p.cache != nil {
		p.candidates = p.cache.get(p.cache.keyOf(p.filter))
	}
	return p.candidates != nil
}

// loadCandidates takes the candidates from the cache, or else from the indexes.
func (p *Planner) loadCandidates(ctx context.Context) (err error) {
	if p.loadCachedCandidates() {
		return nil
	}
	if p.cache == nil {
		p.candidates, err = p.readCandidates(ctx)
		return err
	}
	key := p.cache.keyOf(p.filter) // before the read, so that a change during the read makes the entry stale
	p.candidates, err = p.readCandidates(ctx)
	if err == nil {
		p.cache.put(key, p.candidates)
	}
	return err
}

// readCandidates intersects the index queries, leaving out those that would cost more to read than they save.
func (p *Planner) readCandidates(ctx context.Context) (*candidateSet, error) {
	queries, err := p.shortQueryFirst(ctx)
	if err != nil {
		return nil, err
	}
	seqs, err := queries[0].run(ctx, p.db, MaxIndexRows)
	others := queries[1:]
	if len(seqs) == MaxIndexRows { // as for a letter that is in every row, so the indexes are no help
		seqs, err = p.scanTable(ctx)
		others = nil
	}
	if err != nil {
		return nil, err
	}
	var lastSeq int
	if err := p.db.QueryRow(ctx, "SELECT COALESCE(MAX(seq), 0) FROM entries", nil, &lastSeq); err != nil {
		return nil, err
	}

	set := newCandidateSet(seqs, lastSeq)
	for _, query := range others {
		if len(set.seqs) <= FewRows {
			break
		}
		budget := min(entriesPerCandidate*len(set.seqs), MaxIndexRows)
		seqs, err := query.run(ctx, p.db, budget)
		if err != nil {
			return nil, err
		}
		if len(seqs) < budget { // a list that was cut short would rule out true matches
			set = newCandidateSet(set.keep(seqs), lastSeq)
		}
	}
	return set, nil
}

// scanTable tests every row, and returns those that match.
func (p *Planner) scanTable(ctx context.Context) ([]int64, error) {
	where := p.filter.Where
	query := indexQuery{sql: "SELECT seq FROM entries NOT INDEXED" + where.String(), args: where.Args()}
	return query.run(ctx, p.db, math.MaxInt32)
}

// shortQueryFirst returns the index queries, rotated to start at a later one that has few rows, if there is one.
func (p *Planner) shortQueryFirst(ctx context.Context) ([]indexQuery, error) {
	queries := p.indexQueries
	for i := 1; i < len(queries); i++ {
		rows, err := queries[i].count(ctx, p.db, FewRows)
		if err != nil {
			return nil, err
		}
		if rows < FewRows {
			return slices.Concat(queries[i:], queries[:i]), nil
		}
	}
	return queries, nil
}
