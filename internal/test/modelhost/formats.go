package modelhost

import (
	"fmt"
	"strings"
)

// format writes one API's answer to a request.
type format interface {
	plain() string
	events() []string
}

func (r request) usesTool() bool { return len(r.Tools) > 0 }

// pieces returns the text, or the tool's arguments, as a stream has them.
func (r request) pieces() []string {
	if r.usesTool() {
		return strings.SplitAfter(ToolArguments, ":")
	}
	return strings.SplitAfter(Text, " ")
}

// event returns an event that is named after its type. fields are the rest of its object.
func event(kind, fields string, args ...any) string {
	if fields != "" {
		fields = "," + fmt.Sprintf(fields, args...)
	}
	return fmt.Sprintf("event: %s\ndata: {\"type\":%[1]q%s}\n\n", kind, fields)
}

type messages struct{ request }

func (m messages) message(content, stopReason string, outputTokens int) string {
	return fmt.Sprintf(`{"id":"msg_1","type":"message","role":"assistant","model":%q,"content":[%s],`+
		`"stop_reason":%s,"usage":{"input_tokens":%d,"output_tokens":%d}}`,
		m.Model, content, stopReason, InputTokens, outputTokens)
}

func (m messages) block(text, arguments string) (block, stopReason string) {
	if m.usesTool() {
		return fmt.Sprintf(`{"type":"tool_use","id":"toolu_1","name":%q,"input":%s}`, ToolName, arguments), `"tool_use"`
	}
	return fmt.Sprintf(`{"type":"text","text":%q}`, text), `"end_turn"`
}

func (m messages) plain() string {
	block, stopReason := m.block(Text, ToolArguments)
	return m.message(block, stopReason, OutputTokens)
}

func (m messages) events() []string {
	block, stopReason := m.block("", "{}")
	events := []string{
		event("message_start", `"message":%s`, m.message("", "null", 1)),
		event("content_block_start", `"index":0,"content_block":%s`, block),
		event("ping", ""),
	}
	delta := `"index":0,"delta":{"type":"text_delta","text":%q}`
	if m.usesTool() {
		delta = `"index":0,"delta":{"type":"input_json_delta","partial_json":%q}`
	}
	for _, piece := range m.pieces() {
		events = append(events, event("content_block_delta", delta, piece))
	}
	return append(events,
		event("content_block_stop", `"index":0`),
		event("message_delta", `"delta":{"stop_reason":%s},"usage":{"output_tokens":%d}`, stopReason, OutputTokens),
		event("message_stop", ""),
	)
}

type chat struct{ request }

func (c chat) usage() string {
	return fmt.Sprintf(`"usage":{"prompt_tokens":%d,"completion_tokens":%d,"total_tokens":%d}`,
		InputTokens, OutputTokens, InputTokens+OutputTokens)
}

func (c chat) message(text, arguments string) (message, finishReason string) {
	if c.usesTool() {
		return fmt.Sprintf(`{"role":"assistant","tool_calls":[{"index":0,"id":"call_1","type":"function",`+
			`"function":{"name":%q,"arguments":%q}}]}`, ToolName, arguments), `"tool_calls"`
	}
	return fmt.Sprintf(`{"role":"assistant","content":%q}`, text), `"stop"`
}

func (c chat) plain() string {
	message, finishReason := c.message(Text, ToolArguments)
	return fmt.Sprintf(`{"id":"chatcmpl-1","object":"chat.completion","created":1,"model":%q,`+
		`"choices":[{"index":0,"message":%s,"finish_reason":%s}],%s}`, c.Model, message, finishReason, c.usage())
}

func (c chat) chunk(fields string) string {
	return fmt.Sprintf(`data: {"id":"chatcmpl-1","object":"chat.completion.chunk","created":1,"model":%q,%s}`+"\n\n",
		c.Model, fields)
}

func (c chat) delta(delta, finishReason string) string {
	return c.chunk(fmt.Sprintf(`"choices":[{"index":0,"delta":%s,"finish_reason":%s}]`, delta, finishReason))
}

func (c chat) events() []string {
	first, finishReason := c.message("", "")
	events := []string{c.delta(first, "null")}
	delta := `{"content":%q}`
	if c.usesTool() {
		delta = `{"tool_calls":[{"index":0,"function":{"arguments":%q}}]}`
	}
	for _, piece := range c.pieces() {
		events = append(events, c.delta(fmt.Sprintf(delta, piece), "null"))
	}
	events = append(events, c.delta("{}", finishReason))
	if c.StreamOptions.IncludeUsage {
		events = append(events, c.chunk(`"choices":[],`+c.usage()))
	}
	return append(events, "data: [DONE]\n\n")
}

type responses struct{ request }

func (r responses) item(text, arguments string) string {
	if r.usesTool() {
		return fmt.Sprintf(`{"type":"function_call","id":"item_1","call_id":"call_1","name":%q,"arguments":%q}`,
			ToolName, arguments)
	}
	return fmt.Sprintf(`{"type":"message","id":"item_1","role":"assistant","status":"completed",`+
		`"content":[{"type":"output_text","text":%q,"annotations":[]}]}`, text)
}

func (r responses) response(status, output, usage string) string {
	return fmt.Sprintf(`{"id":"resp_1","object":"response","status":%q,"model":%q,"output":[%s],"usage":%s}`,
		status, r.Model, output, usage)
}

func (r responses) plain() string {
	usage := fmt.Sprintf(`{"input_tokens":%d,"output_tokens":%d,"total_tokens":%d}`,
		InputTokens, OutputTokens, InputTokens+OutputTokens)
	return r.response("completed", r.item(Text, ToolArguments), usage)
}

func (r responses) events() []string {
	events := []string{
		event("response.created", `"response":%s`, r.response("in_progress", "", "null")),
		event("response.output_item.added", `"output_index":0,"item":%s`, r.item("", "")),
	}
	kind := "response.output_text.delta"
	if r.usesTool() {
		kind = "response.function_call_arguments.delta"
	}
	for _, piece := range r.pieces() {
		events = append(events, event(kind, `"item_id":"item_1","output_index":0,"content_index":0,"delta":%q`, piece))
	}
	return append(events,
		event("response.output_item.done", `"output_index":0,"item":%s`, r.item(Text, ToolArguments)),
		event("response.completed", `"response":%s`, r.plain()),
	)
}

// embeddings answers with the vector [1, 2] in base64, which the SDKs ask for.
func embeddings(r request) string {
	return fmt.Sprintf(`{"object":"list","data":[{"object":"embedding","index":0,"embedding":"AACAPwAAAEA="}],`+
		`"model":%q,"usage":{"prompt_tokens":%d,"total_tokens":%[2]d}}`, r.Model, InputTokens)
}
