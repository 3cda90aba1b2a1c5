package rest

import "github.com/shopspring/decimal"

// The bounds on a number that comes in. They keep arithmetic cheap and sums far inside an int64.
const (
	maxDigits     = 12
	maxPlaces     = 60 // a float has 17 digits however small it is, as in 5.551115123125783e-17
	maxNumberText = 80
)

var ceiling = decimal.New(1, maxDigits)

// Amount is an exact number: a bare number in JSON, text in the database.
type Amount struct{ decimal.Decimal }

// Whole returns n as an Amount.
func Whole(n int64) Amount { return Amount{decimal.NewFromInt(n)} }

// ParseAmount reads a number within the bounds. Length and exponent are checked before any
// arithmetic, because comparing 1e999999999 would expand it.
func ParseAmount(text string) (Amount, bool) {
	if len(text) > maxNumberText {
		return Amount{}, false
	}
	d, err := decimal.NewFromString(text)
	if err != nil || d.Exponent() > maxDigits || d.Exponent() < -maxPlaces || !d.Abs().LessThan(ceiling) {
		return Amount{}, false
	}
	return Amount{d}, true
}

// Plus returns a + b.
func (a Amount) Plus(b Amount) Amount { return Amount{a.Add(b.Decimal)} }

// Minus returns a - b.
func (a Amount) Minus(b Amount) Amount { return Amount{a.Sub(b.Decimal)} }

// Below reports whether a < b.
func (a Amount) Below(b Amount) bool { return a.LessThan(b.Decimal) }

// AtMost returns the smaller of a and limit.
func (a Amount) AtMost(limit Amount) Amount { return Amount{decimal.Min(a.Decimal, limit.Decimal)} }

// MarshalJSON writes every digit, with no exponent.
func (a Amount) MarshalJSON() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalJSON accepts a number, and not a string that holds one.
func (a *Amount) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		return nil
	}
	parsed, ok := ParseAmount(string(data))
	if !ok {
		return typeError[Amount]()
	}
	*a = parsed
	return nil
}

// NotNegative checks an optional amount.
func NotNegative(field string, a *Amount) error {
	return Require(a == nil || !a.IsNegative(), field, "must not be negative")
}

// Int is a whole number, which a sender may also write as 500.0 or 5e2.
type Int int64

// UnmarshalJSON refuses a fraction rather than rounding it.
func (n *Int) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		return nil
	}
	parsed, ok := ParseAmount(string(data))
	if !ok || !parsed.IsInteger() {
		return typeError[Int]()
	}
	*n = Int(parsed.IntPart())
	return nil
}
