package typed

import (
	"strings"
	"unicode"

	"golang.org/x/text/currency"
)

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

// CurrenciesOf returns what a sign or an ISO 4217 code can stand for.
func CurrenciesOf(sign string) []string {
	if unit, err := currency.ParseISO(sign); err == nil && unit != currency.XXX {
		return []string{unit.String()}
	}
	return signs[sign]
}

// SplitMoney takes a currency's sign or code off either end of a number.
func SplitMoney(text string) (digits, sign string) {
	inSign := func(r rune) bool { return unicode.IsLetter(r) || unicode.Is(unicode.Sc, r) }
	if rest := strings.TrimLeftFunc(text, inSign); rest != "" && CurrenciesOf(text[:len(text)-len(rest)]) != nil {
		return strings.TrimSpace(rest), text[:len(text)-len(rest)]
	}
	if rest := strings.TrimRightFunc(text, inSign); rest != "" && CurrenciesOf(text[len(rest):]) != nil {
		return strings.TrimSpace(rest), text[len(rest):]
	}
	return text, ""
}
