package importer

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/currency"

	"bursar/internal/domain"
)

// numberSyntax gives, for each decimal mark, the numbers that can be written with it. Digits are grouped in threes
// (1,200,000.50) or as in India (12,00,000.50).
var numberSyntax = map[rune]func() *regexp.Regexp{
	'.': lazyRegexp(`^(\d*|[1-9]\d{0,2}([, ]\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d+)?([eE][-+]?\d\d?)?$`),
	',': lazyRegexp(`^(\d*|[1-9]\d{0,2}([. ]\d{3})+)(,\d+)?([eE][-+]?\d\d?)?$`),
}

var (
	groupMarks = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ", "'", " ", "’", " ")
	tooLarge   = domain.Whole(1e12)
)

// parseWithMark reads digits with the given decimal mark. The amount is unknown if they cannot be read that way.
func parseWithMark(digits string, mark rune) domain.Amount {
	digits = groupMarks.Replace(digits)
	if !numberSyntax[mark]().MatchString(digits) {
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
	return amount
}

// markOf returns the decimal mark that a number proves, or 0. "1,200.50" proves the point and "1,5" the comma;
// "1,200" and "12" can be read either way, and prove nothing.
func markOf(digits string) rune {
	point := parseWithMark(digits, '.').Known()
	comma := parseWithMark(digits, ',').Known()
	switch {
	case point == comma:
		return 0
	case point:
		return '.'
	}
	return ','
}

var markNames = map[rune]string{'.': "point", ',': "comma"}

// readNumber reads digits under the file's decimal mark, which is 0 if it is not known.
func readNumber(digits string, mark rune) (domain.Amount, error) {
	point := parseWithMark(digits, '.')
	comma := parseWithMark(digits, ',')
	amount := point.Or(comma)
	switch {
	case !amount.Known() && strings.ContainsAny(digits, "-−(") && strings.ContainsAny(digits, "0123456789"):
		return amount, errors.New("is negative or not a number; write 0 or more, like 1200.50")
	case !amount.Known():
		return amount, errors.New("is not a number; write it like 1200.50, or leave it empty")
	case mark != 0:
		amount = parseWithMark(digits, mark)
		if !amount.Known() {
			return amount, fmt.Errorf("is not a number with a decimal %s; write it like 1200%c50",
				markNames[mark], mark)
		}
	case point.Known() && comma.Known() && !point.Equal(comma):
		return amount, fmt.Errorf("could be %s or %s; say which with --decimal point or --decimal comma", point, comma)
	}
	if !tooLarge.Above(amount) {
		return amount, errors.New("is too large; keep it below 1,000,000,000,000")
	}
	return amount, nil
}

// signs gives the currencies that a sign can stand for.
var signs = map[string][]string{
	"€":   {"EUR"},
	"£":   {"GBP"},
	"₹":   {"INR"},
	"₩":   {"KRW"},
	"₽":   {"RUB"},
	"₺":   {"TRY"},
	"₪":   {"ILS"},
	"zł":  {"PLN"},
	"Kč":  {"CZK"},
	"R$":  {"BRL"},
	"US$": {"USD"},
	"CA$": {"CAD"},
	"C$":  {"CAD"},
	"A$":  {"AUD"},
	"NZ$": {"NZD"},
	"HK$": {"HKD"},
	"$":   {"USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN", "ARS", "CLP", "COP", "TWD"},
	"¥":   {"JPY", "CNY"},
	"￥":   {"JPY", "CNY"},
	"kr":  {"SEK", "NOK", "DKK", "ISK"},
}

// currenciesOf returns what a sign or an ISO 4217 code can stand for.
func currenciesOf(sign string) []string {
	if unit, err := currency.ParseISO(sign); err == nil && unit != currency.XXX {
		return []string{unit.String()}
	}
	return signs[sign]
}

// splitMoney takes a currency's sign or code off either end of a number.
func splitMoney(text string) (digits, sign string) {
	inSign := func(r rune) bool { return unicode.IsLetter(r) || unicode.Is(unicode.Sc, r) }
	if rest := strings.TrimLeftFunc(text, inSign); rest != "" && currenciesOf(text[:len(text)-len(rest)]) != nil {
		return strings.TrimSpace(rest), text[:len(text)-len(rest)]
	}
	if rest := strings.TrimRightFunc(text, inSign); rest != "" && currenciesOf(text[len(rest):]) != nil {
		return strings.TrimSpace(rest), text[len(rest):]
	}
	return text, ""
}
