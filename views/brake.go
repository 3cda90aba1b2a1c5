package views

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/provider/agentsor"
	"bursar/internal/provider/paygent"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
)

// brakeActions may be offered on any screen. Their commands come from Agents alone.
func brakeActions[T domain.Row](s *session) []action[T] {
	_, onAgents := any(*new(T)).(domain.Agent)
	all := []action[T]{
		{key: "B", name: "brake", help: "pause every agent that can be paused", verb: actions.PauseVerb, example: "--yes", screenOnly: !onAgents,
			plan: func(ctx context.Context, _ request[T]) (ui.Step, error) { return s.brake(ctx) }},
		{key: "U", name: "brake release", help: "resume the agents that the brake paused", verb: actions.ResumeVerb, example: "--yes", screenOnly: !onAgents,
			plan: func(ctx context.Context, _ request[T]) (ui.Step, error) { return s.release(ctx) }},
	}
	if !onAgents {
		return all
	}
	return append(all,
		action[T]{name: "brake keep", help: "keep an agent paused when the brake is released", verb: actions.PauseVerb, target: "AGENT", services: afgOnly, example: "crawler",
			plan: func(ctx context.Context, r request[T]) (ui.Step, error) { return s.keepPaused(ctx, r.row().Base()) }},
	)
}

// reach is what the brake can and cannot do.
type reach struct {
	running []domain.Agent
	paused  int
	beyond  facts
	unread  []error // AFG accounts that may have agents of which nothing is known
}

// unstoppable says, for each service that cannot pause, what goes on.
var unstoppable = map[domain.Service]string{
	agentsor.Provider.Service: "Agentsor has no pause: agents can still be hired and escrows funded",
	agentpmt.Provider.Service: "AgentPMT has no pause: tools and workflows can still spend its credits",
	paygent.Provider.Service:  "Paygent has no pause: users spend up to their plans' limits",
}

func (s *session) brakeReach(ctx context.Context) (r reach, err error) {
	now, err := s.look(ctx)
	if err != nil {
		return r, err
	}
	agents, err := store.Agents.List(ctx, s.Store, store.Query{})
	for _, h := range now.health {
		var others []string
		// With a lapsed cookie the owner's own agents look foreign, so then all are tried.
		lapsed := slices.ContainsFunc(h.Problems, func(p domain.Problem) bool { return p.Topic == afg.TopicSession })
		for _, a := range agents {
			switch {
			case a.Account != h.Name || a.Status == domain.Revoked || a.Status == domain.Missing:
			case a.Status == domain.Paused && h.Service == afg.Provider.Service:
				r.paused++
			case h.Service != afg.Provider.Service || a.Foreign && !lapsed:
				others = append(others, a.DisplayName)
			default:
				r.running = append(r.running, a)
			}
		}
		why := unstoppable[h.Service]
		if h.Service == afg.Provider.Service {
			if others != nil {
				why = "AFG lets only an agent's owner pause it"
			}
			if h.State() == domain.Loading || h.State() == domain.Failing {
				r.unread = append(r.unread, fmt.Errorf("%s is %s, so it may have running agents that the brake does not know of", h.Name, h.State()))
			}
		}
		if why != "" {
			r.beyond.line(h.Name, ui.Text(why).Add(theme.Muted, inBrackets(others)))
		}
	}
	return r, err
}

func inBrackets(names []string) string {
	if len(names) == 0 {
		return ""
	}
	return " (" + wording.SomeOf(names) + ")"
}

func (r reach) limits() (f facts) {
	if r.paused > 0 {
		f.say(theme.Muted, "%s paused already, and left so.", plural(r.paused, "agent"))
	}
	for _, err := range r.unread {
		f.warn("%v.", err)
	}
	if len(r.beyond) > 0 {
		f.gap()
		f.warn("The brake cannot stop these:")
	}
	return append(f, r.beyond...)
}

func agentNames(agents []domain.Agent) (names []string) {
	for _, a := range agents {
		names = append(names, a.DisplayName)
	}
	return names
}

func (s *session) brake(ctx context.Context) (ui.Step, error) {
	shown, err := s.brakeReach(ctx)
	if len(shown.running) == 0 {
		return ui.Dialog{Title: "No running agent can be paused", Facts: shown.limits(), Failure: errors.Join(shown.unread...)}, err
	}
	var f facts
	f.add(ui.Fact{Value: ui.Toned(theme.Strong, "Pauses "+plural(len(shown.running), "agent")).Add(theme.Muted, inBrackets(agentNames(shown.running)))})
	return ui.Dialog{Title: "Pull the brake?", Verb: "pause them all", Danger: true, Facts: append(f, shown.limits()...),
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			now, err := s.brakeReach(ctx) // an agent that has appeared since is meant too
			if err != nil {
				return nil, err
			}
			var notes facts
			notes.say(theme.Plain, "U, or `bursar brake release`, resumes them.")
			d := resultsDialog("Paused", enforce.Brake(ctx, s.clerk, now.running), append(notes, now.limits()...))
			d.Failure = errors.Join(append(now.unread, d.Failure)...)
			return d, nil
		}}, err
}

func (s *session) release(ctx context.Context) (ui.Step, error) {
	agents, err := s.Enforcer.Braked(ctx)
	if len(agents) == 0 {
		return ui.Toast("The brake holds no agent"), err
	}
	var f facts
	f.add(ui.Fact{Value: ui.Toned(theme.Strong, "Resumes "+plural(len(agents), "agent")).Add(theme.Muted, inBrackets(agentNames(agents)))})
	f.say(theme.Plain, "They can spend again at once. Agents that anyone else paused stay paused.")
	return ui.Dialog{Title: "Release the brake?", Verb: "resume them", Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		return resultsDialog("Resumed", enforce.Release(ctx, s.clerk, agents), nil), nil
	}}, err
}

// IsBraked reports whether the brake holds an agent of that id, in the account if one is named.
func (s *session) IsBraked(ctx context.Context, account, agent string) (bool, error) {
	agents, err := s.Enforcer.Braked(ctx)
	return slices.ContainsFunc(agents, func(a domain.Agent) bool { return a.ID == agent && (account == "" || a.Account == account) }), err
}

func (s *session) keepPaused(ctx context.Context, agent domain.Record) (ui.Step, error) {
	if held, err := s.IsBraked(ctx, agent.Account, agent.ID); err != nil || !held {
		return nil, errors.Join(err, fmt.Errorf("the brake does not hold %s, so releasing it leaves that agent as it is", agent.DisplayName))
	}
	var f facts
	f.say(theme.Plain, "The brake paused it. It will stay paused when the brake is released, until it is resumed by hand.")
	return ui.Dialog{Title: fmt.Sprintf("Keep %s paused?", agent.DisplayName), Verb: "keep it paused", Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		_, err := enforce.KeepPaused(ctx, s.clerk, domain.Agent{Record: agent})
		return ui.Toast(fmt.Sprintf("%s stays paused when the brake is released", agent.DisplayName)), err
	}}, nil
}

// resultsDialog has a line for each agent, with what went wrong first and the notes before the long list.
func resultsDialog(past string, results []enforce.Result, notes facts) ui.Dialog {
	var (
		wrong, right facts
		unknown      int
	)
	for _, r := range results {
		switch {
		case r.Err == nil:
			right.line(r.Agent.Account, ui.Toned(theme.Good, "✓ ").Add(theme.Plain, r.Agent.DisplayName).Add(theme.Muted, " "+strings.ToLower(past)))
			continue
		case errors.Is(r.Err, actions.ErrUnknown):
			unknown++
		}
		wrong.line(r.Agent.Account, ui.Toned(theme.Bad, "✗ ").Add(theme.Plain, r.Err.Error()))
	}
	d := ui.Dialog{Title: fmt.Sprintf("%s %d of %s", past, len(right), plural(len(results), "agent")), Danger: wrong != nil, Facts: slices.Concat(wrong, notes)}
	if len(d.Facts) > 0 && len(right) > 0 {
		d.Facts = append(d.Facts, ui.Fact{})
	}
	d.Facts = append(d.Facts, right...)
	if failed := len(wrong) - unknown; failed > 0 {
		d.Failure = fmt.Errorf("%s could not be %s", plural(failed, "agent"), strings.ToLower(past))
	}
	if unknown > 0 {
		d.Failure = errors.Join(d.Failure, fmt.Errorf("for %s %w", plural(unknown, "agent"), actions.ErrUnknown))
	}
	return d
}
