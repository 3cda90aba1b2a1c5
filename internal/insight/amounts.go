package insight

import (
	"time"

	"bursar/internal/domain"
)

// Sum adds up the amounts that are known.
func Sum(amounts ...domain.Amount) domain.Amount {
	total := domain.Zero
	for _, amount := range amounts {
		total = total.Add(amount.Or(domain.Zero))
	}
	return total
}

// Rough drops the fraction of a rate that is large enough to do without it.
func Rough(rate domain.Amount) domain.Amount {
	if rate.Above(domain.Whole(10)) {
		return rate.Div(domain.Whole(1), 0)
	}
	return rate
}

// compareAmounts orders amounts from the smallest, with an unknown one as zero.
func compareAmounts(a, b domain.Amount) int { return a.Decimal().Cmp(b.Decimal()) }

// median takes the lower of two middles, so that it is always an amount that occurred.
func median(sorted []domain.Amount) domain.Amount { return sorted[(len(sorted)-1)/2] }

func seconds(d time.Duration) domain.Amount { return domain.Whole(int64(d / time.Second)) }

// quotient has two decimal places, or as many more as keep it from showing as zero.
func quotient(a, b domain.Amount) domain.Amount {
	q := a.Div(b, 2)
	for places := int32(4); q.Known() && q.Sign() == 0 && a.Sign() != 0; places += 2 {
		q = a.Div(b, places)
	}
	return q
}
