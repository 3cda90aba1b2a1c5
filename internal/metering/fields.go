package metering

import (
	"strings"
	"sync"
)

// role is what a field of an answer tells the meter.
type role int

const (
	roleNone role = iota // it only leads to other fields
	roleRoot
	roleType
	roleModel
	roleServiceTier
	roleStatus
	roleError
	roleUsage
	roleNestedUsage // in the message or response that an event carries
	roleOutput      // generated text, of which only the size is kept
	roleChoice
	roleFinishReason
	roleItem         // of a response's output
	roleStreamedItem // the same, in an event of its own
	roleItemType
	roleItemStatus
	roleItemAction
)

// field is a place in an answer's JSON. It is an array if it has an element.
type field struct {
	role    role
	fields  map[string]*field
	element *field
}

// wantedFields returns the fields that the meter reads, in an answer or an event of any format.
var wantedFields = sync.OnceValue(func() *field {
	root := &field{role: roleRoot}
	root.add("type", roleType)
	root.add("usage", roleUsage)
	root.add("message.usage response.usage", roleNestedUsage)
	root.add("model message.model response.model", roleModel)
	root.add("service_tier response.service_tier", roleServiceTier)
	root.add("status response.status", roleStatus)
	root.add("error response.error", roleError)

	// Messages
	root.add("delta.text delta.thinking delta.partial_json delta.content", roleOutput)
	root.add("content.*.text content.*.thinking content.*.name content_block.name", roleOutput)

	// Chat completions
	root.add("choices.*", roleChoice)
	root.add("choices.*.finish_reason", roleFinishReason)
	root.add("choices.*.text", roleOutput)
	for _, message := range []string{"choices.*.delta", "choices.*.message"} {
		root.at(message).add("content refusal reasoning reasoning_content audio.transcript", roleOutput)
		root.at(message).add("function_call.arguments tool_calls.*.function.arguments", roleOutput)
		root.at(message).add("tool_calls.*.function.name tool_calls.*.custom.input", roleOutput)
	}

	// Responses. The last event repeats what the deltas said, so its text is not counted.
	root.add("delta output.*.arguments output.*.input output.*.content.*.text output.*.summary.*.text", roleOutput)
	root.add("output.* response.output.*", roleItem)
	root.add("item", roleStreamedItem)
	for _, item := range []string{"output.*", "response.output.*", "item"} {
		root.at(item).add("type", roleItemType)
		root.at(item).add("status", roleItemStatus)
		root.at(item).add("action.type", roleItemAction)
	}
	return root
})

// add gives the role to each of the paths, which are parted by spaces.
func (f *field) add(paths string, role role) {
	for path := range strings.FieldsSeq(paths) {
		f.at(path).role = role
	}
}

// at returns the field at a path of keys, making it if need be. A * stands for each element of an array.
func (f *field) at(path string) *field {
	for key := range strings.SplitSeq(path, ".") {
		f = f.child(key)
	}
	return f
}

func (f *field) child(key string) *field {
	if key == "*" {
		if f.element == nil {
			f.element = &field{}
		}
		return f.element
	}
	if f.fields == nil {
		f.fields = map[string]*field{}
	}
	if f.fields[key] == nil {
		f.fields[key] = &field{}
	}
	return f.fields[key]
}
