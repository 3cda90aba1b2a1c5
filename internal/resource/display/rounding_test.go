package display

import (
	"testing"

	"bursar/internal/domain"
)

func TestRoundedDollarsNeverShowAsZero(t *testing.T) {
	for exact, want := range map[string]string{
		"0":           "$0.00 $0.00",
		"1234.565":    "≈$1,234.57 $1,234.565",
		"0.12345":     "≈$0.12 ≈$0.1235",
		"0.0996":      "≈$0.10 $0.0996",
		"-0.00314159": "≈-$0.0031 ≈-$0.0031",
		"0.00000002":  "$0.00000002 $0.00000002",
	} {
		dollars, err := domain.ParseAmount(exact)
		if err != nil {
			t.Fatal(err)
		}
		if got := Short(dollars, domain.USD) + " " + ShortCall(dollars); got != want {
			t.Errorf("%s as a sum and as one call is %q, want %q", exact, got, want)
		}
	}
}

func TestFloatNoiseIsRoundedAndMarked(t *testing.T) {
	for exact, want := range map[string]string{
		"49999.62687499999999996": "≈49,999.6269",
		"0.00015000000000000001":  "≈0.00015",
		"0.30000000000000004":     "≈0.3",
		"-99.99999999999999":      "≈-100",
		"5.551115123125783e-17":   "≈0.000000000000000056",
		"12.50000000":             "12.5",
		"0.000045":                "0.000045",
	} {
		credits, err := domain.ParseAmount(exact)
		if err != nil {
			t.Fatal(err)
		}
		if got := InTable(credits, domain.Credits); got != want {
			t.Errorf("%s shows as %q, want %q", exact, got, want)
		}
	}
}
