package views

import (
	"context"
	"fmt"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentsor"
	"bursar/internal/store"
	"bursar/theme"
)

// askLine returns a command that makes a request appear, given an agent's key in $AGENT_KEY.
func (s *session) askLine(account string) string {
	relay, _ := s.Relay()
	return strings.Join([]string{
		fmt.Sprintf("curl %s/%s/api/spend", relay, account),
		`  -H "Authorization: Bearer $AGENT_KEY"`,
		`  -d '{"amount":50,"item_name":"Test","require_approval":true}'`,
	}, " \\\n")
}

// firstSteps leads a new owner on: to a first agent, then to a first request. It is empty once they have both.
func (s *session) firstSteps(ctx context.Context) (f facts, err error) {
	accounts := s.accountsOn(afg.Provider.Service)
	if len(accounts) == 0 {
		return nil, nil
	}
	requests, err := store.Requests.Count(ctx, s.Store, store.Query{}, 1)
	if err != nil || requests > 0 {
		return nil, err
	}
	agents, err := store.Agents.First(ctx, s.Store, store.Query{Match: store.Match{store.Kind: string(afg.Provider.Service)}}, 1)
	if err != nil {
		return nil, err
	}
	if len(agents) > 0 {
		f.say(theme.Strong, "Now let %s ask for something.", agents[0].DisplayName)
		f.say(theme.Plain, "Run this in another terminal, with its key, and the request appears under Approvals (2):")
		f.gap()
		f.command(s.askLine(agents[0].Account))
		return f, nil
	}
	f.say(theme.Strong, "Welcome. Give an agent an allowance, and decide what it spends.")
	f.gap()
	f.key("n", "on Overview (1) or Agents (9): create your first agent and fund it")
	f.key("?", "see the keys")
	if s.builtin(accounts[0]) {
		f.gap()
		f.say(theme.Muted, "Built-in accounts are served by Bursar itself: the credits are your own units and no real money moves. "+
			"To see a busy dashboard first, quit and run `bursar demo`.")
	}
	return f, nil
}

func (s *session) noRequests(ctx context.Context) (facts, error) {
	if f, err := s.firstSteps(ctx); f != nil || err != nil {
		return f, err
	}
	return s.nothingYet("No requests are waiting.", "They appear here the moment an agent asks through the relay. f shows the decided ones.", afg.Provider.Service)(ctx)
}

// through tells how agents reach the first account of a service.
func (s *session) through(service domain.Service) string {
	accounts := s.accountsOn(service)
	if len(accounts) == 0 {
		return ""
	}
	relay, _ := s.Relay()
	text := fmt.Sprintf("Give agents the base URL %s/%s", relay, accounts[0])
	if s.builtin(accounts[0]) && service != afg.Provider.Service && service != agentsor.Provider.Service {
		text += " and the key in " + s.KeyFile(accounts[0])
	}
	return text + "."
}

// viaRelay is an empty state for rows that come from what agents do on a service.
func (s *session) viaRelay(headline, advice string, services ...domain.Service) func(context.Context) (facts, error) {
	return func(ctx context.Context) (facts, error) {
		return s.nothingYet(headline, advice+" "+s.through(services[0]), services...)(ctx)
	}
}
