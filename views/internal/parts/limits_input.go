package parts

import (
	"context"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/resource"
	"bursar/internal/rules/enforce"
	"bursar/ui"
)

// What a form proposes for a new agent, in credits.
const (
	proposedAsk = "100"
	proposedCap = "500"
)

// LimitFields returns a field for each limit.
func LimitFields() (fields []ui.Field) {
	help := map[domain.LimitKey]string{
		domain.AskAbove:   "a larger spend waits for approval",
		domain.DenyAbove:  "a larger spend is refused",
		domain.DailyCap:   "the most in a day without approval",
		domain.WeeklyCap:  "the most in a week, from Monday, without approval",
		domain.MonthlyCap: "the most in a month without approval",
	}
	for _, key := range domain.LimitKeys() {
		fields = append(fields, ui.Field{
			Name:     resource.LimitFieldName(key),
			Label:    limitLabel(key),
			Help:     help[key] + ": credits, dollars as 5usd, none, or rule for the config's",
			Optional: true,
		})
	}
	return fields
}

// ProposedLimits returns what a form fills in for a new agent.
func ProposedLimits() ui.Values {
	return ui.Values{
		resource.LimitFieldName(domain.AskAbove): proposedAsk,
		resource.LimitFieldName(domain.DailyCap): proposedCap,
	}
}

// ChangesAny reports whether any limit was given.
func ChangesAny(changes enforce.LimitChanges) bool { return len(changes.Set)+len(changes.Unset) > 0 }

// FirstLimits is the limits that come with a new agent or a new key.
type FirstLimits struct {
	Before  AgentLimits
	Changes enforce.LimitChanges
}

// ParseFirstLimits reads the LimitFields of an action that proposes limits for the agent of a row. A proposal that
// was left as it is only fills a gap, so that it never loosens a limit which the agent has already.
func ParseFirstLimits[T domain.Row](
	ctx context.Context,
	s *resource.Session,
	in resource.Input[T],
	row domain.Agent,
) (first FirstLimits, err error) {
	first.Changes, err = resource.ParseLimits(in)
	if err != nil {
		return first, err
	}
	first.Before, err = ReadLimits(ctx, s, row)
	if err != nil {
		return first, err
	}
	for _, key := range domain.LimitKeys() {
		name := resource.LimitFieldName(key)
		if !in.IsCommand() && in.Values[name] == ProposedLimits()[name] && first.Before.has(key) {
			delete(first.Changes.Set, key)
		}
	}
	if err := actions.CheckAgentName(row.ID); err != nil && ChangesAny(first.Changes) {
		return first, resource.Usage("%w", err)
	}
	return first, nil
}

// After returns the limits as they are once the changes are stored.
func (f FirstLimits) After() AgentLimits { return f.Before.After(f.Changes) }

// Store stores the changes, if there are any.
func (f FirstLimits) Store(ctx context.Context) error {
	if !ChangesAny(f.Changes) {
		return nil
	}
	_, err := enforce.SetLimits(ctx, f.Before.session.Actor, f.Before.Stored, f.Changes)
	return err
}
