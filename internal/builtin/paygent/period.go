package paygent

import (
	"time"

	"bursar/internal/builtin/rest"
)

// period includes its start and not its end.
type period struct {
	Start rest.Time `json:"start"`
	End   rest.Time `json:"end"`
}

func monthOf(t time.Time) period {
	start := time.Date(t.Year(), t.Month(), 1, 0, 0, 0, 0, time.UTC)
	return period{rest.At(start), rest.At(start.AddDate(0, 1, 0))}
}

// period returns the user's billing period. No payment provider renews a built-in subscription, so one
// that has ended repeats: were it left in the past, new usage would count against no limit.
//
// A period of whole months repeats by the calendar: 31 January to 28 February is followed by 28 February to
// 31 March. Any other repeats by its length: 1 to 11 January is followed by 11 to 21 January.
func (u *user) period(now rest.Time) period {
	start, end := u.PeriodStart.Time, u.PeriodEnd.Time
	if start.IsZero() {
		return monthOf(now.Time)
	}
	if now.Before(end) {
		return period{u.PeriodStart, u.PeriodEnd}
	}
	if months := monthsBetween(start, end); addMonths(start, months).Equal(end) {
		passed := monthsBetween(start, now.Time) / months * months
		if addMonths(start, passed).After(now.Time) {
			passed -= months
		}
		return period{rest.At(addMonths(start, passed)), rest.At(addMonths(start, passed+months))}
	}
	length := end.UnixMicro() - start.UnixMicro()
	begins := now.UnixMicro() - (now.UnixMicro()-start.UnixMicro())%length
	return period{rest.At(time.UnixMicro(begins)), rest.At(time.UnixMicro(begins + length))}
}

func monthsBetween(from, to time.Time) int {
	return (to.Year()-from.Year())*12 + int(to.Month()-from.Month())
}

// addMonths stops at the last day of a short month, where AddDate would run on into the next.
func addMonths(t time.Time, months int) time.Time {
	later := t.AddDate(0, months, 0)
	if later.Day() != t.Day() {
		return later.AddDate(0, 0, -later.Day())
	}
	return later
}
