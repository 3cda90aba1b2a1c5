// Package fold puts text in the form in which it is compared with what a person types.
package fold

import (
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"bursar/internal/sanitize"
)

// Text removes the differences of case, accents and Unicode form: "ΟΔΟΣ" and "οδός" give the same, and so do
// "Straße" and "STRASSE". The store keeps what it returns, so a change here needs a migration, which must also change
// PostgreSQL's function fold.
func Text(text string) string {
	if sanitize.IsASCII(text) {
		return strings.ToLower(text)
	}
	bare := strings.ToLower(strings.Map(plainLetter, norm.NFKD.String(text)))
	return norm.NFC.String(cases.Fold().String(bare))
}

// plainLetter drops accents and variation selectors. It keeps other marks, which in many scripts are the vowels.
func plainLetter(r rune) rune {
	switch {
	case r >= '\u0300' && r <= '\u036f', r >= '\ufe00' && r <= '\ufe0f':
		return -1
	case r == 'ı': // its capital is I
		return 'i'
	case r == '’':
		return '\''
	}
	return r
}
