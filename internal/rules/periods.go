package rules

import (
	"time"

	"bursar/internal/domain"
)

// Period is the stretch of time that a cap counts in.
type Period struct {
	Cap  domain.LimitKey
	Name string // "day", "week" or "month"
}

// Periods returns the periods, from the shortest.
func Periods() []Period {
	return []Period{{domain.DailyCap, "day"}, {domain.WeeklyCap, "week"}, Month()}
}

// Month returns the period of a calendar month.
func Month() Period { return Period{domain.MonthlyCap, "month"} }

// Current names the period that is under way: "today", "this week" or "this month".
func (p Period) Current() string {
	if p.Cap == domain.DailyCap {
		return "today"
	}
	return "this " + p.Name
}

// Start returns the first instant of the period that t is in. A week starts on Monday.
func (s Set) Start(period Period, t time.Time) time.Time {
	local := t.In(s.Zone)
	year, month, day := local.Date()
	switch period.Cap {
	case domain.WeeklyCap:
		day -= (int(local.Weekday()) + 6) % 7
	case domain.MonthlyCap:
		day = 1
	}
	return s.DayStart(time.Date(year, month, day, 12, 0, 0, 0, s.Zone)) // no zone changes its clocks at noon
}

// End returns the first instant of the period after the one that t is in.
func (s Set) End(period Period, t time.Time) time.Time {
	year, month, day := s.Start(period, t).In(s.Zone).Date()
	switch period.Cap {
	case domain.WeeklyCap:
		day += 7
	case domain.MonthlyCap:
		month++
	default:
		day++
	}
	return s.DayStart(time.Date(year, month, day, 12, 0, 0, 0, s.Zone))
}

// DayStart returns the first instant of the day that t is in.
func (s Set) DayStart(t time.Time) time.Time {
	year, month, day := t.In(s.Zone).Date()
	start := time.Date(year, month, day, 0, 0, 0, 0, s.Zone)
	if start.Day() != day { // the clocks skipped midnight, and Date gave the evening before
		_, start = start.ZoneBounds()
	} else if before := start.Add(-time.Second); before.Day() == day { // midnight came twice: take the first
		_, offset := before.Zone()
		start = time.Date(year, month, day, 0, 0, 0, 0, time.FixedZone("", offset))
	}
	return start.UTC()
}
