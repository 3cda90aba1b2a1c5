// Package textfile turns a file as people save it into UTF-8 with \n line ends.
package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// Error says where a file stops being readable text. It holds none of the
// text, which may be a secret.
type Error struct {
	Line    int
	Problem string
	Fix     string
}

func (e *Error) Error() string {
	return fmt.Sprintf("line %d: %s; %s", e.Line, e.Problem, e.Fix)
}

// Read decodes the file at path. Its errors name the path.
func Read(path string) (string, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	text, err := Decode(data)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

// Decode reads UTF-8 or UTF-16, with or without a byte-order mark, and turns
// CRLF and lone CR into \n. Anything else is an *Error: a legacy code page
// cannot be told from another, and a guess would change the text silently.
func Decode(data []byte) (string, error) {
	var text string
	var err error
	if order := utf16Order(data); order != nil {
		text, err = fromUTF16(data, order)
	} else {
		text, err = fromUTF8(data)
	}
	if err == nil {
		if before, _, found := strings.Cut(text, "\x00"); found {
			text = before
			err = errors.New("the file holds a NUL byte, so it is not plain text")
		}
	}
	text = lineEnds.Replace(strings.TrimLeft(text, "\uFEFF"))
	if err != nil {
		return "", &Error{Line: 1 + strings.Count(text, "\n"), Problem: err.Error(), Fix: "save the file as UTF-8"}
	}
	return text, nil
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// utf16Order returns the byte order of UTF-16 data, or nil for other data.
func utf16Order(data []byte) binary.ByteOrder {
	switch {
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}):
		return binary.LittleEndian
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}):
		return binary.BigEndian
	}
	// With no mark, ASCII gives it away: one byte of each pair is zero.
	var zeros [2]int
	for i, b := range data {
		if b == 0 {
			zeros[i%2]++
		}
	}
	enough := len(data) / 8
	switch {
	case zeros[1] > max(enough, 4*zeros[0]):
		return binary.LittleEndian
	case zeros[0] > max(enough, 4*zeros[1]):
		return binary.BigEndian
	}
	return nil
}

// fromUTF8 returns the text up to the first fault, so that its line can be counted.
func fromUTF8(data []byte) (string, error) {
	for i := 0; i < len(data); {
		r, size := utf8.DecodeRune(data[i:])
		if r == utf8.RuneError && size == 1 {
			return string(data[:i]), errors.New("the text is not valid UTF-8")
		}
		i += size
	}
	return string(data), nil
}

// fromUTF16 is fromUTF8 for UTF-16. The x/text decoder would replace a fault instead of reporting it.
func fromUTF16(data []byte, order binary.ByteOrder) (string, error) {
	var text strings.Builder
	for len(data) >= 2 {
		r := rune(order.Uint16(data))
		size := 2
		if utf16.IsSurrogate(r) {
			if len(data) < 4 {
				break
			}
			r = utf16.DecodeRune(r, rune(order.Uint16(data[2:])))
			size = 4
			if r == utf8.RuneError {
				break
			}
		}
		text.WriteRune(r)
		data = data[size:]
	}
	if len(data) > 0 {
		return text.String(), errors.New("the UTF-16 text is damaged or cut short")
	}
	return text.String(), nil
}
