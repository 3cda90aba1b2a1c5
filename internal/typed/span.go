package typed

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/shopspring/decimal"
)

const day = 24 * time.Hour

// span is a length of time. Months and days are the calendar's, so they hold across a change of the clocks.
type span struct {
	months int
	days   int
	clock  time.Duration
}

// from returns the time that lies the span after t, or before it if direction is -1. A month before 31 March ends
// with February.
func (s span) from(t time.Time, direction int) time.Time {
	moved := t.AddDate(0, direction*s.months, 0)
	if moved.Day() != t.Day() {
		moved = moved.AddDate(0, 0, -moved.Day())
	}
	return moved.AddDate(0, 0, direction*s.days).Add(time.Duration(direction) * s.clock)
}

// unitSpan returns one of a unit, or the zero span for a word that is none.
func unitSpan(word string) span {
	switch word {
	case "ms", "millisecond", "milliseconds":
		return span{clock: time.Millisecond}
	case "s", "sec", "secs", "second", "seconds":
		return span{clock: time.Second}
	case "m", "min", "mins", "minute", "minutes":
		return span{clock: time.Minute}
	case "h", "hr", "hrs", "hour", "hours":
		return span{clock: time.Hour}
	case "d", "day", "days":
		return span{days: 1}
	case "w", "wk", "wks", "week", "weeks":
		return span{days: 7}
	case "mo", "mos", "mon", "month", "months":
		return span{months: 1}
	case "y", "yr", "yrs", "year", "years":
		return span{months: 12}
	}
	return span{}
}

var (
	errNoSpan  = errors.New("write a number and its unit, such as 30s, 10m, 8h, 7d or 2w")
	errTooLong = errors.New("it is too long")

	spanPart = lazyRegexp(`^(\d{1,12}(?:\.\d{1,12})?|an? |one ) ?([a-z]+),? ?(?:and )?`)
)

// readSpan reads what Go does, such as 1h30m, and also 7d, 1.5 days and "a week and 2 days".
func readSpan(text string) (total span, err error) {
	text = words(text)
	if clock, err := time.ParseDuration(strings.ReplaceAll(text, " ", "")); err == nil {
		return span{clock: clock}, nil
	}
	if text == "" {
		return total, errNoSpan
	}
	for text != "" {
		part := spanPart().FindStringSubmatch(text)
		if part == nil || unitSpan(part[2]) == (span{}) {
			return total, errNoSpan
		}
		count, err := decimal.NewFromString(part[1])
		if err != nil { // it is a word
			count = decimal.NewFromInt(1)
		}
		total, err = total.plus(count, unitSpan(part[2]))
		if err != nil {
			return total, err
		}
		text = text[len(part[0]):]
	}
	return total, nil
}

// plus adds a number of one unit. The sum always fits a time.Duration.
func (s span) plus(count decimal.Decimal, unit span) (span, error) {
	added := count.Mul(decimal.NewFromInt(int64(unit.longest())))
	switch {
	case added.GreaterThan(decimal.NewFromInt(int64(math.MaxInt64 - s.longest()))):
		return s, errTooLong
	case unit.months > 0 && !count.IsInteger():
		return s, errors.New("months and years must be whole")
	case unit.clock > 0 || !count.IsInteger():
		s.clock += time.Duration(added.IntPart())
	default:
		s.months += int(count.IntPart()) * unit.months
		s.days += int(count.IntPart()) * unit.days
	}
	return s, nil
}

func (s span) longest() time.Duration { return time.Duration(31*s.months+s.days)*day + s.clock }

// Duration reads a length of time, such as 90s, "30 min", 1h30m, 7d or 2w. A day is 24 hours.
func Duration(text string) (time.Duration, error) {
	s, err := readSpan(text)
	if err == nil && s.months > 0 {
		err = errors.New("months and years differ in length, so write days, such as 30d")
	}
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a length of time: %w", strings.TrimSpace(text), err)
	}
	return s.longest(), nil
}

// words returns a text in lower case, with single spaces.
func words(text string) string {
	return strings.Join(strings.Fields(strings.ToLower(plain(text))), " ")
}
