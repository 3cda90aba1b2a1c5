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
		Name:    "brake keep",
		Help:    "keep an agent paused when the brake is released",
		Verb:    actions.PauseVerb,
		Needs:   provider.CanPause,
		Target:  "AGENT",
		Example: "crawler",
		Plan:    s.keepPaused,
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
	return ui.Dialog{
		Title:   "Pull the brake?",
		Verb:    "pause them all",
		Danger:  true,
		Facts:   append(countFacts("Pauses", plan.Running), notStoppedFacts(plan)...),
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
	notes.Add(notStoppedFacts(plan)...)
	d := resultsDialog("Paused", results, notes)
	d.Failure = errors.Join(append(plan.Unread, d.Failure)...)
	return d, nil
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
	agent := domain.Agent{Record: in.Row().Base()}
	_, braked, err := s.Enforcer.FindBraked(ctx, agent.Account, agent.ID)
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

// countFacts is a line such as "Pauses 2 agents (scout, crawler)".
func countFacts(does string, agents []domain.Agent) display.Facts {
	var names []string
	for _, a := range agents {
		names = append(names, a.DisplayName)
	}
	line := ui.Toned(theme.Strong, does+" "+wording.Plural(len(agents), "agent"))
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
