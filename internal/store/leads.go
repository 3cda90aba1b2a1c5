package store

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// lead is a query that an index answers with the seq of every row that may match.
type lead struct {
	query   string
	args    []any
	repeats bool // a row may come more than once
}

// unindexed ends a lead on the text index, which lacks the newest rows.
const unindexed = " UNION ALL SELECT seq FROM entries WHERE seq > (SELECT seq FROM entries_indexed)"

// historyLeads returns the leads of a query on entries, the likeliest to be short first.
func historyLeads(ctx context.Context, s *session, q Query) (leads []lead, err error) {
	if q.Seqs != nil || len(q.Match) > 0 {
		return nil, nil // these have indexes of their own
	}
	words, prefixes := readFilter(q.Text)
	match, err := s.textMatch(ctx, words)
	if err != nil {
		return nil, err
	}
	if match != "" {
		leads = append(leads, lead{query: "SELECT rowid AS seq FROM entries_text WHERE entries_text MATCH ?" + unindexed, args: []any{match}})
	}
	leads = append(leads, prefixes...)
	if q.Agent != "" {
		leads = append(leads, lead{query: "SELECT seq FROM entries WHERE who = ? UNION ALL SELECT seq FROM entries WHERE agent = ? AND agent <> who",
			args: []any{label(q.Agent), label(q.Agent)}})
	}
	if q.Account != "" {
		leads = append(leads, lead{query: "SELECT seq FROM entries WHERE account = ?", args: []any{s.key(q.Account)}})
	}
	short := slices.DeleteFunc(words, func(word string) bool { return utf8.RuneCountInString(word) >= 3 })
	slices.SortStableFunc(short, func(a, b string) int { return len(b) - len(a) })
	for _, word := range short[:min(len(short), mostShortWords)] {
		word = asIndexed.Replace(word)
		leads = append(leads, lead{query: "SELECT doc AS seq FROM entries_pieces WHERE term >= ? AND term <= ?" + unindexed,
			args: []any{word, word + strings.Repeat(string(unicode.MaxRune), 2)}, repeats: true})
	}
	return leads, nil
}

// readFilter returns the words that a matching row's searched text must contain, and a lead for each term
// on a field with an index.
func readFilter(typed string) (words []string, leads []lead) {
	for word := range strings.FieldsSeq(strings.ToLower(typed)) {
		name, value, isTerm := strings.Cut(word, ":")
		field, common := commonFields[name]
		switch {
		case !isTerm || !common:
			words = append(words, storable(word))
		case value == "":
		case field == Status: // it has no index, but is part of the text
			words = append(words, storable(value))
		default:
			leads = append(leads, prefixLead(field, value))
		}
	}
	return words, leads
}

// prefixLead hops through a field's index from one value to the next, and takes the rows of those that match.
func prefixLead(field Field, prefix string) lead {
	c := starting(clause{}, "known.value", prefix)
	return lead{query: fmt.Sprintf(`WITH RECURSIVE known(value) AS (SELECT MIN(%[1]s) FROM entries
		UNION ALL SELECT (SELECT MIN(%[1]s) FROM entries WHERE %[1]s > value) FROM known WHERE value IS NOT NULL)
		SELECT seq FROM known CROSS JOIN entries ON %[1]s = known.value%[2]s`, field, c), args: c.args}
}

// mostShortWords bounds the lists that one filter reads. The other words are still checked.
const mostShortWords = 2

// asIndexed does what the index does to the two code points that it takes for damage.
var asIndexed = strings.NewReplacer("\uFFFE", "\uFFFD", "\uFFFF", "\uFFFD")

// listed is a lead of rows that are already known, in their order.
func listed(seqs []int64) lead {
	list := append(make([]byte, 0, 8*len(seqs)+2), '[')
	for i, seq := range seqs {
		if i > 0 {
			list = append(list, ',')
		}
		list = strconv.AppendInt(list, seq, 10)
	}
	return lead{query: "SELECT value AS seq FROM json_each(?)", args: []any{string(append(list, ']'))}}
}

// first cuts a lead short.
func (l lead) first(rows int) lead {
	l.query = fmt.Sprintf("%s LIMIT %d", l.query, rows)
	return l
}

// matching returns the lead's rows that match, each once and in the lead's order, which CROSS keeps.
func (l lead) matching(table string, c clause) lead {
	if l.repeats {
		l.query = "SELECT DISTINCT seq FROM (" + l.query + ")"
	}
	return lead{query: fmt.Sprintf("SELECT seq FROM (%s) AS lead CROSS JOIN %s USING (seq)%s", l.query, table, c), args: slices.Concat(l.args, c.args)}
}

// follow returns at most limit of a lead's rows. They come as one text, at a third of the cost of a row
// for each; and so all the work is done before the first row, the only time the driver can be interrupted.
func (s *session) follow(ctx context.Context, l lead, limit int) ([]int64, error) {
	var list string
	if err := s.one(ctx, "SELECT COALESCE(group_concat(seq, ' '), '') FROM ("+l.first(limit).query+")", l.args, &list); err != nil || list == "" {
		return nil, err
	}
	seqs := make([]int64, 0, strings.Count(list, " ")+1)
	for number := range strings.SplitSeq(list, " ") {
		seq, err := strconv.ParseInt(number, 10, 64)
		if err != nil {
			return nil, err
		}
		seqs = append(seqs, seq)
	}
	return seqs, nil
}
