package store

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
)

// searchedWords returns what a matching row's searched text must contain. That text includes the
// fields of the common filters.
func searchedWords(typed string) (words []string) {
	for word := range strings.FieldsSeq(strings.ToLower(typed)) {
		if name, value, ok := strings.Cut(word, ":"); ok && commonFilters[name] != nil {
			word = value
		}
		if word != "" {
			words = append(words, storable(word))
		}
	}
	return words
}

// trigram is three letters of a word, quoted for the index, and about how many rows have them.
type trigram struct {
	term string
	rows int64
}

// Every trigram in a full-text query is a whole list to read, so only the rarest are worth asking for.
const (
	maxWeighed = 48 // trigrams of one filter
	maxPerWord = 2
	maxSpread  = 12 // a list this many times longer than the shortest costs more than it saves
)

// textMatch returns a full-text query that every history row with the words matches, or "" if all of
// them are too short.
func (s *session) textMatch(ctx context.Context, words []string) (string, error) {
	var chosen []trigram
	byRarity := func(a, b trigram) int { return cmp.Compare(a.rows, b.rows) }
	left := maxWeighed
	for _, word := range words {
		var own []trigram
		for letters := []rune(word); len(letters) >= 3 && left > 0; letters, left = letters[1:], left-1 {
			t := trigram{term: `"` + strings.ReplaceAll(string(letters[:3]), `"`, `""`) + `"`}
			if err := s.one(ctx, estimateRows, []any{t.term}, &t.rows); err != nil {
				return "", fmt.Errorf("search the history: %w", err)
			}
			if t.rows == 0 {
				return t.term, nil // so few have it that the rest cannot help
			}
			own = append(own, t)
		}
		slices.SortStableFunc(own, byRarity)
		chosen = append(chosen, own[:min(len(own), maxPerWord)]...)
	}
	slices.SortStableFunc(chosen, byRarity)
	var terms []string
	for _, t := range chosen {
		if t.rows <= maxSpread*chosen[0].rows {
			terms = append(terms, t.term)
		}
	}
	return strings.Join(terms, " AND "), nil
}

// estimateRows judges by how far back a trigram's 200th newest row lies, and is 0 if it has fewer.
const estimateRows = `SELECT COALESCE(200 * seq / (seq + 1 -
	(SELECT rowid FROM entries_text WHERE entries_text MATCH ? ORDER BY rowid DESC LIMIT 1 OFFSET 199)), 0) FROM entries_indexed`
