// Package wording has the few ways of putting text that several packages share.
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
	const most = 8
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// IndentJSON lays JSON out to be read. What is not JSON, or is long or deep, comes back as it is:
// indenting deep nesting multiplies its size.
func IndentJSON(raw []byte) string {
	const longest, mostNested = 64 << 10, 1000
	var out bytes.Buffer
	if len(raw) > longest || bytes.Count(raw, []byte("["))+bytes.Count(raw, []byte("{")) > mostNested || json.Indent(&out, raw, "", "  ") != nil {
		return string(raw)
	}
	return out.String()
}
