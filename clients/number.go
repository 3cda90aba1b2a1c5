package clients

import (
	"encoding/json"
	"errors"
	"regexp"
	"strings"
	"sync"

	"github.com/shopspring/decimal"
)

// Arithmetic on a decimal costs as much as its plain form is long, and
// "1e999999999" is short, so the magnitude is bounded as well as the text.
const (
	maxNumberText     = 128
	maxWholeDigits    = 40
	maxFractionDigits = 80
)

var (
	// numberSyntax is compiled on first use, so that a command that calls no service does not wait for it.
	numberSyntax = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?$`)
	})
	errNumber = errors.New("not a number of usable size")
)

// Number is an exact decimal that may be unknown. It is read from a JSON
// number or a numeric string; absent, null and "" are not Valid.
type Number struct {
	Decimal decimal.Decimal
	Valid   bool
}

// NumberOf returns d as a valid Number.
func NumberOf(d decimal.Decimal) Number { return Number{Decimal: d, Valid: true} }

// String returns the number without an exponent, or "unknown".
func (n Number) String() string {
	if !n.Valid {
		return "unknown"
	}
	return n.Decimal.String()
}

// MarshalJSON writes a bare number, or null when n is not Valid.
func (n Number) MarshalJSON() ([]byte, error) {
	if !n.Valid {
		return []byte("null"), nil
	}
	if !usable(n.Decimal) {
		return nil, errNumber
	}
	return []byte(n.Decimal.String()), nil
}

// UnmarshalJSON implements [json.Unmarshaler].
func (n *Number) UnmarshalJSON(data []byte) error {
	*n = Number{}
	if len(data) > maxNumberText {
		return errNumber
	}
	text, _, err := scalar(data)
	text = strings.TrimSpace(text)
	if err != nil || text == "" {
		return err
	}
	if !numberSyntax().MatchString(text) {
		return errNumber
	}
	d, err := decimal.NewFromString(text)
	if err != nil || !usable(d) {
		return errNumber
	}
	*n = NumberOf(d)
	return nil
}

func usable(d decimal.Decimal) bool {
	exp := int(d.Exponent())
	return exp >= -maxFractionDigits && d.NumDigits()+exp <= maxWholeDigits
}

// scalar returns a JSON string's contents, "" for null, and any other value as written.
func scalar(data []byte) (text string, quoted bool, err error) {
	if len(data) > 0 && data[0] == '"' {
		err = json.Unmarshal(data, &text)
		return text, true, err
	}
	if string(data) == "null" {
		return "", false, nil
	}
	return string(data), false, nil
}
