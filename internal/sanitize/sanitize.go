// Package sanitize keeps outside text from acting on a terminal: whatever would move the cursor, start
// an escape sequence, turn the writing direction or hide itself is replaced by a visible mark.
package sanitize

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A letter may carry maxStacked marks above or below it, and maxAttached marks and joiners of all
// kinds. No script needs more, and a taller stack overprints the lines around it.
const (
	maxStacked  = 4
	maxAttached = 8
)

// The joiners are let through because Persian, the Indic scripts and emoji are spelt with them.
const nonJoiner, joiner = 0x200c, 0x200d

// Text returns s as one line that prints as what it is.
func Text(s string) string {
	if IsASCII(s) {
		return s
	}
	var out strings.Builder
	stacked, attached := 0, 0 // on the last letter
	for _, r := range s {     // invalid UTF-8 arrives as U+FFFD
		if isAttached(r) {
			attached++
			if unicode.In(r, unicode.Mn, unicode.Me) {
				stacked++
			}
		} else {
			stacked, attached = 0, 0
		}
		if stacked > maxStacked || attached > maxAttached {
			continue
		}
		switch {
		case r < ' ': // Unicode has a picture of each control character, in the same order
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

// isAttached reports whether r belongs to the letter before it, as an accent or a joiner does.
func isAttached(r rune) bool {
	return r == joiner || r == nonJoiner || unicode.Is(unicode.M, r) && !Hidden(r)
}

// Hidden reports whether r acts on its surroundings, or leaves no trace, instead of printing.
func Hidden(r rune) bool {
	return r != nonJoiner && r != joiner &&
		unicode.In(r, unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp, unicode.Other_Default_Ignorable_Code_Point)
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
	end := limit - len("…")
	if end < 0 {
		return ""
	}
	// Invalid text may have no start of a character to go back to.
	earliest := max(end-utf8.UTFMax+1, 0)
	for end > earliest && !utf8.RuneStart(s[end]) {
		end--
	}
	return s[:end] + "…"
}

// Messages returns an error as harmless lines: one for each error that errors.Join put into it. A line
// break within a message is outside text like any other, and starts no line.
func Messages(err error) (lines []string) {
	if err == nil {
		return nil
	}
	// An error that wraps a joined one, and adds words of its own, stays one line.
	var joined interface{ Unwrap() []error }
	hasParts := errors.As(err, &joined)
	if !hasParts || errors.Join(joined.Unwrap()...).Error() != err.Error() {
		return []string{Text(err.Error())}
	}
	for _, part := range joined.Unwrap() {
		lines = append(lines, Messages(part)...)
	}
	return lines
}
