// Package textfile turns a file as people save it into UTF-8 with \n line ends.
package textfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"strings"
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
	var text strings.Builder
	if err := Copy(&text, io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), ""); err != nil {
		return "", err
	}
	return text.String(), nil
}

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
