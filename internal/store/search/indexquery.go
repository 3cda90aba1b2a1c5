package search

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"bursar/internal/store/clause"
)

// indexQuery is a query for the seqs of rows. Those of a filter are answered from an index alone, and each gives
// every row that matches along with some that do not.
type indexQuery struct {
	sql           string
	args          []any
	hasDuplicates bool
}

// indexQueriesFor returns an index query for each part of a filter, the likeliest to be short first.
func indexQueriesFor(ctx context.Context, db DB, filter Filter) ([]indexQuery, error) {
	var queries []indexQuery
	match, err := fullTextMatch(ctx, db, filter.Words)
	if err != nil {
		return nil, err
	}
	if match != "" {
		queries = append(queries, textQuery(match))
	}
	for _, prefix := range filter.Prefixes {
		queries = append(queries, prefixQuery(prefix))
	}
	if filter.Agent != "" {
		queries = append(queries, agentQuery(filter.Agent))
	}
	if filter.Account != "" {
		queries = append(queries, accountQuery(filter.Account))
	}
	for _, word := range shortWords(filter.Words) {
		queries = append(queries, shortWordQuery(word))
	}
	return queries, nil
}

// plusUnindexedRows ends a query on the text index. Rows enter that index 512 at a time, so it lacks the newest.
const plusUnindexedRows = " UNION ALL SELECT seq FROM entries WHERE seq > (SELECT seq FROM entries_indexed)"

func textQuery(match string) indexQuery {
	return indexQuery{
		sql:  "SELECT rowid AS seq FROM entries_text WHERE entries_text MATCH ?" + plusUnindexedRows,
		args: []any{match},
	}
}

// prefixQuery hops through a column's index from one distinct value to the next, and takes the rows of the values
// that match. The index cannot seek to the prefix, because the comparison ignores case.
func prefixQuery(prefix Prefix) indexQuery {
	const query = `WITH RECURSIVE known(value) AS (SELECT MIN(%[1]s) FROM entries
		UNION ALL SELECT (SELECT MIN(%[1]s) FROM entries WHERE %[1]s > value) FROM known WHERE value IS NOT NULL)
		SELECT seq FROM known CROSS JOIN entries ON %[1]s = known.value WHERE %[2]s LIKE ? ESCAPE '\'`
	sql := fmt.Sprintf(query, prefix.Column, clause.Folded("known.value"))
	return indexQuery{sql: sql, args: []any{prefix.Pattern}}
}

// agentQuery needs "agent <> who" to use the index by id, which holds only the agents that have a display name.
func agentQuery(agent string) indexQuery {
	const query = `SELECT seq FROM entries WHERE who = ?
		UNION ALL SELECT seq FROM entries WHERE agent = ? AND agent <> who`
	return indexQuery{sql: query, args: []any{agent, agent}}
}

func accountQuery(account string) indexQuery {
	return indexQuery{sql: "SELECT seq FROM entries WHERE account = ?", args: []any{account}}
}

// maxShortWords bounds the index queries of one filter. Its other short words are still tested on each row.
const maxShortWords = 2

// shortWords returns the longest of the words that are shorter than a trigram.
func shortWords(words []string) []string {
	short := slices.DeleteFunc(slices.Clone(words), func(word string) bool {
		return utf8.RuneCountInString(word) >= trigramLength
	})
	slices.SortStableFunc(short, func(a, b string) int { return len(b) - len(a) })
	return short[:min(len(short), maxShortWords)]
}

// nonCharacters does what the text index does to the two code points that it treats as invalid.
var nonCharacters = strings.NewReplacer("\uFFFE", "\uFFFD", "\uFFFF", "\uFFFD")

// shortWordQuery finds a word of one or two letters as the start of any trigram.
func shortWordQuery(word string) indexQuery {
	first := nonCharacters.Replace(word)
	last := first + strings.Repeat(string(unicode.MaxRune), trigramLength-1)
	return indexQuery{
		sql:           "SELECT doc AS seq FROM entries_pieces WHERE term >= ? AND term <= ?" + plusUnindexedRows,
		args:          []any{first, last},
		hasDuplicates: true,
	}
}

// listQuery gives seqs that are already known, in their order. They travel as one JSON array.
func listQuery(seqs []int64) indexQuery {
	array := make([]byte, 0, 8*len(seqs)+2)
	array = append(array, '[')
	for i, seq := range seqs {
		if i > 0 {
			array = append(array, ',')
		}
		array = strconv.AppendInt(array, seq, 10)
	}
	array = append(array, ']')
	return indexQuery{sql: "SELECT value AS seq FROM json_each(?)", args: []any{string(array)}}
}

// limit cuts the query short.
func (q indexQuery) limit(rows int) indexQuery {
	q.sql = fmt.Sprintf("%s LIMIT %d", q.sql, rows)
	return q
}

// matching reads the query's rows and keeps those that match, each once. CROSS JOIN keeps SQLite from reordering
// the join, so they stay in the query's order.
func (q indexQuery) matching(where clause.Where) indexQuery {
	if q.hasDuplicates {
		q.sql = "SELECT DISTINCT seq FROM (" + q.sql + ")"
	}
	return indexQuery{
		sql:  fmt.Sprintf("SELECT seq FROM (%s) AS candidates CROSS JOIN entries USING (seq)%s", q.sql, where),
		args: slices.Concat(q.args, where.Args()),
	}
}

// count returns how many rows the query has, counting no further than limit.
func (q indexQuery) count(ctx context.Context, db DB, limit int) (int, error) {
	return db.Count(ctx, q.sql, q.args, limit)
}

// run returns at most limit of the query's seqs.
//
// They come joined into one text, at a third of the cost of a result row for each. That also makes the whole query
// cancellable: the driver can be interrupted only before the first row.
func (q indexQuery) run(ctx context.Context, db DB, limit int) ([]int64, error) {
	var joined string
	query := "SELECT COALESCE(group_concat(seq, ' '), '') FROM (" + q.limit(limit).sql + ")"
	if err := db.QueryRow(ctx, query, q.args, &joined); err != nil || joined == "" {
		return nil, err
	}
	seqs := make([]int64, 0, strings.Count(joined, " ")+1)
	for number := range strings.SplitSeq(joined, " ") {
		seq, err := strconv.ParseInt(number, 10, 64)
		if err != nil {
			return nil, err
		}
		seqs = append(seqs, seq)
	}
	return seqs, nil
}
