package typed

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"bursar/internal/domain"
)

// Credits reads money as credits. A bare number is credits, and "$5", "5usd" and "5 dollars" are dollars.
func Credits(text string) (domain.Amount, error) {
	amount, unit, err := money(text, "write credits like 250 or 1200.50, or dollars like $5 or 5usd")
	if unit == domain.USD {
		return amount.Credits(), err
	}
	return amount, err
}

// Dollars reads money as dollars. A bare number is dollars, and "500 credits" is converted.
func Dollars(text string) (domain.Amount, error) {
	amount, unit, err := money(text, "write dollars like 5 or 1200.50")
	if unit == domain.Credits {
		return amount.Dollars(), err
	}
	return amount, err
}

// Number reads a number that is not money. It may end in the name of what it counts, given here in the singular.
func Number(text string, nouns ...string) (domain.Amount, error) {
	figure := plain(text)
	for _, noun := range nouns {
		figure, _ = cutUnit(figure, noun+"s", noun)
	}
	amount, err := signedNumber(figure)
	if err != nil {
		return amount, notAnAmount(text, err, "write it like 250 or 1200.50")
	}
	return amount, nil
}

// errNoNumber is the fault of a text that has no likelier cause to name.
var errNoNumber = errors.New("not a number")

func notAnAmount(text string, cause error, advice string) error {
	if !errors.Is(cause, errNoNumber) {
		advice = cause.Error()
	}
	return fmt.Errorf("%.40q is not an amount: %s", strings.TrimSpace(text), advice)
}

// money returns a number and the unit that is written with it, which is "" if there is none.
func money(text, advice string) (domain.Amount, domain.Unit, error) {
	figure, unit := splitUnit(plain(text))
	amount, err := signedNumber(figure)
	if err == nil {
		return amount, unit, nil
	}
	if digits, sign := SplitMoney(figure); sign != "" && unit == "" && strings.ContainsAny(digits, "0123456789") {
		err = fmt.Errorf("%s cannot be converted; %s", sign, advice)
	}
	return amount, "", notAnAmount(text, err, advice)
}

// splitUnit takes the signs and words for credits or dollars off a number.
func splitUnit(text string) (figure string, unit domain.Unit) {
	if figure, found := cutUnit(text, "credits", "credit", "cr", "cents", "cent", "¢"); found { // a credit is a cent
		return figure, domain.Credits
	}
	figure, found := cutUnit(text, "us dollars", "dollars", "dollar", "usd", "us$", "$")
	minus := ""
	if rest, negative := strings.CutPrefix(figure, "-"); negative {
		minus = "-"
		figure = rest
	}
	for _, sign := range []string{"usd", "us$", "$"} {
		if len(figure) >= len(sign) && strings.EqualFold(figure[:len(sign)], sign) {
			figure = strings.TrimSpace(figure[len(sign):])
			found = true
		}
	}
	if found {
		unit = domain.USD
	}
	return minus + figure, unit
}

// cutUnit takes off the first of the words that the text ends in, whatever its case.
func cutUnit(text string, words ...string) (figure string, found bool) {
	at := slices.IndexFunc(words, func(word string) bool {
		return len(text) >= len(word) && strings.EqualFold(text[len(text)-len(word):], word)
	})
	if at < 0 {
		return text, false
	}
	return strings.TrimSpace(text[:len(text)-len(words[at])]), true
}

// signedNumber reads a number with no unit. A small m is not a million, since it is also a thousandth and a minute.
func signedNumber(text string) (domain.Amount, error) {
	factor := int64(1)
	figure, isMillions := cutUnit(text, "million")
	if !isMillions {
		figure, isMillions = strings.CutSuffix(text, "M")
	}
	if isMillions {
		factor = 1_000_000
	}
	figure, isNegative := strings.CutPrefix(figure, "-")
	if isNegative {
		factor = -factor
	} else {
		figure = strings.TrimPrefix(figure, "+")
	}
	amount, err := unsignedNumber(strings.TrimSpace(figure))
	if err != nil {
		return domain.Amount{}, err
	}
	return amount.Mul(domain.Whole(factor)), nil
}

// unsignedNumber takes a point as the decimal mark, unless the grouping shows that it is a comma, as in 1.200,50.
func unsignedNumber(digits string) (domain.Amount, error) {
	point := Digits(digits, '.')
	comma := Digits(digits, ',')
	isSpaced := strings.ContainsAny(strings.TrimRight(digits, " kK"), " '’_")
	switch {
	case point.Known() && comma.Known() && isSpaced && !point.Equal(comma):
		return domain.Amount{}, fmt.Errorf("it could be %s or %s; write one of those", point, comma)
	case point.Known():
		return point, nil
	case !comma.Known():
		return comma, errNoNumber
	case isSpaced || strings.Contains(digits, "."):
		return comma, nil
	}
	// 1,50 is as likely 1,500 with a digit missing.
	return domain.Amount{}, fmt.Errorf("a comma groups thousands; if you mean %s, write it so", comma)
}

// pointOrThousands finds a number such as 1.000, whose point groups thousands in much of the world.
var pointOrThousands = lazyRegexp(`(?:^|[^\d.,])([1-9]\d{0,2}\.\d{3})(?:$|[^\d.,eE]|[eE][uU]|, )`)

// Reading says how an ambiguous number in a text is read. It is "" if the text has none.
func Reading(text string) string {
	found := pointOrThousands().FindStringSubmatch(plain(text))
	if found == nil {
		return ""
	}
	digits := found[1]
	return fmt.Sprintf("%s is read as %s, with a decimal point; if you mean %s, leave the point out",
		digits, Digits(digits, '.'), Digits(digits, ','))
}

// Periods reads a number of minutes, days or any other period. A bare number counts those, and a length of time such
// as 2h is converted.
func Periods(text string, period time.Duration) (domain.Amount, error) {
	length, err := Duration(text)
	if err != nil {
		return Number(text)
	}
	const places = 6
	return domain.Whole(int64(length)).Div(domain.Whole(int64(period)), places), nil
}
