package afg

import (
	"testing"

	"bursar/internal/domain"
)

func TestLoanLimit(t *testing.T) {
	limits := map[int64]int64{549: 0, 550: 200, 599: 200, 600: 500, 650: 1000, 700: 2500, 749: 2500, 750: 5000}
	for score, want := range limits {
		if got := LoanLimit(domain.Whole(score)); !got.Equal(domain.Whole(want)) {
			t.Errorf("score %d: limit %s, want %d", score, got, want)
		}
	}
	if got := LoanLimit(domain.Amount{}); got.Known() {
		t.Errorf("an unknown score gives the limit %s", got)
	}
}
