package views

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

// limitActions are the form on an agent's row, and the command, which takes any name.
func (s agentsScreen) limitActions() []resource.Action[domain.Agent] {
	agent := ui.Field{Name: "agent", Help: "the agent's name, such as scout"}
	return []resource.Action[domain.Agent]{
		{
			Name:           "limit",
			Help:           "set the agent's limits",
			Verb:           enforce.LimitVerb,
			Target:         "AGENT",
			ScreenOnly:     true,
			DisabledReason: s.whyNotLimit,
			Plan:           s.limitForm,
		},
		{
			Name:        "limit",
			Help:        "set an agent's limits on every account or, with no flag, show them",
			Example:     "scout --ask-above 100 --daily-cap 5usd",
			CommandOnly: true,
			StoreOnly:   true,
			Positional:  1,
			Fields:      append([]ui.Field{agent}, parts.LimitFields()...),
			Plan:        s.limitCommand,
		},
	}
}

func (s agentsScreen) whyNotLimit(a domain.Agent) string {
	if !parts.CanBeLimited(s.Session, a.Record) {
		service := s.ProviderOf(a.Account)
		return fmt.Sprintf("%s is a %s %s, whose spending does not pass the relay, so only its plan can limit it",
			a.DisplayName, service.Title, service.Noun())
	}
	if a.Status == domain.Revoked {
		return fmt.Sprintf("agent %s is revoked, and can spend nothing", a.ID)
	}
	return ""
}

// limitTarget is the agent whose limits are being set or shown.
type limitTarget struct {
	name     string
	limits   parts.AgentLimits
	warnings display.Facts // about the name
}

// findLimitTarget gathers the rows of a name, since stored limits hold for it on every account. account is that of
// the row or of --account, or "".
func (s agentsScreen) findLimitTarget(ctx context.Context, account, name string) (target limitTarget, err error) {
	agents, err := store.Agents.List(ctx, s.Store, store.Query{})
	if err != nil {
		return target, err
	}
	var limited, others []domain.Agent
	for _, a := range agents {
		switch {
		case a.ID != name:
		case parts.CanBeLimited(s.Session, a.Record):
			limited = append(limited, a)
		case a.Account == account:
			return target, errors.New(s.whyNotLimit(a))
		default:
			others = append(others, a)
		}
	}
	target.name = name
	switch {
	case len(limited) > 0:
		target.name = limited[0].DisplayName
	case len(others) > 0:
		return target, errors.New(s.whyNotLimit(others[0]))
	default:
		limited = append(limited, parts.AgentRow(domain.AllAccounts, name))
		target.warnings.Warn("Bursar knows no agent called %s yet.%s Limits hold for whichever agent gets that name.",
			name, resource.SuggestAgent(" Did you mean %s?", name, agents))
	}
	target.limits, err = parts.ReadLimits(ctx, s.Session, limited...)
	return target, err
}

// limitForm is filled with what holds now. Only the fields that are changed are stored, so the others go on
// following the config.
func (s agentsScreen) limitForm(ctx context.Context, in resource.Input[domain.Agent]) (ui.Step, error) {
	target, err := s.findLimitTarget(ctx, in.Account, in.Row().ID)
	if err != nil {
		return nil, err
	}
	facts, err := target.limits.Facts(ctx)
	if err != nil {
		return nil, err
	}
	fields := parts.LimitFields()
	for i, key := range domain.LimitKeys() {
		fields[i].Default = target.limits.AsTyped(key)
	}
	submit := func(_ context.Context, values ui.Values) (ui.Step, error) {
		changes, err := resource.ParseLimits(resource.AnyInput{Values: editedLimits(fields, values)})
		if err != nil || !parts.ChangesAny(changes) {
			return ui.Toast("No limit was changed"), err
		}
		summary := target.limits.After(changes).Summary().String()
		return s.limitDialog(target, changes, ui.Toast("Limits of "+target.name+": "+summary)), nil
	}
	return ui.Form{Title: "Limits of " + target.name, Facts: facts, Fields: fields, Submit: submit}, nil
}

// editedLimits returns the values that differ from the form's. To clear a field is to lift its limit.
func editedLimits(fields []ui.Field, values ui.Values) ui.Values {
	edited := ui.Values{}
	for _, field := range fields {
		switch value := values[field.Name]; value {
		case field.Default:
		case "":
			edited[field.Name] = "none"
		default:
			edited[field.Name] = value
		}
	}
	return edited
}

// limitCommand checks the role itself, since anyone may look at limits.
func (s agentsScreen) limitCommand(ctx context.Context, in resource.Input[domain.Agent]) (ui.Step, error) {
	name := in.Values["agent"]
	if err := actions.CheckAgentName(name); err != nil {
		return nil, resource.Usage("%w", err)
	}
	changes, err := resource.ParseLimits(in)
	if err != nil {
		return nil, err
	}
	target, err := s.findLimitTarget(ctx, in.Account, name)
	if err != nil {
		return nil, err
	}
	after := target.limits.After(changes)
	facts, err := after.Facts(ctx)
	if err != nil {
		return nil, err
	}
	facts = slices.Concat(facts, target.warnings, after.Warnings())
	report := ui.Dialog{Title: "Limits of " + target.name, Facts: facts}
	if !parts.ChangesAny(changes) {
		return report, nil
	}
	report.Title = "Set the limits of " + target.name
	return s.limitDialog(target, changes, report), s.Actor.Authorize(enforce.LimitVerb)
}

// limitDialog shows the limits before and after. done is the step that follows once they are stored.
func (s agentsScreen) limitDialog(target limitTarget, changes enforce.LimitChanges, done ui.Step) ui.Dialog {
	f := slices.Concat(target.limits.ChangeFacts(changes), target.warnings, target.limits.After(changes).Warnings())
	f.Gap()
	f.Say(theme.Plain, "They hold at once, on every account.")
	return ui.Dialog{
		Title: "Set the limits of " + target.name + "?",
		Verb:  "set them",
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			_, err := enforce.SetLimits(ctx, s.Actor, target.limits.Stored, changes)
			return done, err
		},
	}
}
