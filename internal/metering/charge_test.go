package metering

import (
	"strings"
	"testing"
)

type chargeCase struct {
	name    string
	format  Format
	request string // fields of a body of 100 tokens
	answer  string
	want    string
}

func checkCharges(t *testing.T, cases []chargeCase) {
	t.Helper()
	for _, c := range cases {
		request := mustRead(t, c.format, bodyOf(c.request))
		for _, size := range []int{1, 7, 1 << 20} {
			passed, charge, costs := feed(request, c.answer, size)
			if got := describe(charge, costs); got != c.want {
				t.Errorf("%s, in pieces of %d:\n got %s\nwant %s", c.name, size, got, c.want)
			}
			if passed != c.answer {
				t.Errorf("%s, in pieces of %d: the agent got %q", c.name, size, passed)
			}
		}
	}
}

const (
	flat   = `"model":"flat"`
	sonnet = `"model":"claude-sonnet-4-5"` // $3 in, $0.30 read, $3.75 and $6 written, $15 out; more above 200,000
	gpt5   = `"model":"gpt-5"`             // $1.25 in, $0.125 read, $10 out

	messageStart = `{"type":"message_start","message":{"usage":{"input_tokens":1000,"output_tokens":1}}}`
	fortyBytes   = "0123456789012345678901234567890123456789"
	textDelta    = `{"type":"content_block_delta","delta":{"type":"text_delta","text":"` + fortyBytes + `"}}`
	chatDelta    = `{"choices":[{"delta":{"content":"` + fortyBytes + `"},"finish_reason":null}],"usage":null}`
	chatStop     = `{"choices":[{"delta":{},"finish_reason":"stop"}]}`
	chatUsage    = `{"choices":[],"usage":{"prompt_tokens":1000,"completion_tokens":100}}`
	usage1000    = `"usage":{"input_tokens":1000,"output_tokens":100}`
	webSearch    = `{"type":"web_search_call","status":"completed","action":{"type":"search"}}`
)

func TestMessagesArePriced(t *testing.T) {
	checkCharges(t, []chargeCase{
		{"cache and searches", Messages, sonnet, // 3000 + 600 + 3750 + 12000 + 1500 millionths, and two cents
			`{"usage":{"input_tokens":1000,"cache_read_input_tokens":2000,"cache_creation_input_tokens":3000,
			"cache_creation":{"ephemeral_5m_input_tokens":1000,"ephemeral_1h_input_tokens":2000},"output_tokens":100,
			"output_tokens_details":{"thinking_tokens":40},"server_tool_use":{"web_search_requests":2}}}`,
			"$0.04085 {1000 2000 3000 100 40} computed"},
		{"cached tokens count towards a long context", Messages, sonnet, // 6000 + 120000 + 2250
			`{"usage":{"input_tokens":1000,"cache_read_input_tokens":200000,"output_tokens":100}}`,
			"$0.12825 {1000 200000 0 100 0} computed"},
		{"a delta overwrites, and later writes live five minutes", Messages, sonnet, // 6000 + 6000 + 7500 + 750
			stream(`{"type":"message_start","message":{"usage":{"input_tokens":10,"output_tokens":3,`+
				`"cache_creation_input_tokens":1000,"cache_creation":{"ephemeral_1h_input_tokens":1000}}}}`, textDelta,
				`{"type":"message_delta","usage":{"input_tokens":2000,"cache_creation_input_tokens":3000,`+
					`"cache_read_input_tokens":null,"output_tokens":50}}`),
			"$0.02025 {2000 0 3000 50 0} computed"},
		{"a delta with zero input", Messages, flat,
			stream(messageStart, textDelta, `{"type":"message_delta","usage":{"input_tokens":0,"output_tokens":50}}`),
			"$0.0015 {1000 0 0 50 0} computed"},
		{"compaction and an advisor", Messages, sonnet, // 4500, then 150000 + 3000, then 10000 + 250
			`{"usage":{"input_tokens":1000,"output_tokens":100,"iterations":[
			{"type":"compaction","input_tokens":50000,"output_tokens":200},
			{"type":"advisor_message","model":"claude-opus-4-8","input_tokens":2000,"output_tokens":10},
			{"type":"message","input_tokens":1000,"output_tokens":100}]}}`,
			"$0.16775 {53000 0 0 310 0} computed"},
		{"short rounds do not add up to a long context", Messages, sonnet,
			`{"usage":{"input_tokens":300000,"output_tokens":0,"iterations":[
			{"type":"message","input_tokens":150000},{"type":"message","input_tokens":150000}]}}`,
			"$0.9 {300000 0 0 0 0} computed"},
		{"a fallback", Messages, `"model":"claude-fable-5"`, // 10000 + 500, then 5000 + 2500
			`{"model":"claude-opus-4-8","usage":{"input_tokens":1000,"output_tokens":100,"iterations":[
			{"type":"message","model":"claude-fable-5","input_tokens":1000,"output_tokens":10},
			{"type":"fallback_message","model":"claude-opus-4-8","input_tokens":1000,"output_tokens":100}]}}`,
			"$0.018 {2000 0 0 110 0} computed"},
		{"batch", Messages, sonnet, `{"usage":{"input_tokens":1000,"output_tokens":100,"service_tier":"batch"}}`,
			"$0.00225 {1000 0 0 100 0} computed"},
		{"priority", Messages, sonnet, `{"usage":{"input_tokens":1000,"output_tokens":100,"service_tier":"priority"}}`,
			"$0.0045 {1000 0 0 100 0} computed"},
		{"fast mode", Messages, sonnet, `{"usage":{"input_tokens":1000,"output_tokens":100,"speed":"fast"}}`,
			"$0.009 {1000 0 0 100 0} estimated " + doubtTier},
	})
}

func TestOpenAICallsArePriced(t *testing.T) {
	checkCharges(t, []chargeCase{
		{"cache and reasoning", ChatCompletions, gpt5, // 250 + 100 + 1000
			`{"usage":{"prompt_tokens":1000,"completion_tokens":100,"total_tokens":1100,
			"prompt_tokens_details":{"cached_tokens":800},"completion_tokens_details":{"reasoning_tokens":60}}}`,
			"$0.00135 {200 800 0 100 60} computed"},
		{"audio", ChatCompletions, `"model":"gpt-audio"`, // 1500 + 12800 + 200 + 5120
			`{"usage":{"prompt_tokens":1000,"completion_tokens":100,
			"prompt_tokens_details":{"audio_tokens":400},"completion_tokens_details":{"audio_tokens":80}}}`,
			"$0.01962 {1000 0 0 100 0} computed"},
		{"reasoning that only the total has", ChatCompletions, flat,
			`{"usage":{"prompt_tokens":1000,"completion_tokens":100,"total_tokens":1400,
			"completion_tokens_details":{"reasoning_tokens":300}}}`,
			"$0.005 {1000 0 0 400 300} computed"},
		{"a stream", ChatCompletions, gpt5, stream(chatDelta, chatStop, chatUsage, "[DONE]"),
			"$0.00225 {1000 0 0 100 0} computed"},
		{"flex", Responses, gpt5, `{"service_tier":"flex",` + usage1000 + `}`, "$0.001125 {1000 0 0 100 0} computed"},
		{"priority that was not given", Responses, gpt5 + `,"service_tier":"priority"`,
			`{"service_tier":"default",` + usage1000 + `}`, "$0.00225 {1000 0 0 100 0} computed"},
		{"priority that is not confirmed", Responses, gpt5 + `,"service_tier":"priority"`, `{` + usage1000 + `}`,
			"$0.0045 {1000 0 0 100 0} computed"},
		{"searches count once", Responses, gpt5, // 2250, a cent, and a quarter of one
			stream(`{"type":"response.output_item.added","item":{"type":"web_search_call","status":"in_progress"}}`,
				`{"type":"response.output_item.done","item":`+webSearch+`}`,
				`{"type":"response.incomplete","response":{"output":[`+webSearch+`,{"type":"file_search_call"},`+
					`{"action":{"type":"open_page"},"type":"web_search_call"}],`+usage1000+`}}`),
			"$0.01475 {1000 0 0 100 0} computed"},
		{"a search with no price", Responses, flat, `{"output":[` + webSearch + `],` + usage1000 + `}`,
			"$0.012 {1000 0 0 100 0} estimated " + doubtSearch},
		{"a generated image", Responses, flat, `{"output":[{"type":"image_generation_call"}],` + usage1000 + `}`,
			"$0.1684 {1000 0 0 100 0} estimated " + doubtImage},
		{"embeddings", Embeddings, `"model":"text-embedding-3-small"`,
			`{"data":[{"embedding":[0.1,-2e-3]}],"usage":{"total_tokens":1000}}`, "$0.00002 {1000 0 0 0 0} computed"},
		{"usage in the model's own words", Responses, flat,
			`{` + usage1000 + `,"metadata":{"usage":{"input_tokens":1}},"instructions":"\\\",\"usage\":{}\\"}`,
			"$0.002 {1000 0 0 100 0} computed"},
	})
}

func TestAReportedChargeWins(t *testing.T) {
	usage := func(fields string) string {
		return `{"usage":{"prompt_tokens":1000,"completion_tokens":100,` + fields + `}}`
	}
	const upstream = `"cost_details":{"upstream_inference_cost":0.04}`
	checkCharges(t, []chargeCase{
		{"over an override", ChatCompletions, flat, usage(`"cost":1.5e-7,` + upstream),
			"$0.00000015 {1000 0 0 100 0} reported"},
		{"for an unknown model", ChatCompletions, `"model":"x"`, usage(`"cost":0`), "$0 {1000 0 0 100 0} reported"},
		{"with the customer's key", ChatCompletions, flat, usage(`"cost":0.002,"is_byok":true,` + upstream),
			"$0.042 {1000 0 0 100 0} reported"},
		{"but not the fee alone", ChatCompletions, flat, usage(`"cost":0,"is_byok":true`),
			"$0.002 {1000 0 0 100 0} computed"},
		{"nor a negative one", ChatCompletions, flat, usage(`"cost":-1`), "$0.002 {1000 0 0 100 0} computed"},
		{"nor an absurd one", ChatCompletions, flat, usage(`"cost":1e20`), "$0.002 {1000 0 0 100 0} computed"},
		{"nor an object", ChatCompletions, flat, usage(`"cost":{"total":1}`), "$0.002 {1000 0 0 100 0} computed"},
	})
}

func TestWhatIsMissingIsEstimated(t *testing.T) {
	const guessed = "$0.0002 {100 0 0 10 0} estimated "
	counted := strings.Replace(chatDelta, `"usage":null`, `"usage":{"prompt_tokens":1000,"completion_tokens":20}`, 1)
	checkCharges(t, []chargeCase{
		{"no answer", Messages, flat, "", "$0.01034 {100 0 0 1024 0} estimated " + doubtNoAnswer},
		{"a cut message", Messages, flat, stream(messageStart, textDelta, textDelta),
			"$0.0012 {1000 0 0 20 0} estimated " + doubtStreamCut},
		{"a cut chat", ChatCompletions, flat, stream(chatDelta, chatStop), guessed + doubtStreamCut},
		{"a cut chat with running usage", ChatCompletions, flat, stream(counted),
			"$0.0012 {1000 0 0 20 0} estimated " + doubtStreamCut},
		{"a cut response", Responses, flat,
			stream(`{"type":"response.output_text.delta","delta":"` + fortyBytes + `"}`), guessed + doubtStreamCut},
		{"a cut plain answer", ChatCompletions, flat, `{"choices":[{"message":{"content":"` + fortyBytes,
			guessed + doubtAnswerCut},
		{"no usage", ChatCompletions, flat, stream(chatDelta, chatStop, "[DONE]"), guessed + doubtNoUsage},
		{"zeros", ChatCompletions, flat,
			stream(chatDelta, `{"usage":{"prompt_tokens":0,"completion_tokens":0}}`, "[DONE]"), guessed + doubtNoUsage},
		{"a web page", Messages, flat, "<html>", "$0.0001 {100 0 0 0 0} estimated " + doubtNoUsage},
		{"a queued response", Responses, flat + `,"max_output_tokens":500`, `{"status":"queued","usage":null}`,
			"$0.0051 {100 0 0 500 0} estimated " + doubtBackground},
		{"an unknown model", Responses, `"model":"x"`, `{` + usage1000 + `}`,
			"$0.0225 {1000 0 0 100 0} estimated " + doubtModel},
		{"another host's model", Responses, sonnet, `{` + usage1000 + `}`,
			"$0.0045 {1000 0 0 100 0} estimated " + doubtHost},
		{"a model that only the answer names", Responses, `"n":1`, `{` + gpt5 + `,` + usage1000 + `}`,
			"$0.00225 {1000 0 0 100 0} computed"},
		{"negative and huge counts", Messages, flat, `{"usage":{"input_tokens":-5,"output_tokens":1e300}}`,
			"$0.0001 {100 0 0 0 0} estimated " + doubtBadUsage},
		{"a fraction", Messages, flat, `{"usage":{"input_tokens":999.5,"output_tokens":1e2}}`,
			"$0.002 {1000 0 0 100 0} computed"},
		{"more cached than sent", ChatCompletions, flat,
			`{"usage":{"prompt_tokens":10,"completion_tokens":10,"total_tokens":1020,
			"prompt_tokens_details":{"cached_tokens":1000}}}`,
			"$0.00111 {10 1000 0 10 0} estimated " + doubtBadUsage},
	})
}

func TestOnlyAnErrorBeforeAnythingElseIsFree(t *testing.T) {
	const overloaded = `{"type":"error","error":{"type":"overloaded_error"}}`
	checkCharges(t, []chargeCase{
		{"an event", Messages, flat, stream(overloaded), "refused"},
		{"a named event", Messages, flat, "event: error\ndata: busy\n\n", "refused"},
		{"an object", ChatCompletions, flat, "\n \n" + `{"error":{"code":502}}`, "refused"},
		{"a failed response", Responses, flat,
			stream(`{"type":"response.failed","response":{"error":{},"usage":{"input_tokens":0}}}`), "refused"},
		{"after usage", Messages, flat, stream(messageStart, overloaded),
			"$0.00101 {1000 0 0 1 0} estimated " + doubtStreamCut},
		{"after output", ChatCompletions, flat, stream(chatDelta, `{"error":"busy"}`),
			"$0.0002 {100 0 0 10 0} estimated " + doubtStreamCut},
		{"a null", Responses, flat, `{"error":null}`, "$0.0001 {100 0 0 0 0} estimated " + doubtNoUsage},
	})
}

func TestTheModelsNameIsMadeSafe(t *testing.T) {
	request := mustRead(t, Responses, `{"model":"asked"}`)
	for answer, want := range map[string]string{
		`{}`:                        "asked",
		`{"model":"a\/b\u001b[2J"}`: "a/b␛[2J",
	} {
		if _, charge, _ := feed(request, answer, 3); charge.Model != want {
			t.Errorf("%s names %q, want %q", answer, charge.Model, want)
		}
	}
	long := `{"model":"` + strings.Repeat("é", 5000) + `"}`
	_, charge, _ := feed(request, long, 100)
	for _, name := range []string{charge.Model, mustRead(t, Responses, long).Model} {
		if len(name) > maxNameLength+len("…") || !strings.HasPrefix(name, "éé") {
			t.Errorf("a long name became %q", name)
		}
	}
}
