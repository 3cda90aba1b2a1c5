package metering

import (
	"cmp"

	"bursar/internal/domain"
	"bursar/internal/pricing"
)

// Quote is what a call may cost, in dollars.
type Quote struct {
	Estimate domain.Amount // for the limits on one call: the likely prompt and all the output that is allowed
	Ceiling  domain.Amount // for reserving against a cap: more than the call will cost in practice
	IfLost   domain.Charge // for booking if the call's end is never seen
}

// Guesses at output, in tokens.
const (
	likelyOutput  = 4096 // where no maximum is stated
	ceilingOutput = 128_000
	lostOutput    = 1024
)

// Guesses at input that is not text in the body. The ceilings are about the most that the vendors charge.
const (
	likelyImageTokens  = 1600
	ceilingImageTokens = 12_000

	likelyAudioBytesPerToken  = 1000
	ceilingAudioBytesPerToken = 100

	likelyDocumentBytesPerToken = 50
	likelyRemoteFileTokens      = 1600
	ceilingRemoteFileTokens     = 200_000

	ceilingStoredTokens     = 400_000
	ceilingServerToolTokens = 200_000
	ceilingSearches         = 20

	ceilingBytesPerToken = 2
	longestContext       = 1_000_000
)

// Quote prices the request before it is sent.
func (r Request) Quote(t Tariff) Quote {
	model := t.find(r.Model)
	likely := r.prompt.likely()
	rates, _ := t.rates(model, r.serviceTier, likely.Prompt())

	lost := likely
	likely[pricing.Output] = r.output(likelyOutput)
	lost[pricing.Output] = min(likely[pricing.Output], lostOutput)

	ceiling := r.ceiling(t, model, "")
	if r.serviceTier != "" { // the provider may serve it on either tier
		ceiling = greater(ceiling, r.ceiling(t, model, r.serviceTier))
	}
	if r.hasFallbacks {
		ceiling = greater(ceiling, r.ceiling(t, t.find(), ""))
	}
	lostUse := domain.ModelUse{Model: r.Model, Tokens: lost.Tokens(), Priced: domain.Estimated, Doubt: doubtLost}
	return Quote{
		Estimate: rates.Cost(likely),
		Ceiling:  ceiling,
		IfLost:   domain.Charge{ModelUse: lostUse, Cost: rates.Cost(lost)},
	}
}

func greater(a, b domain.Amount) domain.Amount {
	if b.Above(a) {
		return b
	}
	return a
}

// output returns the most tokens that the request allows in all its choices, with a guess where it states none.
func (r Request) output(unstated int64) int64 {
	if r.format == Embeddings {
		return 0
	}
	return cmp.Or(r.maxOutput, unstated) * r.choices
}

func (r Request) ceiling(t Tariff, model pricing.Model, serviceTier string) domain.Amount {
	p := r.prompt
	input := p.textSize/ceilingBytesPerToken + min(p.ceilingBeyondText(), longestContext)
	audio := p.audioSize / ceilingAudioBytesPerToken
	rates, _ := t.rates(model, serviceTier, input+audio)

	usage := pricing.Usage{pricing.InputAudio: audio, pricing.Request: 1}
	dearestInput := rates.Dearest(pricing.Input, pricing.InputImage, pricing.CacheWrite, pricing.CacheWriteHour)
	dearestOutput := rates.Dearest(pricing.Output, pricing.Reasoning, pricing.OutputAudio, pricing.OutputImage)
	usage[dearestInput] = input
	usage[dearestOutput] = r.output(ceilingOutput)
	if p.serverTools {
		usage[pricing.WebSearch] = ceilingSearches
		t.guessSearchRates(&rates, usage)
	}
	return rates.Cost(usage)
}

// likely returns the input that the prompt probably comes to.
func (p prompt) likely() pricing.Usage {
	return pricing.Usage{
		pricing.Input: tokensIn(p.textSize) + p.documentSize/likelyDocumentBytesPerToken +
			p.remoteFiles*likelyRemoteFileTokens,
		pricing.InputImage: p.images * likelyImageTokens,
		pricing.InputAudio: p.audioSize / likelyAudioBytesPerToken,
		pricing.Request:    1,
	}
}

// ceilingBeyondText returns the most tokens that images, files, stored input and the provider's tools will add.
func (p prompt) ceilingBeyondText() int64 {
	tokens := p.images*ceilingImageTokens + p.documentSize/ceilingBytesPerToken + p.remoteFiles*ceilingRemoteFileTokens
	if p.stored {
		tokens += ceilingStoredTokens
	}
	if p.serverTools {
		tokens += ceilingServerToolTokens
	}
	return tokens
}
