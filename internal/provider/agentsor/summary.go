package agentsor

import (
	"bytes"
	"encoding/json"

	"bursar/internal/sanitize"
	"bursar/internal/wording"
)

// summarizeJSON finds a line to stand for free-form JSON: the text under a usual name, else the JSON itself.
func summarizeJSON(raw json.RawMessage) string {
	const maxLength = 300
	var text string
	if json.Unmarshal(raw, &text) == nil {
		return sanitize.Clip(text, maxLength)
	}
	var fields map[string]json.RawMessage
	if json.Unmarshal(raw, &fields) == nil && len(fields) == 0 {
		return ""
	}
	for _, name := range []string{"taskDescription", "description", "title", "query", "prompt", "task"} {
		if json.Unmarshal(fields[name], &text) == nil && text != "" {
			return sanitize.Clip(text, maxLength)
		}
	}
	var compact bytes.Buffer
	_ = json.Compact(&compact, raw) // an absent value leaves it empty
	return sanitize.Clip(compact.String(), maxLength)
}

// indentJSON lays out JSON for reading. Absent and null give "".
func indentJSON(raw json.RawMessage) string {
	if text := wording.IndentJSON(raw); text != "null" {
		return text
	}
	return ""
}
