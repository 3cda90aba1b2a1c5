//go:build linux

package bench

import "testing"

// modelAPI is one of the providers' APIs: where it is called, and the events of its streams.
type modelAPI struct {
	name    string
	service string
	path    string
	model   string
	// events returns a stream for a request that has, or has not, asked for its usage.
	events func(includeUsage bool) streamEvents
}

type streamEvents struct {
	opening string
	chunk   string // a format, with %s for the text
	closing string
}

var (
	messagesAPI = modelAPI{"Messages", "anthropic", "/v1/messages", "claude-sonnet-4-5", messagesEvents}
	chatAPI     = modelAPI{"Chat", "openai", "/v1/chat/completions", "gpt-4o", chatEvents}
)

func inEachAPI(b *testing.B, run func(b *testing.B, api modelAPI)) {
	for _, api := range []modelAPI{messagesAPI, chatAPI} {
		b.Run(api.name, func(b *testing.B) { run(b, api) })
	}
}

func messagesEvents(bool) streamEvents {
	event := func(kind, fields string) string {
		return "event: " + kind + "\ndata: " + `{"type":"` + kind + `"` + fields + "}\n\n"
	}
	const message = `,"message":{"id":"msg_1","type":"message","role":"assistant","model":"claude-sonnet-4-5",` +
		`"content":[],"usage":{"input_tokens":1000,"output_tokens":1}}`
	return streamEvents{
		opening: event("message_start", message) +
			event("content_block_start", `,"index":0,"content_block":{"type":"text","text":""}`),
		chunk: event("content_block_delta", `,"index":0,"delta":{"type":"text_delta","text":"%s"}`),
		closing: event("content_block_stop", `,"index":0`) +
			event("message_delta", `,"delta":{"stop_reason":"end_turn"},"usage":{"output_tokens":200}`) +
			event("message_stop", ""),
	}
}

const chatUsage = `"usage":{"prompt_tokens":1000,"completion_tokens":200,"total_tokens":1200,` +
	`"prompt_tokens_details":{"cached_tokens":0},"completion_tokens_details":{"reasoning_tokens":0}}`

// chatEvents follows OpenAI, where asking for usage also adds a null one to every other chunk.
func chatEvents(includeUsage bool) streamEvents {
	event := func(fields string) string {
		return `data: {"id":"chatcmpl-1","object":"chat.completion.chunk","created":1,"model":"gpt-4o-2024-08-06",` +
			`"service_tier":"default",` + fields + "}\n\n"
	}
	var nullUsage, usageEvent string
	if includeUsage {
		nullUsage = `,"usage":null`
		usageEvent = event(`"choices":[],` + chatUsage)
	}
	choice := func(delta, finishReason string) string {
		return event(`"choices":[{"index":0,"delta":` + delta + `,"finish_reason":` + finishReason + `}]` + nullUsage)
	}
	return streamEvents{
		opening: choice(`{"role":"assistant","content":""}`, "null"),
		chunk:   choice(`{"content":"%s"}`, "null"),
		closing: choice("{}", `"stop"`) + usageEvent + "data: [DONE]\n\n",
	}
}
