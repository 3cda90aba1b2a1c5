package agentsor

import (
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// dropFloatNoise turns a hire of 7.000000000000001 credits, which is 0.07 * 100 in floats, into one of 7, since
// Agentsor counts whole credits. It changes the call's body to match, unless that is signed, and returns the amount.
func dropFloatNoise(call *provider.Call, credits domain.Amount) domain.Amount {
	const exactDigits = 12 // of a float's 16, since errors add up
	whole := domain.Exact(credits.Decimal().Round(0))
	noise := credits.Sub(whole).Abs()
	isFraction := domain.Exact(noise.Decimal().Shift(exactDigits)).Above(whole)
	if noise.Sign() == 0 || isFraction || call.Header.Get("X-Agent-Signature") != "" {
		return credits
	}
	call.Body = provider.ReplaceMember(call.Body, "credits", whole.String())
	return whole
}
