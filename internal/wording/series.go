package wording

import (
	"fmt"
	"strings"
)

// Series joins words as a sentence lists them: "a", "a or b", "a, b or c".
func Series(words []string, conjunction string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	last := len(words) - 1
	return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
}

// Plural counts a noun whose plural ends in s: "1 agent", "3 agents".
func Plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
