package provider

import (
	"testing"

	"bursar/internal/domain"
)

func TestAnAbsentNumberStaysUnknown(t *testing.T) {
	for _, a := range []domain.Amount{{}, domain.Zero, domain.Whole(-45).Dollars()} {
		if got := Amount(Number(a)); !got.Equal(a) {
			t.Errorf("%q came back as %q", a, got)
		}
	}
}
