package search

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
)

const trigramLength = 3

// trigram is three neighbouring letters of a word. The text index lists the rows that have each one.
type trigram struct {
	term   string // quoted for a full-text query
	offset int    // in letters from the start of its word
	rows   int64  // an estimate
}

// Every trigram in a full-text query is a whole list to read, so only the rarest are worth asking for.
const (
	// maxEstimates is how many trigrams of one filter are considered.
	maxEstimates = 48
	// maxRowsRatio drops a trigram with over this many times the rows of the rarest: it costs more than it saves.
	maxRowsRatio = 24
)

// estimateRows judges how many rows have a trigram by how far back its 200th newest lies. If that is 10,000 rows
// back in a history of 1,000,000, the estimate is 200 × 1,000,000 / 10,000 = 20,000. It is 0 for fewer than 200.
const estimateRows = `SELECT COALESCE(200 * seq / (seq + 1 -
	(SELECT rowid FROM entries_text WHERE entries_text MATCH ? ORDER BY rowid DESC LIMIT 1 OFFSET 199)), 0)
	FROM entries_indexed`

// fullTextMatch returns a full-text query that every row with the words matches, such as `"dat" AND "set"` for
// "dataset". It is "" if all the words are shorter than a trigram.
func fullTextMatch(ctx context.Context, db DB, words []string) (string, error) {
	var chosen []trigram
	estimatesLeft := maxEstimates
	for _, word := range words {
		trigrams := trigramsOf(word, estimatesLeft)
		estimatesLeft -= len(trigrams)
		for i := range trigrams {
			t := &trigrams[i]
			if err := db.QueryRow(ctx, estimateRows, []any{t.term}, &t.rows); err != nil {
				return "", fmt.Errorf("search the history: %w", err)
			}
			if t.rows == 0 {
				return t.term, nil // so few rows have it that the others cannot help
			}
		}
		chosen = append(chosen, mostSelective(trigrams)...)
	}

	slices.SortStableFunc(chosen, byRarity)
	var terms []string
	for _, t := range chosen {
		if t.rows <= maxRowsRatio*chosen[0].rows {
			terms = append(terms, t.term)
		}
	}
	return strings.Join(terms, " AND "), nil
}

// trigramsOf returns at most limit trigrams from the start of a word, without their estimates.
func trigramsOf(word string, limit int) []trigram {
	var trigrams []trigram
	letters := []rune(word)
	for offset := 0; offset+trigramLength <= len(letters) && offset < limit; offset++ {
		escaped := strings.ReplaceAll(string(letters[offset:offset+trigramLength]), `"`, `""`)
		trigrams = append(trigrams, trigram{term: `"` + escaped + `"`, offset: offset})
	}
	return trigrams
}

// mostSelective picks two of a word's trigrams: the rarest, and the rarest of those that overlap it least.
// Overlapping trigrams mostly occur in the same rows, so a second one would rule out little.
func mostSelective(trigrams []trigram) []trigram {
	if len(trigrams) < 2 {
		return trigrams
	}
	rarest := slices.MinFunc(trigrams, byRarity)
	overlap := func(t trigram) int {
		distance := max(t.offset-rarest.offset, rarest.offset-t.offset)
		return max(trigramLength-distance, 0)
	}
	second := slices.MinFunc(trigrams, func(a, b trigram) int {
		return cmp.Or(cmp.Compare(overlap(a), overlap(b)), byRarity(a, b))
	})
	return []trigram{rarest, second}
}

func byRarity(a, b trigram) int { return cmp.Compare(a.rows, b.rows) }
