package afg

import (
	"context"
	"fmt"
	"strings"

	"bursar/internal/provider/afg"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/views/internal/parts"
)

// askLine returns a command that makes a request appear, given an agent's key in $AGENT_KEY.
func (s screens) askLine(account string) string {
	relay, _ := s.Relay()
	return strings.Join([]string{
		fmt.Sprintf("curl %s/%s/api/spend", relay, account),
		`  -H "Authorization: Bearer $AGENT_KEY"`,
		`  -d '{"amount":50,"item_name":"Test","require_approval":true}'`,
	}, " \\\n")
}

// firstSteps leads a new owner on: to a first agent, then to a first request. It is empty once they have both.
func firstSteps(ctx context.Context, s *resource.Session) (f display.Facts, err error) {
	accounts := s.AccountsThat(afg.Provider.Is)
	if len(accounts) == 0 {
		return nil, nil
	}
	requests, err := store.Requests.Count(ctx, s.Store, store.Query{}, 1)
	if err != nil || requests > 0 {
		return nil, err
	}
	onAFG := store.Query{Match: store.Match{store.Kind: string(afg.Provider.Service)}}
	agents, err := store.Agents.First(ctx, s.Store, onAFG, 1)
	if err != nil {
		return nil, err
	}
	if len(agents) > 0 {
		f.Say(theme.Strong, "Now let %s ask for something.", agents[0].DisplayName)
		f.Say(theme.Plain, "Run this in another terminal, with its key, and the request appears under %s:",
			s.Tab(resource.Approvals))
		f.Gap()
		f.Command(screens{s}.askLine(agents[0].Account))
		return f, nil
	}
	// At 80x24, Overview has eleven lines for this.
	f = parts.RunSteps()
	tabs := s.Tab(resource.Overview) + " or " + s.Tab(resource.Agents)
	f.Key(s.Key("agents register"), "on "+tabs+": create your first agent that buys things")
	if s.IsBuiltin(accounts[0]) {
		f.Say(theme.Muted, "Built-in credits are not real money. `bursar demo` shows a busy dashboard.")
	}
	f.Gap()
	f.Warn("An agent that runs as your OS user has your powers: it can approve its own requests. " +
		"docs/service.md has the set-up that prevents that.")
	return f, nil
}
