package ui

import (
	"slices"
	"strings"

	"bursar/internal/sanitize"
	"bursar/internal/wording"
	"bursar/theme"
)

func errorDialog(err error) Dialog {
	return Dialog{
		Title:  "That did not go through",
		Danger: true,
		Facts:  errorFacts(err),
		Copy:   err.Error(),
	}
}

// errorFacts gives each joined error a paragraph.
func errorFacts(err error) (facts []Fact) {
	for _, message := range sanitize.Messages(err) {
		facts = append(facts, Fact{Value: Toned(theme.Bad, "✗ ").Add(theme.Plain, sentence(message))})
	}
	return facts
}

// ordinaryFirstWords are the words that messages begin with, other than names.
var ordinaryFirstWords = strings.Fields(`
	a agent allowance an cannot could credit credits entry escrow give it its loan no nobody none nothing only
	read request say task that the there these this what write you your`)

// sentence capitalises a message that starts with an ordinary word. Any other may be a name, of an agent,
// account or user, and must stay as it is.
func sentence(message string) string {
	word, _, _ := strings.Cut(message, " ")
	if slices.Contains(ordinaryFirstWords, word) {
		return wording.Capital(message)
	}
	return message
}
