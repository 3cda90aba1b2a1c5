// Package typed reads values as people type them: amounts, times, lengths of time, ids and names. Flags, forms, the
// config, MCP's arguments and imports all come here. What a program wrote, on the wire or in the store, does not:
// domain.ParseAmount reads that strictly.
package typed

import (
	"regexp"
	"strings"
	"sync"

	"bursar/internal/domain"
)

// lazyRegexp compiles a pattern at first use, so that a command which does not need it does not wait for it.
func lazyRegexp(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

// Digits are grouped in threes (1,200,000.50) or as in India (12,00,000.50).
var (
	withPoint = lazyRegexp(`^(\d*|[1-9]\d{0,2}([, ]\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d+)?([eE][-+]?\d\d?)?$`)
	withComma = lazyRegexp(`^(\d*|[1-9]\d{0,2}([. ]\d{3})+)(,\d+)?([eE][-+]?\d\d?)?$`)
)

// plainCharacter gives the ASCII form of what other keyboards and web pages put in a number or a time.
func plainCharacter(r rune) rune {
	switch {
	case r == '\u00a0', r == '\u202f', r == '\u2009', r == '\u3000':
		return ' '
	case r == '−':
		return '-'
	case r >= '！' && r <= '～':
		return r - '！' + '!'
	}
	return r
}

func plain(text string) string { return strings.TrimSpace(strings.Map(plainCharacter, text)) }

var groupMarks = strings.NewReplacer("'", " ", "’", " ", "_", " ")

// Digits reads a number that has no sign and no unit, under a decimal mark: '.' or ','. A final k counts thousands.
// The amount is unknown if the text cannot be read that way.
func Digits(text string, mark rune) domain.Amount {
	digits, inThousands := strings.CutSuffix(strings.ToLower(plain(text)), "k")
	digits = groupMarks.Replace(strings.TrimSpace(digits))
	syntax := withPoint
	if mark == ',' {
		syntax = withComma
	}
	if !syntax().MatchString(digits) {
		return domain.Amount{}
	}
	amount, _ := domain.ParseAmount(strings.Map(func(r rune) rune {
		switch r {
		case mark:
			return '.'
		case '.', ',', ' ':
			return -1
		}
		return r
	}, digits))
	if inThousands {
		return amount.Mul(domain.Whole(1000))
	}
	return amount
}
