// Package plain keeps outside text from acting on a terminal: whatever would move the cursor, start
// an escape sequence, turn the writing direction or hide itself is replaced by a visible mark.
package plain

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxMarks is how many combining marks may pile up on one letter. No script needs more, and a
// taller pile overprints the lines around it.
const maxMarks = 4

// Text returns s as one line that prints as what it is.
func Text(s string) string {
	if IsASCII(s) {
		return s
	}
	var out strings.Builder
	marks := 0
	for _, r := range s { // invalid UTF-8 arrives as U+FFFD
		if !unicode.Is(unicode.M, r) {
			marks = 0
		} else if marks++; marks > maxMarks {
			continue
		}
		switch {
		case r < ' ':
			out.WriteRune('␀' + r)
		case r == 0x7f:
			out.WriteRune('␡')
		case Hidden(r):
			fmt.Fprintf(&out, "<U+%04X>", r)
		default:
			out.WriteRune(r)
		}
	}
	return out.String()
}

// Hidden reports whether r acts on its surroundings instead of printing. The two joiners are let
// through because Persian, the Indic scripts and emoji are spelt with them.
func Hidden(r rune) bool {
	const nonJoiner, joiner = 0x200c, 0x200d
	return r != nonJoiner && r != joiner && unicode.In(r, unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp)
}

// IsASCII reports whether s is printable ASCII, in which a byte is a cell.
func IsASCII(s string) bool {
	for i := range len(s) {
		if s[i] < ' ' || s[i] > '~' {
			return false
		}
	}
	return true
}

// Clip cuts s to at most limit bytes between two characters, and marks the cut with an ellipsis.
func Clip(s string, limit int) string {
	if len(s) <= limit {
		return s
	}
	end := max(limit-len("…"), 0)
	for end > 0 && !utf8.RuneStart(s[end]) {
		end--
	}
	return s[:end] + "…"
}

// Messages returns an error as harmless lines: one for each error that errors.Join put into it. A line
// break within a message is outside text like any other, and starts no line.
func Messages(err error) (lines []string) {
	var joined interface{ Unwrap() []error }
	if !errors.As(err, &joined) || errors.Join(joined.Unwrap()...).Error() != err.Error() {
		return []string{Text(err.Error())}
	}
	for _, part := range joined.Unwrap() {
		lines = append(lines, Messages(part)...)
	}
	return lines
}
