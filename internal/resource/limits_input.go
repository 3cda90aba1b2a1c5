package resource

import (
	"strings"

	"bursar/internal/domain"
	"bursar/internal/rules/enforce"
	"bursar/internal/typed"
)

// LimitFieldName returns the name of a limit's field and flag, such as ask-above.
func LimitFieldName(key domain.LimitKey) string { return strings.ReplaceAll(string(key), "_", "-") }

// ParseLimits reads the field of each limit. An empty one changes nothing, but a flag that is given must have a value.
func ParseLimits[T domain.Row](in Input[T]) (enforce.LimitChanges, error) {
	changes := enforce.LimitChanges{Set: map[domain.LimitKey]domain.Amount{}}
	for _, key := range domain.LimitKeys() {
		name := LimitFieldName(key)
		text := strings.ToLower(in.Values[name])
		_, isGiven := in.Given[name]
		switch {
		case isGiven && (text == "" || strings.HasPrefix(text, "--")): // it took the next flag for its value
			return changes, Usage("--%s has no value; %s", name, UnquotedDollars)
		case text == "":
		case text == "none":
			changes.Set[key] = domain.Amount{}
		case text == "rule":
			changes.Unset = append(changes.Unset, key)
		default:
			amount, err := typed.Credits(in.Values[name])
			if err != nil {
				return changes, Usage("%s: %w; none lifts the limit, and rule takes the config's", name, err)
			}
			changes.Set[key] = amount
			in.ExplainNumbers(name)
		}
	}
	if err := changes.Check(); err != nil && len(changes.Set) > 0 {
		return changes, Usage("%w", err)
	}
	return changes, nil
}
