package metering

import (
	"bytes"
	"encoding/binary"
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
		from = skipEscapedQuotes(data, quote+1)
	}
}

// skipEscapedQuotes moves on from an escaped quote through a stretch of text, as long as each quote in it has exactly
// one backslash before it. Code and JSON are full of those, and a search for each takes several times as long.
func skipEscapedQuotes(data []byte, from int) int {
	const stretch, word = 256, 8
	for end := min(from+stretch, len(data)); from+word <= end; from += word {
		window := data[from-2 : from+word]
		escaped := bytesEqualTo('\\', window[1:]) &^ bytesEqualTo('\\', window)
		if bytesEqualTo('"', window[2:])&^escaped != 0 {
			break
		}
	}
	return from
}

// bytesEqualTo compares the first eight bytes of data with b at once, and sets the top bit of each that is equal.
func bytesEqualTo(b byte, data []byte) uint64 {
	const ones, lowBits = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f
	difference := binary.LittleEndian.Uint64(data) ^ ones*uint64(b)
	return ^(difference&lowBits + lowBits | difference | lowBits)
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
