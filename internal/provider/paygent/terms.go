package paygent

import (
	api "bursar/clients/paygent"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// Terms converts a plan's settings from the wire.
func Terms(c api.PlanConfig) domain.PlanTerms {
	return domain.PlanTerms{
		Name:         c.Name,
		PerPeriod:    provider.Amount(c.MaxSpendPerPeriod),
		PerSession:   provider.Amount(c.MaxSpendPerSession),
		SoftAt:       provider.Amount(c.SoftGateAt),
		HardAt:       provider.Amount(c.HardGateAt),
		Timeout:      provider.Amount(c.SessionTimeoutMinutes),
		ModelTokens:  convertEach(c.ModelLimits, tokenLimitOf),
		Rates:        convertEach(c.CostRates, rateOf),
		DefaultRate:  rateOf(c.DefaultCostRate),
		ToolCosts:    convertEach(c.ToolCosts, provider.Amount),
		ToolCost:     provider.Amount(c.DefaultToolCost),
		Estimate:     c.PreCallEstimate,
		BufferTokens: provider.Amount(c.PreCallBufferTokens),
	}
}

func rateOf(rate api.CostRate) domain.Rate {
	return domain.Rate{Input: provider.Amount(rate.Input), Output: provider.Amount(rate.Output)}
}

func tokenLimitOf(limit api.ModelLimit) domain.Amount {
	return provider.Amount(limit.MaxTokensPerPeriod)
}

// PlanConfig converts a plan's settings for the wire.
func PlanConfig(t domain.PlanTerms) api.PlanConfig {
	return api.PlanConfig{
		Name:                  t.Name,
		MaxSpendPerPeriod:     provider.Number(t.PerPeriod),
		MaxSpendPerSession:    provider.Number(t.PerSession),
		SoftGateAt:            provider.Number(t.SoftAt),
		HardGateAt:            provider.Number(t.HardAt),
		SessionTimeoutMinutes: provider.Number(t.Timeout),
		ModelLimits:           convertEach(t.ModelTokens, wireModelLimit),
		CostRates:             convertEach(t.Rates, wireRate),
		DefaultCostRate:       wireRate(t.DefaultRate),
		ToolCosts:             convertEach(t.ToolCosts, provider.Number),
		DefaultToolCost:       provider.Number(t.ToolCost),
		PreCallEstimate:       t.Estimate,
		PreCallBufferTokens:   provider.Number(t.BufferTokens),
	}
}

func wireRate(rate domain.Rate) api.CostRate {
	return api.CostRate{Input: provider.Number(rate.Input), Output: provider.Number(rate.Output)}
}

func wireModelLimit(tokens domain.Amount) api.ModelLimit {
	return api.ModelLimit{MaxTokensPerPeriod: provider.Number(tokens)}
}

func convertEach[A, B any](from map[string]A, convert func(A) B) map[string]B {
	to := make(map[string]B, len(from))
	for name, value := range from {
		to[name] = convert(value)
	}
	return to
}
