package metering

import (
	"bytes"
	"encoding/json"
	"regexp"
	"strings"
	"testing"

	"bursar/internal/domain"
)

const streamed = flat + `,"stream":true`

func TestEverySpellingOfAStreamIsRead(t *testing.T) {
	request := mustRead(t, ChatCompletions, bodyOf(streamed))
	for name, respell := range map[string]*strings.Replacer{
		"LF":            strings.NewReplacer(),
		"CRLF":          strings.NewReplacer("\n", "\r\n"),
		"CR":            strings.NewReplacer("\n", "\r"),
		"no space":      strings.NewReplacer("data: ", "data:"),
		"other fields":  strings.NewReplacer("data: ", ": {\"error\":{}}\nid: 1\nevent: chunk\ndata: "),
		"several lines": strings.NewReplacer(`,"`, ",\r\ndata: \""),
	} {
		answer := "\ufeff" + respell.Replace(stream(chatDelta, chatStop, chatUsage, "[DONE]"))
		want := "\ufeff" + respell.Replace(stream(chatDelta, chatStop, "[DONE]"))
		for size := 1; size <= len(answer); size += 1 + size/8 {
			passed, charge, costs := feed(request, answer, size)
			if got := describe(charge, costs); passed != want || got != "$0.002 {1000 0 0 100 0} computed" {
				t.Fatalf("%s, in pieces of %d: charged %s, and passed %q", name, size, got, passed)
			}
		}
	}
}

func TestOnlyTheAddedChunkIsDropped(t *testing.T) {
	request := mustRead(t, ChatCompletions, bodyOf(streamed))
	for name, answer := range map[string]string{
		"usage beside choices":  stream(strings.Replace(chatUsage, "[]", `[{"delta":{}}]`, 1)),
		"usage beside an error": stream(strings.Replace(chatUsage, "[]", `[],"error":{}`, 1)),
		"no choices or usage":   stream(`{"choices":[],"prompt_filter_results":[],"usage":null}`),
		"a long event":          stream(strings.Replace(chatUsage, "[]", "[]"+strings.Repeat(" ", 20_000), 1)),
		"a cut event":           "data: " + chatUsage[:len(chatUsage)-1],
		"a plain answer":        chatUsage,
	} {
		for _, size := range []int{1, 1 << 20} {
			if passed, _, _ := feed(request, answer, size); passed != answer {
				t.Errorf("%s, in pieces of %d: passed %.200q", name, size, passed)
			}
		}
	}
}

func TestNothingIsHeldLongerThanItMustBe(t *testing.T) {
	chunk := []byte(stream(chatDelta) + "data: {")
	asked := mustRead(t, ChatCompletions, `{"stream":true,"stream_options":{"include_usage":true}}`)
	if pass := NewMeter(asked, "").Feed(chunk); len(pass) != len(chunk) || &pass[0] != &chunk[0] {
		t.Errorf("passed %q, and not the chunk itself", pass)
	}
	m := NewMeter(mustRead(t, ChatCompletions, `{"stream":true}`), "")
	if pass := string(m.Feed(chunk)); pass != stream(chatDelta) {
		t.Errorf("passed %q, and not the whole event", pass)
	}
}

func TestMemoryDoesNotGrowWithTheAnswer(t *testing.T) {
	const end = `,"usage":{"prompt_tokens":1000,"completion_tokens":100}}`
	for name, c := range map[string]struct {
		start    string
		repeated string
		end      string
	}{
		"many events":    {"", stream(chatDelta), stream(chatUsage)},
		"one long event": {`data: {"x":"`, `long \"text\" `, `"` + end + "\n\n"},
		"a long key":     {`{"`, "key", `":1` + end},
		"many numbers":   {`{"data":[`, "0.25,", `1]` + end},
	} {
		m := NewMeter(mustRead(t, ChatCompletions, bodyOf(streamed)), "")
		m.Feed([]byte(c.start))
		chunk := bytes.Repeat([]byte(c.repeated), 1000/len(c.repeated))
		allocations := testing.AllocsPerRun(500, func() { m.Feed(chunk) })
		if size := cap(m.scanner.kept) + cap(m.filter.buffer); size > 8<<10 || allocations > 0 {
			t.Errorf("%s: the meter keeps %d bytes, and allocates %v times a chunk", name, size, allocations)
		}
		m.Feed([]byte(c.end))
		if charge, _ := m.Charge(tariffFor(ChatCompletions)); charge.Cost.String() != "0.002" {
			t.Errorf("%s: charged %s", name, describe(charge, true))
		}
	}
}

func FuzzMeter(f *testing.F) {
	for format, answer := range []string{
		stream(messageStart, textDelta, `{"type":"message_delta","usage":{"output_tokens":5,"iterations":[{}]}}`),
		strings.ReplaceAll(stream(chatDelta, chatStop, chatUsage, "[DONE]"), "\n", "\r\n"),
		stream(`{"type":"response.completed","response":{"output":[` + webSearch + `],` + usage1000 + `}}`),
		"\ufeff" + `{"model":"a\\\"b","usage":{"total_tokens":3,"cost":0.5}}`,
	} {
		f.Add(answer, uint8(format), uint8(2))
	}
	f.Fuzz(func(t *testing.T, answer string, formatSeed, size uint8) {
		request := mustRead(t, Format(formatSeed%4+1), bodyOf(streamed))
		passed, charge, costs := feed(request, answer, len(answer))
		cutPassed, cutCharge, cutCosts := feed(request, answer, int(size)+1)
		whole := describe(charge, costs)
		cut := describe(cutCharge, cutCosts)
		if cut != whole || cutCharge.Model != charge.Model || cutPassed != passed {
			t.Fatalf("whole: %s and %q; cut: %s and %q", whole, passed, cut, cutPassed)
		}
		tokens := charge.Tokens
		least := min(tokens.Input, tokens.CacheRead, tokens.CacheWrite, tokens.Output-tokens.Reasoning)
		isMarked := (charge.Priced == domain.Estimated) == (charge.Doubt != "")
		if !charge.Cost.Known() || charge.Cost.Sign() < 0 || least < 0 || !isMarked {
			t.Fatalf("charged %s", whole)
		}
		if passed != answer && (!request.addedUsage || !lacksOnlyUsageChunks(passed, answer)) {
			t.Fatalf("passed %q", passed)
		}
	})
}

// lacksOnlyUsageChunks reads the stream a second way, with everything in memory.
func lacksOnlyUsageChunks(passed, answer string) bool {
	leading := 0
	for leading < len(answer) && strings.IndexByte(" \t\r\n\ufeff", answer[leading]) >= 0 {
		leading++
	}
	passed, ok := strings.CutPrefix(passed, answer[:leading])
	var event, data string
	lines := linePattern.FindAllString(answer[leading:], -1)
	for i, line := range lines {
		event += line
		if text, isData := strings.CutPrefix(line, "data:"); isData {
			data += text
		}
		if strings.Trim(line, "\r\n") != "" && i < len(lines)-1 {
			continue
		}
		var wasPassed bool
		passed, wasPassed = strings.CutPrefix(passed, event)
		ok = ok && (wasPassed || mayBeUsageChunk(data))
		event = ""
		data = ""
	}
	return ok && passed == ""
}

var linePattern = regexp.MustCompile(`[^\r\n]*(\r\n|\r|\n)|[^\r\n]+`)

// mayBeUsageChunk holds valid JSON to the rule. Faulty JSON, which no agent could read, need only mention usage.
func mayBeUsageChunk(data string) bool {
	var chunk map[string]json.RawMessage
	if json.Unmarshal([]byte(data), &chunk) != nil {
		return strings.Contains(data, `"usage"`)
	}
	var choices []map[string]json.RawMessage
	return chunk["usage"] != nil && (json.Unmarshal(chunk["choices"], &choices) != nil || len(choices) == 0)
}

func BenchmarkDeltaEvent(b *testing.B) {
	event := []byte(stream(`{"id":"chatcmpl-0123456789","object":"chat.completion.chunk","created":1773338938,` +
		`"model":"gpt-5-2025-08-07","service_tier":"default",` + chatDelta[1:]))
	m := NewMeter(mustRead(b, ChatCompletions, bodyOf(streamed)), "")
	b.ReportAllocs()
	for b.Loop() {
		m.Feed(event)
	}
}
