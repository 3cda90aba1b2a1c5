// Package search finds the rows of a filtered history on SQLite without scanning the table.
//
// There are two ways to get the first rows of a filtered, sorted list: go down the sort's index and skip the rows
// that do not match, or look the matches up in the filter's index and sort them. The first is quick for a common
// word and the second for a rare one. SQLite cannot know which a word is, and the wrong choice takes seconds. So a
// Planner finds out by trying, the cheapest way first:
//
//  1. Scan a short stretch of the sort's index, and test each of its rows.
//  2. Ask the filter's indexes for the candidates: every row that may match. If there are many, scan on, but read
//     only the rows that are candidates.
//  3. Sort the candidates.
//
// What costs time is reading a row. Reading a row's number, its seq, from an index is about 14 times cheaper.
//
// # Example
//
// The history has 1,000,000 rows, and a screen wants the newest 50 that match. Step 1 scans 12 × 50 = 600 rows.
//
// "dataset" is in one row of six. About 100 of the 600 match, so step 1 is enough.
//
// An agent has one row of 50, so step 1 finds about 12. The agent's index gives 20,000 candidates. If they are
// spread evenly, 50 turn up within 2,500 index entries, and the planner allows twice that. This is far cheaper than
// sorting 20,000 rows, so step 2 scans one batch of 8,192 entries and reads the 38 rows that are still missing.
//
// "zeppelin" is in 50 rows, and step 1 finds none. The text index gives those 50, plus the 64 newest rows, which it
// does not hold yet. Scanning for 50 of 114 candidates would go through most of the index, so step 3 reads the 114
// rows and sorts the 50 that match.
package search

import (
	"context"
	"slices"

	"bursar/internal/store/clause"
)

// The planner's estimates of cost.
const (
	// rowCost is about how many index entries can be read in the time of one row.
	rowCost = 14
	// entriesPerCandidate is how many index entries are worth reading to avoid reading one candidate's row.
	entriesPerCandidate = rowCost / 2
	// commonSpacing says that when one row in this many matches, it is quickest just to read rows in order.
	commonSpacing = 12
	// FewRows can all be read without a noticeable delay.
	FewRows = 4096
	// batchSize is how many index entries are read at a time.
	batchSize = 8192
)

// DB runs the planner's queries.
type DB interface {
	// QueryRow scans the only row of a query.
	QueryRow(ctx context.Context, query string, args []any, into ...any) error
	// Count returns how many rows a query has, counting no further than limit.
	Count(ctx context.Context, query string, args []any, limit int) (int, error)
	// SortKey returns the place of one history row in an order, as a cursor's key.
	SortKey(ctx context.Context, order clause.Order, seq int64) ([]any, error)
}

// Filter says which rows are wanted. Where alone decides whether a row matches. The other fields repeat the parts
// of it that an index can help with, with values as they are stored.
type Filter struct {
	Where    clause.Where
	Period   clause.Where // the conditions on time, if the list is sorted by time
	Words    []string     // folded; a match has all of them in its searched text
	Prefixes []Prefix
	Agent    string // an id or a display name
	Account  string
}

// Prefix is a condition on the start of an indexed column.
type Prefix struct {
	Column  string
	Pattern string // for LIKE, folded, with \ as the escape
}

// Planner finds the rows of one filter. It serves one goroutine, and the two directions of one sort.
type Planner struct {
	db           DB
	cache        *Cache
	filter       Filter
	indexQueries []indexQuery // at least one

	// These are worked out when first needed.
	candidates *candidateSet
	sortedRuns [][]int64 // together they hold every match, and each is in ascending sort order
}

// NewPlanner returns a planner for a filter, or nil if no index helps with it. The cache may be nil.
func NewPlanner(ctx context.Context, db DB, cache *Cache, filter Filter) (*Planner, error) {
	queries, err := indexQueriesFor(ctx, db, filter)
	if err != nil || len(queries) == 0 {
		return nil, err
	}
	return &Planner{db: db, cache: cache, filter: filter, indexQueries: queries}, nil
}

// Seek returns the seqs of some matches, among which are the first limit from a cursor on. The caller sorts them
// and drops the excess.
func (p *Planner) Seek(ctx context.Context, from clause.Cursor, limit int) ([]int64, error) {
	// Step 1: a short scan.
	scan := indexScan{position: from}
	if err := p.scanForMatches(ctx, &scan, commonSpacing*limit, limit); err != nil || scan.done {
		return scan.matches, err
	}

	// Step 2: a longer scan that reads only candidates.
	if err := p.loadCandidates(ctx); err != nil {
		return nil, err
	}
	for budget := p.scanBudget(limit); budget > 0; budget -= batchSize {
		if err := p.scanForMatches(ctx, &scan, batchSize, limit); err != nil || scan.done {
			return scan.matches, err
		}
	}

	// Step 3: sort the candidates.
	if err := p.sortCandidates(ctx, clause.Order{Columns: from.Order.Columns}); err != nil {
		return nil, err
	}
	var found []int64
	for _, run := range p.sortedRuns {
		matches, err := p.seekInRun(ctx, run, from, limit)
		if err != nil {
			return nil, err
		}
		found = append(found, matches...)
	}
	return found, nil
}

// scanBudget returns how many more index entries to scan for limit matches before sorting the candidates instead.
func (p *Planner) scanBudget(limit int) int {
	if p.sortedRuns != nil {
		return 0
	}
	// Matches that are spread evenly turn up within twice their average spacing.
	count := len(p.candidates.seqs)
	expected := 2 * limit * len(p.candidates.contains) / (count + 1)
	if expected >= entriesPerCandidate*count {
		return 0
	}
	// The more candidates there are, the dearer the sort, and so the further it pays to scan first.
	return max(expected, count/4)
}

// Count returns how many rows match, counting no further than limit.
func (p *Planner) Count(ctx context.Context, limit int) (int, error) {
	if !p.loadCachedCandidates() {
		// If a quarter of the first index query's rows match, narrowing them down further would save little.
		const sampleSize = 512
		sample := p.indexQueries[0].limit(sampleSize).matching(p.filter.Where)
		matches, err := sample.count(ctx, p.db, sampleSize)
		if err != nil {
			return 0, err
		}
		if matches >= sampleSize/4 {
			return p.indexQueries[0].matching(p.filter.Where).count(ctx, p.db, limit)
		}
	}
	if err := p.loadCandidates(ctx); err != nil {
		return 0, err
	}
	matches, err := p.firstMatches(ctx, p.candidates.seqs, limit)
	return len(matches), err
}

// firstMatches reads the given rows in their order, and returns the first limit that match.
func (p *Planner) firstMatches(ctx context.Context, seqs []int64, limit int) ([]int64, error) {
	var found []int64
	for batch := range slices.Chunk(seqs, batchSize) {
		matches, err := listQuery(batch).matching(p.filter.Where).run(ctx, p.db, limit-len(found))
		found = append(found, matches...)
		if err != nil || len(found) == limit {
			return found, err
		}
	}
	return found, nil
}
