package paygent

import (
	"maps"
	"slices"

	"bursar/clients"
	api "bursar/clients/paygent"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// planPatch is a three-way merge of a plan as it was shown, as the owner wants it, and as it is now. The patch
// has what the owner edited, and conflicts names those settings that someone else changed too.
//
// Say the plan was shown with a limit of $50 and a soft gate at 80%, and the owner makes the limit $60. If the
// soft gate has moved to 70% meanwhile, the patch holds only the limit, and both changes stand. If the limit has
// become $55, that is a conflict.
func planPatch(was, want, now domain.PlanTerms) (patch api.PlanPatch, conflicts []string) {
	m := &planMerge{}
	patch = api.PlanPatch{
		MaxSpendPerPeriod:     m.number("limit per period", was.PerPeriod, want.PerPeriod, now.PerPeriod),
		MaxSpendPerSession:    m.number("limit per session", was.PerSession, want.PerSession, now.PerSession),
		SoftGateAt:            m.number("soft gate", was.SoftAt, want.SoftAt, now.SoftAt),
		HardGateAt:            m.number("hard gate", was.HardAt, want.HardAt, now.HardAt),
		SessionTimeoutMinutes: m.number("session timeout", was.Timeout, want.Timeout, now.Timeout),
		DefaultToolCost:       m.number("default tool cost", was.ToolCost, want.ToolCost, now.ToolCost),
		PreCallBufferTokens:   m.number("buffer", was.BufferTokens, want.BufferTokens, now.BufferTokens),
	}
	if want.Name != was.Name {
		m.expectUnchanged("name", now.Name == was.Name)
		patch.Name = &want.Name
	}
	if want.Estimate != was.Estimate {
		patch.PreCallEstimate = &want.Estimate
	}
	if !want.DefaultRate.Equal(was.DefaultRate) {
		m.expectUnchanged("default rate", now.DefaultRate.Equal(was.DefaultRate))
		patch.DefaultCostRate = new(wireRate(want.DefaultRate))
	}
	if merged, edited := mergeMap(m, "token limit for ", was.ModelTokens, want.ModelTokens, now.ModelTokens); edited {
		patch.ModelLimits = convertEach(merged, wireModelLimit)
	}
	if merged, edited := mergeMap(m, "rate for ", was.Rates, want.Rates, now.Rates); edited {
		patch.CostRates = convertEach(merged, wireRate)
	}
	if merged, edited := mergeMap(m, "cost of ", was.ToolCosts, want.ToolCosts, now.ToolCosts); edited {
		patch.ToolCosts = convertEach(merged, provider.Number)
	}
	return patch, m.conflicts
}

// planMerge collects the conflicts of one planPatch.
type planMerge struct {
	conflicts []string
}

// expectUnchanged notes a conflict if a setting that the owner edited is no longer as it was shown.
func (m *planMerge) expectUnchanged(setting string, unchanged bool) {
	if !unchanged {
		m.conflicts = append(m.conflicts, setting)
	}
}

// number returns a setting's new value, or nil if the owner did not edit it.
func (m *planMerge) number(setting string, was, want, now domain.Amount) *clients.Number {
	if want.Equal(was) {
		return nil
	}
	m.expectUnchanged(setting, now.Equal(was))
	return new(provider.Number(want))
}

// mergeMap returns the present map with the owner's edits in it, because Paygent takes a map only whole.
func mergeMap[V interface{ Equal(V) bool }](
	m *planMerge,
	label string,
	was, want, now map[string]V,
) (merged map[string]V, edited bool) {
	merged = map[string]V{}
	maps.Copy(merged, now)
	for _, name := range keysOfEither(was, want) {
		value, kept := want[name]
		if value.Equal(was[name]) {
			continue
		}
		edited = true
		m.expectUnchanged(label+name, now[name].Equal(was[name]))
		if kept {
			merged[name] = value
		} else {
			delete(merged, name)
		}
	}
	return merged, edited
}

// keysOfEither returns the keys of two maps, sorted and each once.
func keysOfEither[V any](a, b map[string]V) []string {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(keys)
	return slices.Compact(keys)
}

// unappliedSettings names the settings that were edited from was to want, and that got does not have as wanted.
func unappliedSettings(was, want, got domain.PlanTerms) []string {
	if !want.BufferTokens.Known() { // that leaves the value to the service
		was.BufferTokens = want.BufferTokens
	}
	// Undoing the edit conflicts on exactly those settings.
	_, unapplied := planPatch(want, was, got)
	if want.Estimate != was.Estimate && got.Estimate != want.Estimate {
		unapplied = append(unapplied, "estimate setting")
	}
	return unapplied
}
