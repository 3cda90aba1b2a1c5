package rules

import (
	"slices"
	"strings"
)

// ShadowIndex finds the earlier rule that shadows a pattern without trying every rule. Each pattern is filed under
// one piece of its literal text, which whatever it matches must contain. The zero value is an empty index.
type ShadowIndex struct {
	rules   []Rule
	byPiece map[string][]int // places in rules
	lengths []int            // of the pieces, each once
}

// Add appends a rule.
func (x *ShadowIndex) Add(r Rule) {
	if x.byPiece == nil {
		x.byPiece = map[string][]int{}
	}
	for _, pattern := range r.Agents {
		piece := x.rarestPiece(pattern)
		x.byPiece[piece] = append(x.byPiece[piece], len(x.rules))
		if !slices.Contains(x.lengths, len(piece)) {
			x.lengths = append(x.lengths, len(piece))
		}
	}
	x.rules = append(x.rules, r)
}

// rarestPiece returns the literal text between a pattern's wildcards that has the fewest rules so far, or "".
func (x *ShadowIndex) rarestPiece(pattern string) (rarest string) {
	if end := strings.IndexAny(pattern, `[\`); end >= 0 {
		pattern = pattern[:end]
	}
	for piece := range strings.FieldsFuncSeq(pattern, func(r rune) bool { return r == '*' || r == '?' }) {
		if rarest == "" || len(x.byPiece[piece]) < len(x.byPiece[rarest]) {
			rarest = piece
		}
	}
	return rarest
}

// Shadowing returns the first rule that Shadows a pattern of a later one.
func (x *ShadowIndex) Shadowing(later Rule, pattern string, verified []string) (first Rule, found bool) {
	var candidates []int
	for _, length := range x.lengths {
		for start := 0; start+length <= len(pattern); start++ {
			candidates = append(candidates, x.byPiece[pattern[start:start+length]]...)
		}
	}
	slices.Sort(candidates)
	for _, i := range slices.Compact(candidates) {
		if x.rules[i].Shadows(later, pattern, verified) {
			return x.rules[i], true
		}
	}
	return Rule{}, false
}
