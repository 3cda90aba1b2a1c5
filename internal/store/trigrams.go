package store

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
)

// trigram is three letters of a word, quoted for the index, and about how many rows have them.
type trigram struct {
	term string
	at   int // in its word
	rows int64
}

// Every trigram in a full-text query is a whole list to read, so only the rarest are worth asking for.
const (
	maxWeighed = 48 // trigrams of one filter
	maxSpread  = 24 // a list this many times longer than the shortest costs more than it saves
)

func byRarity(a, b trigram) int { return cmp.Compare(a.rows, b.rows) }

// telling returns a word's rarest trigram, and the rarest of those that overlap it least: neighbours
// mostly come together, and so rule out little.
func telling(word []trigram) []trigram {
	if len(word) < 2 {
		return word
	}
	first := slices.MinFunc(word, byRarity)
	overlap := func(t trigram) int { return max(3-max(t.at-first.at, first.at-t.at), 0) }
	return []trigram{first, slices.MinFunc(word, func(a, b trigram) int { return cmp.Or(overlap(a)-overlap(b), byRarity(a, b)) })}
}

// textMatch returns a full-text query that every history row with the words matches, or "" if all of
// them are too short.
func (s *session) textMatch(ctx context.Context, words []string) (string, error) {
	var chosen []trigram
	left := maxWeighed
	for _, word := range words {
		var own []trigram
		for letters := []rune(word); len(letters) >= 3 && left > 0; letters, left = letters[1:], left-1 {
			t := trigram{term: `"` + strings.ReplaceAll(string(letters[:3]), `"`, `""`) + `"`, at: len(own)}
			if err := s.one(ctx, estimateRows, []any{t.term}, &t.rows); err != nil {
				return "", fmt.Errorf("search the history: %w", err)
			}
			if t.rows == 0 {
				return t.term, nil // so few have it that the rest cannot help
			}
			own = append(own, t)
		}
		chosen = append(chosen, telling(own)...)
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
