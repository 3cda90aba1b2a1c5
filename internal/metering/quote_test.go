package metering

import (
	"fmt"
	"strings"
	"testing"

	"bursar/internal/domain"
)

func TestQuotes(t *testing.T) {
	const short = flat + `,"max_tokens":100`
	for _, c := range []struct {
		format Format
		fields string // of a body of 100 tokens, or 200 at most
		want   string // estimate, ceiling, if lost
	}{
		{Messages, short, "0.0011 0.0012 0.0011"},
		{Messages, sonnet + `,"max_tokens":2000`, "0.0303 0.0312 0.01566"},
		{ChatCompletions, flat, "0.04106 1.2802 0.01034"},
		{ChatCompletions, flat + `,"max_tokens":-1`, "0.04106 1.2802 0.01034"},
		{ChatCompletions, flat + `,"max_completion_tokens":100,"n":3`, "0.0031 0.0032 0.0031"},
		{ChatCompletions, flat + `,"max_tokens":1e999`, "20.0001 20.0002 0.01034"},
		{Embeddings, flat, "0.0001 0.0002 0.0001"},
		{Responses, `"model":"free"`, "0 0 0"},
		{Responses, `"max_output_tokens":100`, "0.009 0.0135 0.009"},
		{Responses, gpt5 + `,"max_output_tokens":100,"service_tier":"priority"`, "0.00225 0.0025 0.00225"},
		{Responses, gpt5 + `,"max_output_tokens":100,"service_tier":"flex"`, "0.0005625 0.00125 0.0005625"},
		{Responses, short + `,"previous_response_id":null,"tools":[{"type":"function"}]`, "0.0011 0.0012 0.0011"},
		{Responses, short + `,"previous_response_id":"r"`, "0.0011 0.4012 0.0011"},
		{Responses, short + `,"tools":[{"type":"web_search"}]`, "0.0011 0.4012 0.0011"},
		{Responses, short + `,"input":[{"content":[{"file_id":"f"}]}]`, "0.0027 0.2012 0.0027"},
		{ChatCompletions, short + `,"messages":[{"image_url":{"url":"https://x.example"}}]`, "0.0027 0.0132 0.0027"},
		{ChatCompletions, short + `,"models":["other"]`, "0.0011 0.0135 0.0011"},
	} {
		quote := mustRead(t, c.format, bodyOf(c.fields)).Quote(tariffFor(c.format))
		if got := fmt.Sprint(quote.Estimate, quote.Ceiling, quote.IfLost.Cost); got != c.want {
			t.Errorf("%s: %s, want %s", c.fields, got, c.want)
		}
		if quote.IfLost.Priced != domain.Estimated || quote.IfLost.Doubt == "" {
			t.Errorf("%s: a lost call is not marked: %+v", c.fields, quote.IfLost)
		}
	}
}

func TestEncodedMediaIsNotCountedAsText(t *testing.T) {
	data := strings.Repeat("A", 1_000_000)
	for part, want := range map[string]int64{
		`{"source":{"data":"%s","media_type":"image/png","type":"base64"}}`:       1600,
		`{"source":{"type":"base64","media_type":"application/pdf","data":"%s"}}`: 20_000,
		`{"image_url":{"url":"data:image/png;base64,%s"}}`:                        1600,
		`{"image_url":"data:image/png;base64,%s"}`:                                1600,
		`{"file":{"file_data":"data:application/pdf;base64,%s"}}`:                 20_000,
		`{"input_audio":{"data":"%s"}}`:                                           1000,
		`{"source":{"type":"text","data":"%s"}}`:                                  250_000,
		`{"type":"text","text":"data:image/png;base64,%s"}`:                       250_000,
		`{"type":"tool_use","input":{"type":"base64","data":"%s"}}`:               250_000,
	} {
		request := mustRead(t, Messages, `{"messages":[{"content":[`+fmt.Sprintf(part, data)+`]}]}`)
		if got := request.Quote(tariffFor(Messages)).IfLost.Tokens.Input; got < want || got > want+30 {
			t.Errorf("%s counts as %d tokens, want %d and a few for its frame", part, got, want)
		}
	}
}

func BenchmarkQuote(b *testing.B) {
	request := mustRead(b, Messages, bodyOf(sonnet))
	tariff := tariffFor(Messages)
	b.ReportAllocs()
	for b.Loop() {
		request.Quote(tariff)
	}
}
