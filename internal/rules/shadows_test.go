package rules

import (
	"slices"
	"testing"
)

func TestShadowIndexAgreesWithTryingEveryRule(t *testing.T) {
	patterns := []string{
		"scout-1", "scout-12", "scout-?", "scout-*", "*-1", "*out*", "s*-*2", "[a-s]cout-1", "sc[o]ut*", `sc\*ut`,
		"sc*ut", "a/b", "a*b", "??", "é*", "été", "*",
	}
	for first := range patterns {
		var index ShadowIndex
		var earlier []Rule
		for _, own := range slices.Concat(patterns[first:], patterns[:first]) {
			rule := Rule{Name: own, Agents: []string{own}}
			index.Add(rule)
			earlier = append(earlier, rule)
			for _, pattern := range patterns {
				want := slices.IndexFunc(earlier, func(r Rule) bool { return r.Shadows(Rule{}, pattern, nil) })
				got, found := index.Shadowing(Rule{}, pattern, nil)
				if found != (want >= 0) || found && got.Name != earlier[want].Name {
					t.Fatalf("%q is shadowed by %q, want number %d of %v", pattern, got.Name, want, earlier)
				}
			}
		}
	}
}
