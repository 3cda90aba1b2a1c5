package secret

import (
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"
)

// clean removes what comes along when a secret is copied from a browser or a
// curl line, and refuses what could not go in an HTTP header.
func clean(value string) (string, error) {
	// Repeat until nothing changes, since these nest: `"Authorization: Bearer abc"` comes down to `abc`.
	for before := ""; before != value; {
		before = value
		value = unquote(strings.TrimFunc(value, isBlank))
		for _, prefix := range []string{"Authorization:", "Cookie:", "Bearer ", "Bearer\t", "Bearer\u00A0"} {
			value, _ = cutPrefixFold(value, prefix)
		}
	}
	switch {
	case value == "" || strings.EqualFold(value, "Bearer"):
		return "", errors.New("is empty; put the token or cookie there")
	case strings.ContainsAny(value, "\r\n"):
		return "", errors.New("has more than one line; keep only the line with the token or cookie")
	case strings.ContainsFunc(value, isInvisible) || !utf8.ValidString(value):
		return "", errors.New("holds a control or invisible character; copy it again as plain text")
	}
	return value, nil
}

func unquote(value string) string {
	for _, pair := range [][2]string{{`"`, `"`}, {"'", "'"}, {"“", "”"}, {"‘", "’"}} {
		rest, opened := strings.CutPrefix(value, pair[0])
		inner, closed := strings.CutSuffix(rest, pair[1])
		if opened && closed {
			return inner
		}
	}
	return value
}

// isBlank reports whether r is white space, a zero-width space or the byte-order mark.
func isBlank(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }

func isInvisible(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Cf) }
