package connect

import (
	"bursar/clients/paygent"
	"bursar/internal/domain"
)

// Terms converts a plan's settings from the wire.
func Terms(c paygent.PlanConfig) domain.PlanTerms {
	rate := func(r paygent.CostRate) domain.Rate {
		return domain.Rate{Input: Amount(r.Input), Output: Amount(r.Output)}
	}
	return domain.PlanTerms{
		Name: c.Name, PerPeriod: Amount(c.MaxSpendPerPeriod), PerSession: Amount(c.MaxSpendPerSession),
		SoftAt: Amount(c.SoftGateAt), HardAt: Amount(c.HardGateAt), Timeout: Amount(c.SessionTimeoutMinutes),
		ModelTokens: convertEach(c.ModelLimits, func(l paygent.ModelLimit) domain.Amount { return Amount(l.MaxTokensPerPeriod) }),
		Rates:       convertEach(c.CostRates, rate), DefaultRate: rate(c.DefaultCostRate),
		ToolCosts: convertEach(c.ToolCosts, Amount), ToolCost: Amount(c.DefaultToolCost),
		Estimate: c.PreCallEstimate, BufferTokens: Amount(c.PreCallBufferTokens),
	}
}

// PlanConfig converts a plan's settings for the wire.
func PlanConfig(t domain.PlanTerms) paygent.PlanConfig {
	rate := func(r domain.Rate) paygent.CostRate {
		return paygent.CostRate{Input: Number(r.Input), Output: Number(r.Output)}
	}
	return paygent.PlanConfig{
		Name: t.Name, MaxSpendPerPeriod: Number(t.PerPeriod), MaxSpendPerSession: Number(t.PerSession),
		SoftGateAt: Number(t.SoftAt), HardGateAt: Number(t.HardAt), SessionTimeoutMinutes: Number(t.Timeout),
		ModelLimits: convertEach(t.ModelTokens, func(a domain.Amount) paygent.ModelLimit { return paygent.ModelLimit{MaxTokensPerPeriod: Number(a)} }),
		CostRates:   convertEach(t.Rates, rate), DefaultCostRate: rate(t.DefaultRate),
		ToolCosts: convertEach(t.ToolCosts, Number), DefaultToolCost: Number(t.ToolCost),
		PreCallEstimate: t.Estimate, PreCallBufferTokens: Number(t.BufferTokens),
	}
}

func convertEach[A, B any](from map[string]A, convert func(A) B) map[string]B {
	to := make(map[string]B, len(from))
	for name, value := range from {
		to[name] = convert(value)
	}
	return to
}
