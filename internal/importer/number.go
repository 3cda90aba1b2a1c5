package importer

import (
	"errors"
	"fmt"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/typed"
)

var tooLarge = domain.Whole(1e12)

// markOf returns the decimal mark that a number proves, or 0. "1,200.50" proves the point and "1,5" the comma;
// "1,200" and "12" can be read either way, and prove nothing.
func markOf(digits string) rune {
	point := typed.Digits(digits, '.').Known()
	comma := typed.Digits(digits, ',').Known()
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
	point := typed.Digits(digits, '.')
	comma := typed.Digits(digits, ',')
	amount := point.Or(comma)
	switch {
	case !amount.Known() && strings.ContainsAny(digits, "-−(") && strings.ContainsAny(digits, "0123456789"):
		return amount, errors.New("is negative or not a number; write 0 or more, like 1200.50")
	case !amount.Known():
		return amount, errors.New("is not a number; write it like 1200.50, or leave it empty")
	case mark != 0:
		amount = typed.Digits(digits, mark)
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

func currenciesOf(sign string) []string { return typed.CurrenciesOf(sign) }

func splitMoney(text string) (digits, sign string) { return typed.SplitMoney(text) }
