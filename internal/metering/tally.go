package metering

import "bursar/internal/pricing"

// tally is a usage object in the terms of the price table.
type tally struct {
	usage               pricing.Usage
	hasInput, hasOutput bool
	faulty              bool // some count was nonsense, or was more than the count that includes it
}

func (u *counts) tally(format Format) tally {
	var t tally
	input := u.Prompt.or(u.Input)
	output := u.Completion.or(u.Output)
	if format == Embeddings {
		input = input.or(u.Total)
		output = count{stated: true}
	}
	t.hasInput = input.stated
	t.hasOutput = output.stated
	t.usage[pricing.Input] = t.read(input)
	t.usage[pricing.Output] = t.read(output)
	t.usage[pricing.WebSearch] = t.read(u.ServerTools.WebSearches)
	if t.usage[pricing.WebSearch] > mostToolCalls {
		t.usage[pricing.WebSearch] = 0
		t.faulty = true
	}

	total := t.read(u.Total)
	if format == Messages {
		t.addCache(u)
	} else {
		t.splitInput(u)
		// Some compatible hosts leave reasoning out of the output, and count it in the total.
		if input.stated && format != Embeddings {
			t.usage[pricing.Output] = max(output.n, total-t.usage.Prompt())
		}
	}
	reasoning := u.CompletionDetails.Reasoning.or(u.OutputDetails.Reasoning).or(u.OutputDetails.Thinking)
	t.split(pricing.Output, pricing.Reasoning, reasoning)
	t.split(pricing.Output, pricing.OutputAudio, u.CompletionDetails.Audio.or(u.OutputDetails.Audio))
	t.split(pricing.Output, pricing.OutputImage, u.CompletionDetails.Image.or(u.OutputDetails.Image))
	return t
}

func (t *tally) read(c count) int64 {
	t.faulty = t.faulty || c.faulty
	return c.n
}

// addCache reads Anthropic's counts, which are apart from the input. In a stream the lifetimes cover only the first
// round, and what the provider's tools write later lives for five minutes.
func (t *tally) addCache(u *counts) {
	hour := t.read(u.Lifetimes.Hour)
	t.usage[pricing.CacheRead] = t.read(u.CacheRead)
	t.usage[pricing.CacheWriteHour] = hour
	t.usage[pricing.CacheWrite] = max(t.read(u.CacheWrite)-hour, t.read(u.Lifetimes.Minutes))
}

// splitInput reads OpenAI's counts, which are parts of the input.
func (t *tally) splitInput(u *counts) {
	parts := u.PromptDetails
	if parts == (details{}) {
		parts = u.InputDetails
	}
	t.split(pricing.Input, pricing.CacheRead, parts.Cached.or(u.CacheHits).or(u.Cached).or(u.CacheRead))
	t.split(pricing.Input, pricing.CacheWrite, parts.CacheWrite.or(u.CacheWrite))
	// Audio and images may be among the cached tokens, so it is no fault if fewer are left.
	parts.Audio.n = min(parts.Audio.n, t.usage[pricing.Input])
	t.split(pricing.Input, pricing.InputAudio, parts.Audio)
	parts.Image.n = min(parts.Image.n, t.usage[pricing.Input])
	t.split(pricing.Input, pricing.InputImage, parts.Image)
}

// split moves a count out of the one that includes it. One that is too large for that is taken to be apart from it.
func (t *tally) split(whole, part pricing.Item, c count) {
	t.usage[part] = t.read(c)
	if c.n > t.usage[whole] {
		t.faulty = true
		return
	}
	t.usage[whole] -= c.n
}
