package domain

import (
	"database/sql/driver"
	"fmt"
	"math"
	"regexp"
	"strings"
	"sync"

	"github.com/shopspring/decimal"
)

// Unit says what an Amount counts.
type Unit string

// The units that the services use.
const (
	Credits Unit = "credits"
	USD     Unit = "USD"
	Tokens  Unit = "tokens"
)

// Amount is an exact number, or unknown. The zero value is unknown, which is not zero: arithmetic
// with an unknown amount gives an unknown amount.
type Amount struct {
	value decimal.Decimal
	known bool
}

// Zero is the known amount 0.
var Zero = Whole(0)

// Exact wraps a decimal.
func Exact(d decimal.Decimal) Amount { return Amount{value: d, known: true} }

// Whole returns n as an amount.
func Whole(n int64) Amount { return Exact(decimal.NewFromInt(n)) }

// amountPattern takes commas only as groups of three after a non-zero start, so "1,5" and "0,500" are refused
// instead of being misread. The bounds keep arithmetic on the result cheap. It is compiled at first use, so that
// a command which parses no amount does not wait for it.
var amountPattern = sync.OnceValue(func() *regexp.Regexp {
	const (
		whole    = `(\d{1,30}|[1-9]\d{0,2}(,\d{3}){1,9})?`
		fraction = `(\.\d{1,30})?`
		exponent = `([eE][-+]?[0-2]?\d)?`
	)
	return regexp.MustCompile(`^-?` + whole + fraction + exponent + `$`)
})

// ParseAmount reads a number strictly, as JSON spells it or Figure writes it. Package typed reads what people type.
func ParseAmount(text string) (Amount, error) {
	text = strings.TrimSpace(text)
	if amountPattern().MatchString(text) {
		if d, err := decimal.NewFromString(strings.ReplaceAll(text, ",", "")); err == nil {
			return Exact(d), nil
		}
	}
	return Amount{}, fmt.Errorf("%.40q is not an amount: write it like 250 or 1200.50", text)
}

// Known reports whether there is a value.
func (a Amount) Known() bool { return a.known }

// Decimal returns the value, 0 when unknown.
func (a Amount) Decimal() decimal.Decimal { return a.value }

// Or returns a, or fallback when a is unknown.
func (a Amount) Or(fallback Amount) Amount {
	if a.known {
		return a
	}
	return fallback
}

// Add returns a + b.
func (a Amount) Add(b Amount) Amount {
	switch {
	case !a.known || !b.known:
		return Amount{}
	case b.Sign() == 0: // most terms of a daily sum are, and each new number is an allocation
		return a
	case a.Sign() == 0:
		return b
	}
	return Exact(a.value.Add(b.value))
}

// Sub returns a − b.
func (a Amount) Sub(b Amount) Amount { return a.Add(b.Neg()) }

// Neg returns −a.
func (a Amount) Neg() Amount {
	if a.Sign() == 0 {
		return a
	}
	return Amount{a.value.Neg(), a.known}
}

// Abs returns a without its sign.
func (a Amount) Abs() Amount { return Amount{a.value.Abs(), a.known} }

// Mul returns a × b.
func (a Amount) Mul(b Amount) Amount { return Amount{a.value.Mul(b.value), a.known && b.known} }

// Div returns a ÷ b rounded to the given decimal places, and unknown when b is zero.
func (a Amount) Div(b Amount, places int32) Amount {
	if !a.known || b.Sign() == 0 {
		return Amount{}
	}
	return Exact(a.value.DivRound(b.value, places))
}

// Dollars converts credits, which are 100 to the dollar.
func (a Amount) Dollars() Amount { return Amount{a.value.Shift(-2), a.known} }

// Credits converts dollars.
func (a Amount) Credits() Amount { return Amount{a.value.Shift(2), a.known} }

// CreditsAs converts credits to dollars if that is the unit, and otherwise leaves them as they are.
func (a Amount) CreditsAs(unit Unit) Amount {
	if unit == USD {
		return a.Dollars()
	}
	return a
}

// Sign returns -1, 0 or 1; 0 when unknown.
func (a Amount) Sign() int { return a.value.Sign() }

// Equal reports whether both are unknown or both have one value.
func (a Amount) Equal(b Amount) bool { return a.known == b.known && a.value.Equal(b.value) }

// Above reports whether both are known and a > b.
func (a Amount) Above(b Amount) bool { return a.known && b.known && a.value.GreaterThan(b.value) }

// Rank returns an integer that sorts as the amount does, to a millionth. Unknown is below every value.
func (a Amount) Rank() int64 {
	if !a.known {
		return math.MinInt64
	}
	rank := a.value.Shift(6).BigInt()
	if !rank.IsInt64() {
		return int64(rank.Sign()) * math.MaxInt64
	}
	return rank.Int64()
}

// String returns every digit with no separators, and "" when unknown.
func (a Amount) String() string {
	if !a.known {
		return ""
	}
	return a.value.String()
}

// Figure returns every digit with thousands separators: "1,200", or "$0.000045" for dollars.
func (a Amount) Figure(unit Unit) string {
	if !a.known {
		return "?"
	}
	whole, fraction, _ := strings.Cut(a.value.Abs().String(), ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		whole = whole[:i] + "," + whole[i:]
	}
	if unit == USD {
		whole = "$" + whole
		fraction += strings.Repeat("0", max(2-len(fraction), 0))
	}
	if fraction != "" {
		whole += "." + fraction
	}
	if a.Sign() < 0 {
		return "-" + whole
	}
	return whole
}

// In returns the figure with its unit: "1,200 credits", "$12.00".
func (a Amount) In(unit Unit) string {
	switch {
	case !a.known:
		return "an unknown amount"
	case unit == USD || unit == "":
		return a.Figure(unit)
	case a.Abs().Equal(Whole(1)):
		return a.Figure(unit) + " " + strings.TrimSuffix(string(unit), "s")
	}
	return a.Figure(unit) + " " + string(unit)
}

// MarshalJSON writes a bare number, or null.
func (a Amount) MarshalJSON() ([]byte, error) {
	if !a.known {
		return []byte("null"), nil
	}
	return []byte(a.String()), nil
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (a *Amount) UnmarshalJSON(text []byte) error {
	if string(text) == "null" {
		return a.Scan(nil)
	}
	return a.Scan(string(text))
}

// Value stores the amount as text, or NULL.
func (a Amount) Value() (driver.Value, error) {
	if !a.known {
		return nil, nil
	}
	return a.String(), nil
}

// maxStoredLength bounds the text of a stored amount.
const maxStoredLength = 1000

// Scan reads what Value stored.
func (a *Amount) Scan(stored any) (err error) {
	*a = Amount{}
	switch text := stored.(type) {
	case nil:
	case []byte:
		return a.Scan(string(text))
	case string:
		// An exponent would let a few bytes stand for a billion digits, so it is left to ParseAmount, which bounds it.
		if len(text) <= maxStoredLength && !strings.ContainsAny(text, "eE") {
			if d, err := decimal.NewFromString(text); err == nil {
				*a = Exact(d)
				return nil
			}
		}
		*a, err = ParseAmount(text)
	default:
		err = fmt.Errorf("an amount is stored as text, not as %T", stored)
	}
	return err
}
