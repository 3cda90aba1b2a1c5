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
	"bursar/internal/rules/enforce"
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
			WholeAgent:     true,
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
			WholeAgent:     true,
			Bulk:           true,
			Example:        "scout",
			DisabledReason: whyNot(domain.Active),
			AlreadyDone:    func(a domain.Agent) bool { return a.Status == domain.Active },
			Plan:           s.resume,
		},
		{
			Name:           "revoke",
			Help:           "shut the agent down for good and void its keys",
			Verb:           actions.RevokeVerb,
			Needs:          provider.CanPause,
			Target:         "AGENT",
			WholeAgent:     true,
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
		f.Add(s.AccountFact(rows[0].Account))
	} else {
		for _, a := range rows {
			f.Line(a.Account, ui.Text(a.ID))
		}
	}
	f.Gap()
	f.Say(theme.Plain, "%s", effect)
	holders, err := s.keyHolders(ctx, rows)
	if err != nil {
		return ui.Dialog{}, err
	}
	if len(holders) > 0 {
		f.Say(theme.Strong, "With a Bursar key (%s), this holds on every service.", wording.SomeOf(holders))
	}
	name := string(verb.Name)
	return ui.Dialog{Title: wording.Capital(name) + " " + subject + "?", Verb: name, Facts: f}, nil
}

// keyHolders names those of the rows' agents that have a row in domain.AllAccounts.
func (s agentsScreen) keyHolders(ctx context.Context, rows []domain.Agent) (names []string, err error) {
	for _, row := range rows {
		own, err := s.Actor.Executor.RowsOf(ctx, s.Store, row)
		if err != nil {
			return nil, err
		}
		if own[0].Account == domain.AllAccounts {
			names = append(names, row.DisplayName)
		}
	}
	return names, nil
}

// oneRowEach keeps the first row of each agent, since an action on one of its rows is an action on them all.
func (s agentsScreen) oneRowEach(ctx context.Context, rows []domain.Agent) (kept []domain.Agent, err error) {
	seen := map[int64]bool{}
	for _, row := range rows {
		own, err := s.Actor.Executor.RowsOf(ctx, s.Store, row)
		if err != nil {
			return nil, err
		}
		if !seen[own[0].Seq] {
			seen[own[0].Seq] = true
			kept = append(kept, row)
		}
	}
	return kept, nil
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
	rows, err := s.oneRowEach(ctx, in.Rows)
	if err != nil {
		return nil, err
	}
	d, err := s.dialog(ctx, actions.PauseVerb, "A paused agent cannot spend until it is resumed.", rows)
	d.Confirm = func(ctx context.Context, _ string) (ui.Step, error) {
		return agentsDecision("Paused", s.pauseBeyondBrake).ApplyTo(ctx, rows)
	}
	return d, err
}

// pauseBeyondBrake pauses an agent. If the brake holds another of its rows, that one must outlast the release too.
func (s agentsScreen) pauseBeyondBrake(ctx context.Context, agent domain.Agent) (domain.JournalEntry, error) {
	entry, err := s.Actor.Pause(ctx, agent)
	if err != nil {
		return entry, err
	}
	row, braked, err := brakeControl(s).brakedRow(ctx, agent)
	if braked {
		_, err = enforce.KeepPaused(ctx, s.Actor, row)
	}
	return entry, err
}

func (s agentsScreen) resume(ctx context.Context, in resource.Input[domain.Agent]) (ui.Step, error) {
	rows, err := s.oneRowEach(ctx, in.Rows)
	if err != nil {
		return nil, err
	}
	d, err := s.dialog(ctx, actions.ResumeVerb, "A resumed agent can spend again at once.", rows)
	d.Confirm = func(ctx context.Context, _ string) (ui.Step, error) {
		return agentsDecision("Resumed", s.Actor.Resume).ApplyTo(ctx, rows)
	}
	return d, err
}

func (s agentsScreen) revoke(ctx context.Context, in resource.Input[domain.Agent]) (ui.Step, error) {
	const effect = "This cannot be undone. Its keys stop working at once, and it can never spend what it holds."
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
		Name:           "pause",
		Help:           "stop the row's agent from spending",
		Verb:           actions.PauseVerb,
		Target:         "AGENT",
		ScreenOnly:     true,
		DisabledReason: s.whyNotPauseRowsAgent,
		Plan: func(ctx context.Context, in resource.AnyInput) (ui.Step, error) {
			account, name := s.spenderOf(in.Row())
			agent, err := store.Agents.Get(ctx, s.Store, account, name)
			switch {
			case errors.Is(err, store.ErrNotFound) && account == domain.AllAccounts:
				return nil, errors.New(s.whoCanBePaused())
			case errors.Is(err, store.ErrNotFound):
				return nil, errors.New("that agent has not been read yet")
			case err != nil:
				return nil, err
			case agent.Status != domain.Active:
				return nil, errors.New(s.notRunning(name, agent.Status))
			}
			return s.pause(ctx, resource.Input[domain.Agent]{Rows: []domain.Agent{agent}})
		},
	}
}

// spenderOf returns where the agent behind a row would have its own row. name is "" if there is no such agent.
func (s agentsScreen) spenderOf(row domain.Row) (account, name string) {
	record := row.Base()
	if provider.CanPause(s.ProviderOf(record.Account)) {
		return record.Account, record.Agent
	}
	if s.SellsModelCalls(record.Account) && record.Agent != domain.Unnamed {
		return domain.AllAccounts, record.Agent
	}
	if request, ok := row.(domain.Request); ok && request.KeyID != "" {
		return domain.AllAccounts, request.Agent
	}
	if transaction, ok := row.(domain.Transaction); ok && transaction.Spender != domain.Unnamed {
		return domain.AllAccounts, transaction.Spender
	}
	return record.Account, ""
}

func (s agentsScreen) whyNotPauseRowsAgent(row domain.Row) string {
	account, name := s.spenderOf(row)
	status := s.Snapshot().Wallet(account, name).Status
	switch {
	case name != "" && account == domain.AllAccounts: // it has no wallet, so the dialog looks its status up
		return ""
	case name == "" || status == "":
		return s.whoCanBePaused()
	case status != domain.Active:
		return s.notRunning(name, status)
	}
	return ""
}

func (s agentsScreen) whoCanBePaused() string {
	return "only " + anAgentOf(s.Providers(provider.CanPause)) + " can be paused, or one with a Bursar key"
}

func (s agentsScreen) notRunning(name string, status domain.Status) string {
	return fmt.Sprintf("agent %s is %s; see %s", name, status, s.Tab(resource.Agents))
}
