package display

import (
	"testing"

	"bursar/internal/domain"
)

func TestRoundedDollarsNeverShowAsZero(t *testing.T) {
	for exact, want := range map[string]string{
		"0":           "$0.00 $0.00",
		"1234.565":    "$1,234.57 $1,234.565",
		"0.12345":     "$0.12 $0.1235",
		"0.0996":      "$0.10 $0.0996",
		"-0.00314159": "-$0.0031 -$0.0031",
		"0.00000002":  "$0.00000002 $0.00000002",
	} {
		dollars, err := domain.ParseAmount(exact)
		if err != nil {
			t.Fatal(err)
		}
		if got := Short(dollars, domain.USD) + " " + RoundCall(dollars).Figure(domain.USD); got != want {
			t.Errorf("%s as a sum and as one call is %q, want %q", exact, got, want)
		}
	}
}
