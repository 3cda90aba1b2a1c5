package domain

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
)

func amount(text string) Amount {
	if text == "" {
		return Amount{}
	}
	return Exact(decimal.RequireFromString(text))
}

func TestEveryDigitIsShown(t *testing.T) {
	for _, c := range []struct {
		value string
		unit  Unit
		want  string
	}{
		{"0.000045", USD, "$0.000045"},
		{"-0.000045", USD, "-$0.000045"},
		{"12.5", USD, "$12.50"},
		{"-0", USD, "$0.00"},
		{"950.0", Credits, "950 credits"},
		{"-1", Credits, "-1 credit"},
		{"1", Tokens, "1 token"},
		{"-123456", Tokens, "-123,456 tokens"},
		{"1e21", "", "1,000,000,000,000,000,000,000"},
		{"9007199254740993.000000001", Credits, "9,007,199,254,740,993.000000001 credits"},
		{"", USD, "an unknown amount"},
	} {
		if got := amount(c.value).In(c.unit); got != c.want {
			t.Errorf("%s %s reads %q, want %q", c.value, c.unit, got, c.want)
		}
	}
	if got := amount("0.1").Add(amount("0.2")).Dollars().Figure(USD); got != "$0.003" {
		t.Errorf("0.1 + 0.2 credits are %s", got)
	}
}

func TestUnknownIsNeverZero(t *testing.T) {
	var unknown Amount
	one := Whole(1)
	for i, a := range []Amount{
		unknown.Add(one),
		one.Sub(unknown),
		unknown.Neg(),
		unknown.Abs(),
		Zero.Mul(unknown),
		unknown.Div(one, 2),
		one.Div(Zero, 2),
		unknown.Dollars(),
		Wallet{Record: Record{Amount: one}}.Used(),
		Loan{Record: Record{Amount: one}}.Outstanding(),
	} {
		encoded, _ := json.Marshal(a)
		if a.Known() || a.Equal(Zero) || a.Above(one.Neg()) || a.Figure(USD) != "?" || string(encoded) != "null" {
			t.Errorf("case %d gives %s", i, encoded)
		}
	}
}

func TestRankSortsAsTheValueDoes(t *testing.T) {
	rising := []string{"", "-1e30", "-5", "-0.000045", "0", "0.000045", "9", "10", "1e30"}
	for i, text := range rising[1:] {
		if amount(rising[i]).Rank() >= amount(text).Rank() {
			t.Errorf("%q does not rank below %q", rising[i], text)
		}
	}
}

// typed maps what a person may type to its value, or to "" if it must be refused.
var typed = map[string]string{
	"250": "250", " 1,200.50 ": "1200.5", ".5": "0.5", "-3": "-3", "4.5e-05": "0.000045", "1E3": "1000",
	"": "", "-": "", ".": "", "e5": "", "1,5": "", "0,500": "", "1.200,50": "", "1 200": "",
	"$5": "", "NaN": "", "0x10": "", "５": "",
	"1e999999999": "", "5\x1b[2J": "", strings.Repeat("9", 1000): "",
}

func TestParseAmount(t *testing.T) {
	for text, want := range typed {
		got, err := ParseAmount(text)
		if got.String() != want || (err != nil) != (want == "") {
			t.Errorf("%.20q gives %q, %v; want %q", text, got, err, want)
		}
		if err != nil && (len(err.Error()) > 120 || strings.Contains(err.Error(), "\x1b")) {
			t.Errorf("the error repeats its input unchecked: %q", err)
		}
	}
}

func TestScanRefusesWhatIsNotExactAndSmall(t *testing.T) {
	for _, stored := range []any{"1e999999999", "many", "", 0.1} {
		a := Whole(1)
		if err := a.Scan(stored); err == nil || a.Known() {
			t.Errorf("%v gives known = %t, %v", stored, a.Known(), err)
		}
	}
}

// FuzzAmount requires that the screen, JSON and the store agree to the last digit.
func FuzzAmount(f *testing.F) {
	for text := range typed {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var scanned, decoded Amount
		scanErr := scanned.Scan(text)
		if scanErr == nil && len(scanned.String()) > 1002 {
			t.Fatalf("%q is scanned as a huge number", text)
		}
		a, err := ParseAmount(text)
		if err != nil {
			return
		}
		stored, _ := a.Value()
		encoded, _ := json.Marshal(a)
		if err := errors.Join(scanned.Scan(stored), json.Unmarshal(encoded, &decoded)); err != nil {
			t.Fatalf("%s cannot be read back", a)
		}
		shown := amount(strings.NewReplacer("$", "", ",", "").Replace(a.Figure(USD)))
		if !a.Equal(scanned) || !a.Equal(decoded) || !a.Equal(shown) {
			t.Fatalf("%s is stored as %s, encoded as %s and shown as %s", a, scanned, decoded, shown)
		}
	})
}
