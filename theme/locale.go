package theme

import (
	"cmp"
	"strings"
)

// ASCII reports whether the terminal's locale rules out UTF-8, so that it must be sent nothing but ASCII.
func (t *Theme) ASCII() bool { return t.ascii }

// rulesOutUTF8 reports whether the locale is C or names another encoding. Having no locale says nothing about
// the terminal: containers, Windows and many SSH clients set none, and show UTF-8.
func rulesOutUTF8(getenv func(string) string) bool {
	locale := cmp.Or(getenv("LC_ALL"), getenv("LC_CTYPE"), getenv("LANG"))
	_, encoding, hasEncoding := strings.Cut(strings.ToLower(locale), ".")
	if !hasEncoding {
		return locale == "C" || locale == "POSIX"
	}
	return !strings.HasPrefix(strings.ReplaceAll(encoding, "-", ""), "utf8")
}
