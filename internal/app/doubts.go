package app

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"bursar/internal/resource"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// mostUnmatched bounds the warnings about a config that was written ahead of its agents.
const mostUnmatched = 10

// ConfigDoubts returns what in the config is valid but may not be what was meant: an ambiguous amount, and a rule that
// matches no agent that the store knows.
func (a *App) ConfigDoubts(ctx context.Context) ([]string, error) {
	agents, err := store.Agents.List(ctx, a.Store, store.Query{})
	if err != nil {
		return nil, err
	}
	var ids []string
	for _, agent := range agents {
		ids = append(ids, agent.ID)
	}
	doubts := slices.Clone(a.Config.Readings)
	unmatched := rules.UnmatchedPatterns(a.Tracker.InForce().Own.Rules, ids)
	for _, each := range unmatched[:min(len(unmatched), mostUnmatched)] {
		hint := resource.SuggestAgent("; did you mean %s?", strings.Trim(each.Pattern, "*"), agents)
		doubts = append(doubts, fmt.Sprintf("%s: %q matches no agent so far%s", each.Rule.Title(), each.Pattern, hint))
	}
	if more := len(unmatched) - mostUnmatched; more > 0 {
		doubts = append(doubts, fmt.Sprintf("no agent matches %d more of the rules' patterns", more))
	}
	return doubts, nil
}
