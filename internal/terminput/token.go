package terminput

import (
	"bytes"
	"strings"
	"unicode/utf8"
)

const (
	esc = "\x1b"
	// escKey is the esc key in a form that Bubble Tea does not join to what follows. It arrives as alt+esc.
	escKey = esc + esc
	// maxSequence is longer than any key or mouse report.
	maxSequence = 32
	// oldReportSize is the size of a mouse report from a terminal without SGR reports: ESC [ M and three bytes.
	oldReportSize = 6
)

// token is one character or escape sequence of the input.
type token struct {
	size     int    // 0 if it is unfinished
	output   []byte // what Bubble Tea gets for it; nothing if it is dropped
	isReport bool   // of the mouse
}

// startsString reports whether ESC and b start an OSC, DCS or APC string, in which terminals answer queries.
func startsString(b byte) bool { return b == ']' || b == 'P' || b == '_' }

func startsSequence(b byte) bool { return b == '[' || b == 'O' || startsString(b) }

// mayBeAltKey reports whether an unfinished sequence may be esc or alt with a key. One that starts with ESC [ is
// believed for however long it takes, since it may be the end of a paste.
func mayBeAltKey(held []byte) bool { return len(held) > 1 && held[0] == esc[0] && held[1] != '[' }

func firstToken(input []byte) token {
	if input[0] != esc[0] {
		if !utf8.FullRune(input) {
			return token{}
		}
		_, size := utf8.DecodeRune(input)
		return token{size: size, output: input[:size]}
	}
	switch {
	case len(input) == 1:
		return token{}
	case input[1] == esc[0]:
		return token{size: 1, output: []byte(escKey)}
	case input[1] == '[' || input[1] == 'O':
		return controlSequence(input)
	case startsString(input[1]):
		return controlString(input)
	}
	return token{size: 1, output: input[:1]} // alt, with the key that follows
}

// controlSequence reads ESC [ or ESC O, any parameters, and the final byte.
func controlSequence(input []byte) token {
	switch {
	case bytes.HasPrefix(input, []byte(esc+"[M")):
		if len(input) < oldReportSize {
			return token{}
		}
		return token{size: oldReportSize, output: input[:oldReportSize], isReport: true}
	case bytes.HasPrefix(input, []byte(esc+"[[")): // a function key on Linux's console, with one byte more
		if len(input) < 4 {
			return token{}
		}
		return token{size: 4}
	}
	for i := 2; i < len(input); i++ {
		switch b := input[i]; {
		case b < ' ' || b > '~': // it was broken off
			return token{size: i}
		case b == '$' && i == 3: // rxvt ends a shifted key so
			return token{size: i + 1}
		case b >= '@':
			return wholeSequence(input[:i+1])
		}
	}
	return token{}
}

// wholeSequence drops what Bubble Tea would take for several keys.
func wholeSequence(sequence []byte) token {
	t := token{size: len(sequence)}
	final := sequence[len(sequence)-1]
	switch {
	case len(sequence) > maxSequence:
	case sequence[1] == 'O':
		if strings.IndexByte("ABCDHF", final) >= 0 { // the arrows, home and end
			t.output = []byte{esc[0], '[', final}
		}
	case sequence[2] == '<':
		if (final == 'M' || final == 'm') && isThreeNumbers(sequence[3:len(sequence)-1]) {
			t.output = sequence
			t.isReport = true
		}
	case isWellFormed(sequence[2 : len(sequence)-1]):
		t.output = sequence
	}
	return t
}

const digits = "0123456789"

func isThreeNumbers(parameters []byte) bool {
	count := 0
	for number := range bytes.SplitSeq(parameters, []byte(";")) {
		if len(number) == 0 || len(bytes.Trim(number, digits)) > 0 {
			return false
		}
		count++
	}
	return count == 3
}

// isWellFormed reports whether parameters are as those of keys and pastes: numbers, if any.
func isWellFormed(parameters []byte) bool { return len(bytes.Trim(parameters, digits+";")) == 0 }

// controlString drops a string, which ends with BEL or ESC \. Any other control character breaks it off.
func controlString(input []byte) token {
	for i := 2; i < len(input); i++ {
		switch rest := string(input[i:min(i+2, len(input))]); {
		case rest[0] == '\a':
			return token{size: i + 1}
		case rest == esc+`\`:
			return token{size: i + 2}
		case rest == esc:
			return token{}
		case rest[0] < ' ':
			return token{size: i}
		}
	}
	return token{}
}

// shorten returns a copy of an unfinished sequence, without the middle of one that is too long to be passed on.
func shorten(unfinished []byte) []byte {
	if len(unfinished) <= maxSequence {
		return bytes.Clone(unfinished)
	}
	return append(bytes.Clone(unfinished[:maxSequence]), unfinished[len(unfinished)-1])
}
