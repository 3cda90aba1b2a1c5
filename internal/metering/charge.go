package metering

import (
	"cmp"

	"bursar/internal/domain"
	"bursar/internal/pricing"
)

// The Responses API names neither the model nor the tokens of an image that its tool makes. This is a square one of
// high quality.
const (
	imageModel  = "gpt-image-1"
	imageTokens = 4160
)

// Charge returns what the call cost, whether its answer was whole, cut or never came. Costs is false only if the
// provider refused the call before any output or usage.
func (m *Meter) Charge(t Tariff) (charge domain.Charge, costs bool) {
	a := &m.answer
	stated := a.usage.tally(m.request.format)
	calls := a.toolCalls()
	reported := a.usage.reported()
	name := cmp.Or(a.model, m.request.Model)

	usedNothing := stated.usage == pricing.Usage{} && a.outputSize == 0 && calls == toolCalls{}
	if a.failed && usedNothing && reported.Sign() == 0 {
		return domain.Charge{ModelUse: domain.ModelUse{Model: name}, Cost: domain.Zero}, false
	}

	b := bill{tariff: t, serviceTier: m.serviceTier(), cost: domain.Zero}
	usage := stated.usage
	b.doubt = m.doubt(stated)
	if b.doubt != "" {
		usage = m.estimate(stated)
	}
	usage[pricing.WebSearch] = max(usage[pricing.WebSearch], calls.webSearches)
	usage[pricing.FileSearch] = calls.fileSearches
	usage[pricing.Request] = 1
	m.addRounds(&b, usage)

	use := domain.ModelUse{Model: name, Tokens: b.usage.Tokens(), Priced: domain.Computed}
	if reported.Known() && m.usageIsFinal() {
		use.Priced = domain.Reported
		return domain.Charge{ModelUse: use, Cost: reported}, true
	}
	if calls.images > 0 {
		b.doubt = cmp.Or(b.doubt, doubtImage)
		b.serviceTier = ""
		b.add(t.find(imageModel), pricing.Usage{pricing.OutputImage: calls.images * imageTokens}, 0)
	}
	if b.doubt != "" {
		use.Priced = domain.Estimated
		use.Doubt = b.doubt
	}
	return domain.Charge{ModelUse: use, Cost: b.cost}, true
}

// serviceTier returns the tier that served the call, or else the one that was asked for.
func (m *Meter) serviceTier() string {
	a := &m.answer
	if speed := pricedTier(m.request.format, a.usage.Speed); speed != "" {
		return speed
	}
	return pricedTier(m.request.format, cmp.Or(a.usage.ServiceTier, a.serviceTier, m.request.serviceTier))
}

func (m *Meter) usageIsFinal() bool {
	a := &m.answer
	if m.shape == plainJSON {
		return !a.pending
	}
	return !a.usageIsStale && (a.finished || a.ended)
}

// doubt says why the stated counts are not the whole truth, if they are not.
func (m *Meter) doubt(stated tally) string {
	a := &m.answer
	// A host that does not count may send zeros.
	isComplete := stated.hasInput && stated.hasOutput && (stated.usage != pricing.Usage{} || a.outputSize == 0)
	switch {
	case m.usageIsFinal() && stated.faulty:
		return doubtBadUsage
	case m.usageIsFinal() && isComplete:
		return ""
	case m.runsOn():
		return doubtBackground
	case m.shape == nothingYet:
		return doubtNoAnswer
	case m.shape == plainJSON && !a.whole && !a.ended:
		return doubtAnswerCut
	case m.shape == eventStream && !a.ended && (a.whole || m.labelledStream):
		return doubtStreamCut
	}
	return doubtNoUsage
}

// runsOn reports whether the provider is still at work on the call, with nobody reading.
func (m *Meter) runsOn() bool {
	if m.shape == plainJSON {
		return m.answer.pending
	}
	return m.request.background && !m.answer.ended
}

// estimate fills in what the stated counts lack, from the sizes of the prompt and of the output that was seen.
func (m *Meter) estimate(stated tally) pricing.Usage {
	usage := stated.usage
	if usage.Prompt() == 0 {
		usage.Add(m.request.prompt.likely())
	}
	output := min(tokensIn(m.answer.outputSize), mostTokens)
	switch {
	case m.runsOn():
		output = max(output, m.request.output(likelyOutput))
	case m.shape == nothingYet && !m.request.Stream: // the provider was writing it, and may bill all of that
		output = min(m.request.output(likelyOutput), lostOutput)
	}
	usage[pricing.Output] += max(output-usage.Tokens().Output, 0)
	return usage
}

// addRounds bills the call's usage, and the iterations that Anthropic leaves out of it: compaction, an advisor, and
// a model that declined before another answered.
func (m *Meter) addRounds(b *bill, usage pricing.Usage) {
	a := &m.answer
	model := b.tariff.find(a.model, m.request.Model)
	var longestPrompt int64 // of the rounds that the usage adds up
	for _, round := range a.usage.Iterations {
		stated := round.tally(Messages)
		isSameModel := round.Model == "" || round.Model == a.model
		switch {
		case stated.faulty:
			b.doubt = cmp.Or(b.doubt, doubtBadUsage)
		case round.Type == "fallback_message" || round.Type == "message" && (isSameModel || !a.usage.fellBack()):
			longestPrompt = max(longestPrompt, stated.usage.Prompt())
		case isSameModel:
			b.add(model, stated.usage, stated.usage.Prompt())
		default:
			b.add(b.tariff.find(cleanName(round.Model)), stated.usage, stated.usage.Prompt())
		}
	}
	b.add(model, usage, cmp.Or(longestPrompt, usage.Prompt()))
}

// bill adds up the parts of a call.
type bill struct {
	tariff      Tariff
	serviceTier string

	usage pricing.Usage
	cost  domain.Amount
	doubt string // the first
}

func (b *bill) add(model pricing.Model, usage pricing.Usage, promptTokens int64) {
	rates, doubt := b.tariff.rates(model, b.serviceTier, promptTokens)
	b.doubt = cmp.Or(b.doubt, doubt)
	if b.tariff.guessSearchRates(&rates, usage) {
		b.doubt = cmp.Or(b.doubt, doubtSearch)
	}
	b.usage.Add(usage)
	b.cost = b.cost.Add(rates.Cost(usage))
}
