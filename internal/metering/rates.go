package metering

import (
	"bursar/internal/domain"
	"bursar/internal/pricing"
)

// Why a charge is estimated.
const (
	doubtLost       = "Bursar stopped during the call"
	doubtNoAnswer   = "the call ended before any answer"
	doubtStreamCut  = "the stream was cut"
	doubtAnswerCut  = "the answer was cut"
	doubtNoUsage    = "the answer states no usage"
	doubtBadUsage   = "the answer's usage does not add up"
	doubtBackground = "the response runs in the background"
	doubtModel      = "the model is not in the price table"
	doubtHost       = "the price table lacks this host's price for the model"
	doubtTier       = "the service tier is not in the price table"
	doubtSearch     = "the model's searches are not in the price table"
	doubtImage      = "the usage leaves out a generated image"
)

// pricedTier returns the service tier, or "" if it has the standard prices.
func pricedTier(format Format, tier string) string {
	switch tier {
	case "auto", "default", "standard", "standard_only", "on_demand", "scale":
		return ""
	case "priority":
		if format == Messages { // Anthropic's is capacity that was bought beforehand
			return ""
		}
	}
	return tier
}

// rates returns the prices for a call, and why they are a guess if they are.
func (t Tariff) rates(model pricing.Model, serviceTier string, promptTokens int64) (pricing.Rates, string) {
	terms := pricing.Terms{At: t.At, ServiceTier: serviceTier, Prompt: promptTokens}
	rates := model.Rates(terms)
	switch {
	case model.Source == pricing.Configured:
		return rates, ""
	case model.Source == pricing.Unknown:
		return rates, doubtModel
	case !model.ListsServiceTier(terms):
		if serviceTier == "priority" || serviceTier == "fast" { // which cost about double where they are listed
			for item := range pricing.WebSearch {
				rates[item] = rates[item].Mul(domain.Whole(2))
			}
		}
		return rates, doubtTier
	case model.Source == pricing.Borrowed:
		return rates, doubtHost
	}
	return rates, ""
}

// guessSearchRates prices the usage's searches as for an unknown model if they have no price, and reports if it did.
func (t Tariff) guessSearchRates(rates *pricing.Rates, usage pricing.Usage) (guessed bool) {
	for _, search := range []pricing.Item{pricing.WebSearch, pricing.FileSearch} {
		if usage[search] > 0 && !rates[search].Known() {
			rates[search] = t.find().Rates(pricing.Terms{At: t.At})[search]
			guessed = true
		}
	}
	return guessed
}
