package resource

import (
	"context"
	"fmt"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/store"
	"bursar/internal/typed"
)

// SuggestAgent fills a format with the id of the agent whose id or name is nearest to a text. It is "" if none is near.
func SuggestAgent(format, text string, agents []domain.Agent) string {
	var names []string
	for _, a := range agents {
		names = append(names, a.ID, a.DisplayName)
	}
	nearest := typed.Nearest(text, names)
	if nearest == "" {
		return ""
	}
	at := slices.IndexFunc(agents, func(a domain.Agent) bool { return a.ID == nearest || a.DisplayName == nearest })
	return fmt.Sprintf(format, agents[at].ID)
}

// UnknownAgentWarning says that no agent has a name or id, now or in the history. It is "" if one has.
func UnknownAgentWarning(ctx context.Context, r store.Reader, name string) (string, error) {
	counts := []func(context.Context, store.Reader, store.Query, int) (int, error){
		store.Agents.Count, store.Requests.Count, store.Transactions.Count,
	}
	for _, count := range counts {
		if rows, err := count(ctx, r, store.Query{Agent: name}, 1); err != nil || rows > 0 {
			return "", err
		}
	}
	agents, err := store.Agents.List(ctx, r, store.Query{})
	return fmt.Sprintf("no agent is called %.60q", name) + SuggestAgent("; did you mean %s?", name, agents), err
}
