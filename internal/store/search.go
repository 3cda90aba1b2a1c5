package store

import (
	"context"
	"slices"
	"strings"

	"bursar/internal/fold"
	"bursar/internal/store/clause"
	"bursar/internal/store/search"
)

// historyTable is the one table that is too long to scan, and that package search knows the indexes of.
const historyTable = "entries"

// searchPlanner returns a planner for a query on the history, or nil if the database can answer it unaided.
func (h *handle) searchPlanner(
	ctx context.Context,
	q Query,
	where clause.Where,
	order clause.Order,
) (*search.Planner, error) {
	if !h.needsPlanner || q.Seqs != nil || len(q.Match) > 0 { // Seqs and Match have indexes of their own
		return nil, nil
	}
	filter := search.Filter{Where: where, Agent: Label(q.Agent)}
	filter.Words, filter.Prefixes = indexedTerms(q.Text)
	if q.Account != "" {
		filter.Account = h.accountKey(q.Account)
	}
	if order.Columns[0] == string(At) {
		filter.Period = inPeriod(clause.Where{}, q)
	}
	return search.NewPlanner(ctx, searchDB{h}, h.searchCache, filter)
}

// indexedTerms splits a typed filter into the words that a match's searched text must contain, and the terms on
// fields that have an index.
func indexedTerms(typed string) (words []string, prefixes []search.Prefix) {
	for word := range strings.FieldsSeq(fold.Text(typed)) {
		name, value, hasColon := strings.Cut(word, ":")
		field, isField := commonFields[name]
		switch {
		case hasColon && slices.Contains(purchaseFields, Field(name)): // as with Status below
			if value != "" {
				words = append(words, storable(value))
			}
		case !hasColon || !isField:
			words = append(words, storable(word))
		case value == "": // still being typed, so it rules nothing out
		case field == Status: // it has no index, but is part of the searched text
			words = append(words, storable(value))
		default:
			prefixes = append(prefixes, search.Prefix{Column: string(field), Pattern: storable(prefixPattern(value))})
		}
	}
	return words, prefixes
}

// searchDB runs the search planner's queries. It is a type of its own so that Store and Tx export no raw SQL.
type searchDB struct{ h *handle }

func (db searchDB) QueryRow(ctx context.Context, query string, args []any, into ...any) error {
	return db.h.queryRow(ctx, query, args, into...)
}

func (db searchDB) Count(ctx context.Context, query string, args []any, limit int) (int, error) {
	return db.h.count(ctx, query, args, limit)
}

func (db searchDB) SortKey(ctx context.Context, order clause.Order, seq int64) ([]any, error) {
	return db.h.sortKey(ctx, historyTable, order, seq)
}
