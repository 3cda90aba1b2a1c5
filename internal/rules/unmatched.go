package rules

import (
	"slices"
	"strings"
)

// Unmatched is a rule's pattern that matches no agent.
type Unmatched struct {
	Rule    Rule
	Pattern string
}

// UnmatchedPatterns returns the patterns that match none of the agents' ids. "*" is never one, since it cannot be
// misspelt.
func UnmatchedPatterns(rules []Rule, ids []string) (unmatched []Unmatched) {
	ids = slices.Sorted(slices.Values(ids))
	for _, rule := range rules {
		for _, pattern := range rule.Agents {
			if pattern != "*" && !matchesAny(pattern, ids) {
				unmatched = append(unmatched, Unmatched{Rule: rule, Pattern: pattern})
			}
		}
	}
	return unmatched
}

// matchesAny tries only the ids that start as the pattern does, so that thousands of rules stay cheap.
func matchesAny(pattern string, sortedIDs []string) bool {
	start := pattern
	if at := strings.IndexAny(pattern, `*?[\`); at >= 0 {
		start = pattern[:at]
	}
	first, _ := slices.BinarySearch(sortedIDs, start)
	for _, id := range sortedIDs[first:] {
		if !strings.HasPrefix(id, start) {
			return false
		}
		if matches(pattern, id) {
			return true
		}
	}
	return false
}
