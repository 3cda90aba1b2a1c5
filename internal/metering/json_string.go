package metering

import (
	"bytes"
	"encoding/json"
)

// closingQuote returns where a JSON string ends in data, which starts inside it and outside any escape, or else -1.
// Prompts are nearly all strings, so this sets the speed of reading one.
func closingQuote(data []byte) int {
	for from := 0; ; {
		found := bytes.IndexByte(data[from:], '"')
		if found < 0 {
			return -1
		}
		quote := from + found
		if !endsInEscape(data[:quote]) {
			return quote
		}
		from = quote + 1
	}
}

// endsInEscape reports whether the text ends in a backslash that escapes whatever follows.
func endsInEscape(text []byte) bool {
	escapes := false
	for i := len(text) - 1; i >= 0 && text[i] == '\\'; i-- {
		escapes = !escapes
	}
	return escapes
}

// unescape returns what stands between a JSON string's quotes with its escapes undone, or as it is if one is faulty.
func unescape(text []byte) []byte {
	if bytes.IndexByte(text, '\\') < 0 {
		return text
	}
	var plain string
	if json.Unmarshal([]byte(`"`+string(text)+`"`), &plain) != nil {
		return text
	}
	return []byte(plain)
}
