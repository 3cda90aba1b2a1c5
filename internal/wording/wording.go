// Package wording has the small text helpers that several packages share, such as plurals and lists.
package wording

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Capital returns text with its first letter in upper case.
func Capital(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if !unicode.IsLower(first) {
		return text
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

// SomeOf lists the first few names, and counts the rest.
func SomeOf(names []string) string {
	const maxListed = 8
	if len(names) > maxListed {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:maxListed], ", "), len(names)-maxListed)
	}
	return strings.Join(names, ", ")
}

// IndentJSON lays JSON out to be read. What is not JSON, or is long or deep, comes back as it is:
// indenting deep nesting multiplies its size.
func IndentJSON(raw []byte) string {
	const (
		maxLength  = 64 << 10
		maxNesting = 1000
	)
	// The number of brackets is a cheap upper bound on the depth.
	if len(raw) > maxLength || bytes.Count(raw, []byte("["))+bytes.Count(raw, []byte("{")) > maxNesting {
		return string(raw)
	}
	var out bytes.Buffer
	if err := json.Indent(&out, raw, "", "  "); err != nil {
		return string(raw)
	}
	return out.String()
}
