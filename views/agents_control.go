package views

import (
	"context"
	"errors"
	"fmt"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

// controlActions are pause, resume and revoke.
func (s agentsScreen) controlActions() []resource.Action[domain.Agent] {
	whyNot := func(status domain.Status) func(domain.Agent) string {
		return func(a domain.Agent) string { return s.whyNotSetStatus(a, status) }
	}
	return []resource.Action[domain.Agent]{
		{
			Name:           "pause",
			Help:           "stop the agent from spending",
			Verb:           actions.PauseVerb,
			Needs:          provider.CanPause,
			Target:         "AGENT",
			Bulk:           true,
			Example:        "scout --yes",
			DisabledReason: whyNot(domain.Paused),
			AlreadyDone:    func(a domain.Agent) bool { return a.Status == domain.Paused },
			Plan:           s.pause,
		},
		{
			Name:           "resume",
			Help:           "let a paused agent spend again",
			Verb:           actions.ResumeVerb,
			Needs:          provider.CanPause,
			Target:         "AGENT",
			Bulk:           true,
			Example:        "scout",
			DisabledReason: whyNot(domain.Active),
			AlreadyDone:    func(a domain.Agent) bool { return a.Status == domain.Active },
			Plan:           s.resume,
		},
		{
			Name:           "revoke",
			Help:           "shut the agent down for good and void its key",
			Verb:           actions.RevokeVerb,
			Needs:          provider.CanPause,
			Target:         "AGENT",
			Example:        "scout --confirm scout",
			TypeToConfirm:  true,
			DisabledReason: whyNot(domain.Revoked),
			Plan:           s.revoke,
		},
	}
}

func (s agentsScreen) whyNotSetStatus(a domain.Agent, status domain.Status) string {
	if reason := parts.WhyNotLive(s.Session, provider.CanPause, a); reason != "" {
		return reason
	}
	if a.Status == status {
		return fmt.Sprintf("agent %s is already %s", a.ID, a.Status)
	}
	return ""
}

// dialog shows one agent in full, or several by name, above what the verb will do to them.
func (s agentsScreen) dialog(
	ctx context.Context,
	verb *provider.Verb,
	effect string,
	rows []domain.Agent,
) (ui.Dialog, error) {
	var f display.Facts
	subject := wording.Plural(len(rows), "agent")
	if len(rows) == 1 {
		subject = rows[0].DisplayName
		facts, err := s.facts(ctx, rows[0])
		if err != nil {
			return ui.Dialog{}, err
		}
		f = append(s.AddedWarnings(resource.Agents, rows[0]), facts...)
	} else {
		for _, a := range rows {
			f.Line(a.Account, ui.Text(a.ID))
		}
	}
	f.Gap()
	f.Say(theme.Plain, "%s", effect)
	name := string(verb.Name)
	return ui.Dialog{Title: wording.Capital(name) + " " + subject + "?", Verb: name, Facts: f}, nil
}

func agentsDecision(
	past string,
	decide func(context.Context, domain.Agent) (domain.JournalEntry, error),
) parts.Decision[domain.Agent] {
	return parts.Decision[domain.Agent]{
		Past:   past,
		Noun:   "agent",
		Name:   func(a domain.Agent) string { return a.DisplayName },
		Decide: decide,
	}
}

func (s agentsScreen) pause(ctx context.Context, in resource.Input[domain.Agent]) (ui.Step, error) {
	d, err := s.dialog(ctx, actions.PauseVerb, "A paused agent cannot spend until it is resumed.", in.Rows)
	d.Confirm = func(ctx context.Context, _ string) (ui.Step, error) {
		return agentsDecision("Paused", s.Actor.Pause).ApplyTo(ctx, in.Rows)
	}
	return d, err
}

func (s agentsScreen) resume(ctx context.Context, in resource.Input[domain.Agent]) (ui.Step, error) {
	d, err := s.dialog(ctx, actions.ResumeVerb, "A resumed agent can spend again at once.", in.Rows)
	d.Confirm = func(ctx context.Context, _ string) (ui.Step, error) {
		return agentsDecision("Resumed", s.Actor.Resume).ApplyTo(ctx, in.Rows)
	}
	return d, err
}

func (s agentsScreen) revoke(ctx context.Context, in resource.Input[domain.Agent]) (ui.Step, error) {
	const effect = "This cannot be undone. Its key stops working at once, and it can never spend what it holds."
	d, err := s.dialog(ctx, actions.RevokeVerb, effect, in.Rows)
	d.Danger = true
	d.Typed = in.Row().ID
	d.Confirm = func(ctx context.Context, _ string) (ui.Step, error) {
		_, err := s.Actor.Revoke(ctx, in.Row())
		return ui.Toast("Revoked " + in.Row().DisplayName), err
	}
	return d, err
}

// pauseRowsAgent is the pause of other screens: it stops the agent that a row of any type is about.
func (s agentsScreen) pauseRowsAgent() resource.AnyAction {
	return resource.AnyAction{
		Name:       "pause",
		Help:       "stop the row's agent from spending",
		Verb:       actions.PauseVerb,
		Needs:      provider.CanPause,
		Target:     "AGENT",
		ScreenOnly: true,
		DisabledReason: func(row domain.Row) string {
			record := row.Base()
			status := s.Snapshot().Wallet(record.Account, record.Agent).Status
			switch {
			case status == "" || !provider.CanPause(s.ProviderOf(record.Account)):
				return "only " + anAgentOf(s.Providers(provider.CanPause)) + " can be paused"
			case status != domain.Active:
				return fmt.Sprintf("agent %s is %s; see %s", record.Agent, status, s.Tab(resource.Agents))
			}
			return ""
		},
		Plan: func(ctx context.Context, in resource.AnyInput) (ui.Step, error) {
			agent, err := store.Agents.Get(ctx, s.Store, in.Account, in.Row().Base().Agent)
			if errors.Is(err, store.ErrNotFound) {
				return nil, errors.New("that agent has not been read yet")
			}
			if err != nil {
				return nil, err
			}
			return s.pause(ctx, resource.Input[domain.Agent]{Rows: []domain.Agent{agent}})
		},
	}
}
