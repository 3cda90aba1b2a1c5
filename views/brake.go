package views

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/rules/enforce"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
)

const keysStopEverywhere = "Agents with Bursar keys are stopped on every service."

// brakeControl has the brake's dialogs. What the brake does is in package enforce.
type brakeControl struct{ *resource.Session }

func (s brakeControl) pullAndRelease() []resource.AnyAction {
	return []resource.AnyAction{
		{
			Name:    "brake",
			Help:    "pause every agent that can be paused",
			Verb:    actions.PauseVerb,
			Example: "--yes",
			Plan:    s.pull,
		},
		{
			Name:    "brake release",
			Help:    "resume the agents that the brake paused",
			Verb:    actions.ResumeVerb,
			Example: "--yes",
			Plan:    s.release,
		},
	}
}

// commands returns the brake's actions for Agents, from which their commands come.
func (s brakeControl) commands() []resource.AnyAction {
	return append(s.pullAndRelease(), resource.AnyAction{
		Name:       "brake keep",
		Help:       "keep an agent paused when the brake is released",
		Verb:       actions.PauseVerb,
		Needs:      provider.CanPause,
		Target:     "AGENT",
		WholeAgent: true,
		Example:    "crawler",
		Plan:       s.keepPaused,
	})
}

// shortcuts returns the brake's actions for any other screen.
func (s brakeControl) shortcuts() []resource.AnyAction {
	shortcuts := s.pullAndRelease()
	for i := range shortcuts {
		shortcuts[i].ScreenOnly = true
	}
	return shortcuts
}

func (s brakeControl) pull(ctx context.Context, _ resource.AnyInput) (ui.Step, error) {
	plan, err := s.Enforcer.PlanBrake(ctx)
	if err != nil {
		return nil, err
	}
	if len(plan.Running) == 0 {
		return ui.Dialog{
			Title:   "No running agent can be paused",
			Facts:   notStoppedFacts(plan),
			Failure: errors.Join(plan.Unread...),
		}, nil
	}
	f := countFacts("Pauses", plan.Running)
	if len(keyHolderNames(plan.Running)) > 0 {
		f.Say(theme.Plain, keysStopEverywhere)
	}
	if len(s.Snapshot().ModelSpenders) > 0 {
		f.Say(theme.Plain, "Model calls that are under way run to their end, and the next are refused.")
	}
	return ui.Dialog{
		Title:   "Pull the brake?",
		Verb:    "pause them all",
		Danger:  true,
		Facts:   append(f, notStoppedFacts(plan)...),
		Confirm: s.confirmPull,
	}, nil
}

// confirmPull plans again, since an agent that has appeared while the dialog was open is meant too.
func (s brakeControl) confirmPull(ctx context.Context, _ string) (ui.Step, error) {
	plan, err := s.Enforcer.PlanBrake(ctx)
	if err != nil {
		return nil, err
	}
	results := enforce.Brake(ctx, s.Actor, plan.Running)

	var notes display.Facts
	notes.Say(theme.Plain, "%s, or `bursar brake release`, resumes them.", s.Key("brake release"))
	if slices.ContainsFunc(results, isStoppedKeyHolder) {
		notes.Say(theme.Plain, keysStopEverywhere)
	}
	notes.Add(notStoppedFacts(plan)...)
	d := resultsDialog("Paused", results, notes)
	d.Failure = errors.Join(append(plan.Unread, d.Failure)...)
	return d, nil
}

func isStoppedKeyHolder(result enforce.Result) bool {
	return result.Agent.Account == domain.AllAccounts && result.Err == nil
}

func (s brakeControl) release(ctx context.Context, _ resource.AnyInput) (ui.Step, error) {
	agents, err := s.Enforcer.Braked(ctx)
	if err != nil {
		return nil, err
	}
	if len(agents) == 0 {
		return ui.Toast("The brake holds no agent"), nil
	}
	f := countFacts("Resumes", agents)
	f.Say(theme.Plain, "They can spend again at once. Agents that anyone else paused stay paused.")
	return ui.Dialog{
		Title: "Release the brake?",
		Verb:  "resume them",
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			return resultsDialog("Resumed", enforce.Release(ctx, s.Actor, agents), nil), nil
		},
	}, nil
}

func (s brakeControl) keepPaused(ctx context.Context, in resource.AnyInput) (ui.Step, error) {
	agent, braked, err := s.brakedRow(ctx, domain.Agent{Record: in.Row().Base()})
	if err != nil {
		return nil, err
	}
	if !braked {
		return nil, fmt.Errorf(
			"the brake does not hold %s, so releasing it leaves that agent as it is", agent.DisplayName)
	}
	var f display.Facts
	f.Say(theme.Plain,
		"The brake paused it. It will stay paused when the brake is released, until it is resumed by hand.")
	return ui.Dialog{
		Title: "Keep " + agent.DisplayName + " paused?",
		Verb:  "keep it paused",
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			_, err := enforce.KeepPaused(ctx, s.Actor, agent)
			return ui.Toast(agent.DisplayName + " stays paused when the brake is released"), err
		},
	}, nil
}

// brakedRow returns a row of an agent that the brake holds, or else the row that it was given.
func (s brakeControl) brakedRow(ctx context.Context, agent domain.Agent) (row domain.Agent, braked bool, err error) {
	rows, err := s.Actor.Executor.RowsOf(ctx, s.Store, agent)
	if err != nil {
		return agent, false, err
	}
	for _, row := range rows {
		if _, braked, err := s.Enforcer.FindBraked(ctx, row.Account, row.ID); braked || err != nil {
			return row, braked && err == nil, err
		}
	}
	return agent, false, nil
}

// keyHolderNames returns the names of the agents that have a row in domain.AllAccounts among the rows. Any other
// row with such a name stands for the same agent.
func keyHolderNames(rows []domain.Agent) map[string]bool {
	names := map[string]bool{}
	for _, row := range rows {
		if row.Account == domain.AllAccounts {
			names[row.ID] = true
		}
	}
	return names
}

// resultsByAgent keeps one result for an agent with several rows: the first that failed, or else the first.
func resultsByAgent(results []enforce.Result) (kept []enforce.Result) {
	var rows []domain.Agent
	for _, result := range results {
		rows = append(rows, result.Agent)
	}
	holders := keyHolderNames(rows)
	places := map[string]int{}
	for _, result := range results {
		at, seen := places[result.Agent.ID]
		switch {
		case !seen || !holders[result.Agent.ID]:
			places[result.Agent.ID] = len(kept)
			kept = append(kept, result)
		case result.Err != nil && kept[at].Err == nil:
			kept[at] = result
		case result.Err != nil:
			kept[at].Err = fmt.Errorf("%w; on %s: %w", kept[at].Err, result.Agent.Account, result.Err)
		}
	}
	return kept
}

// countFacts is a line such as "Pauses 2 agents (scout, crawler)".
func countFacts(does string, agents []domain.Agent) display.Facts {
	holders := keyHolderNames(agents)
	var names []string
	for _, a := range agents {
		if a.Account == domain.AllAccounts || !holders[a.ID] {
			names = append(names, a.DisplayName)
		}
	}
	line := ui.Toned(theme.Strong, does+" "+wording.Plural(len(names), "agent"))
	return display.Facts{{Value: line.Add(theme.Muted, inBrackets(names))}}
}

// notStoppedFacts says what the brake leaves as it is.
func notStoppedFacts(plan enforce.BrakePlan) (f display.Facts) {
	if plan.AlreadyPaused > 0 {
		f.Say(theme.Muted, "%s paused already, and left so.", wording.Plural(plan.AlreadyPaused, "agent"))
	}
	for _, err := range plan.Unread {
		f.Warn("%v.", err)
	}
	if len(plan.Unstoppable) > 0 {
		f.Gap()
		f.Warn("The brake cannot stop these:")
	}
	for _, account := range plan.Unstoppable {
		f.Line(account.Account, ui.Text(account.Why).Add(theme.Muted, inBrackets(account.Agents)))
	}
	return f
}

func inBrackets(names []string) string {
	if len(names) == 0 {
		return ""
	}
	return " (" + wording.SomeOf(names) + ")"
}

// resultsDialog has a line for each agent. What went wrong comes first, and the notes before the long list of
// what went well. past is what was done, as in "Paused".
func resultsDialog(past string, results []enforce.Result, notes display.Facts) ui.Dialog {
	var (
		failures  display.Facts
		successes display.Facts
		unknown   int
	)
	done := strings.ToLower(past)
	results = resultsByAgent(results)
	for _, result := range results {
		agent := result.Agent
		if result.Err == nil {
			line := ui.Toned(theme.Good, "✓ ").Add(theme.Plain, agent.DisplayName).Add(theme.Muted, " "+done)
			successes.Line(agent.Account, line)
			continue
		}
		if errors.Is(result.Err, actions.ErrUnknown) {
			unknown++
		}
		failures.Line(agent.Account, ui.Toned(theme.Bad, "✗ ").Add(theme.Plain, result.Err.Error()))
	}

	f := slices.Concat(failures, notes)
	if len(f) > 0 && len(successes) > 0 {
		f.Gap()
	}
	f.Add(successes...)

	var errs []error
	if failed := len(failures) - unknown; failed > 0 {
		errs = append(errs, fmt.Errorf("%s could not be %s", wording.Plural(failed, "agent"), done))
	}
	if unknown > 0 {
		errs = append(errs, fmt.Errorf("for %s %w", wording.Plural(unknown, "agent"), actions.ErrUnknown))
	}
	return ui.Dialog{
		Title:   fmt.Sprintf("%s %d of %s", past, len(successes), wording.Plural(len(results), "agent")),
		Danger:  len(failures) > 0,
		Facts:   f,
		Failure: errors.Join(errs...),
	}
}
