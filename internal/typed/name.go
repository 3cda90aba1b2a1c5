package typed

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"

	"bursar/internal/fold"
)

// ID takes off what comes along when an id is copied from a sentence: "#12", "`12`" and "12." are all 12. An id may
// itself have such characters, so a caller that can should first look for the text as it is.
func ID(text string) string {
	id := strings.TrimLeft(plain(text), "#№ \"'`“‘(")
	id = strings.TrimRight(id, " \"'`”’).,:;")
	if id == "" {
		return text
	}
	return id
}

// Name returns the known name that a text stands for, whatever its case. If there is none, or more than one, it
// returns the text.
func Name(text string, known []string) string {
	if slices.Contains(known, text) {
		return text
	}
	folded := fold.Text(strings.TrimSpace(text))
	alike := slices.DeleteFunc(slices.Clone(known), func(name string) bool { return fold.Text(name) != folded })
	if len(alike) != 1 {
		return text
	}
	return alike[0]
}

// Nearest returns the known name that a text is likeliest to be a misspelling of, or "" if none is near.
func Nearest(text string, known []string) (nearest string) {
	text = fold.Text(strings.TrimSpace(text))
	letters := utf8.RuneCountInString(text)
	fewest := min(max(2, letters/3), (letters+1)/2) + 1 // a name with this many typos is no longer near
	for _, name := range known {
		folded := fold.Text(name)
		if longer := utf8.RuneCountInString(folded) - letters; max(longer, -longer) >= fewest {
			continue
		}
		if typos := levenshtein.ComputeDistance(text, folded); typos < fewest {
			fewest = typos
			nearest = name
		}
	}
	return nearest
}
