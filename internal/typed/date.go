package typed

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"
)

var (
	unixTime = lazyRegexp(`^@?(\d{10})(\d{3})?$`)
	// dayAndClock splits a text into its day, its time of day and its zone.
	dayAndClock = lazyRegexp(`^(?:(.*?)(?:t|,? at |,? ))?` +
		`(\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?|\d\d? ?[ap]m) ?(z|utc|gmt|[-+]\d\d(?::?\d\d)?)?$`)
	yearLast = lazyRegexp(`^(\d\d?)[-/.](\d\d?)[-/.](\d{4})$`)
	ordinal  = lazyRegexp(`(\d)(?:st|nd|rd|th)\b`)
)

// readDayAndClock reads a day, a time of day, or both. The text is in lower case.
func readDayAndClock(text string, now time.Time, direction int) (t time.Time, ambiguous bool, err error) {
	if found := unixTime().FindStringSubmatch(text); found != nil {
		millis, _ := strconv.ParseInt(found[1]+cmp.Or(found[2], "000"), 10, 64) // the pattern allows only digits
		return time.UnixMilli(millis).In(now.Location()), false, nil
	}
	dayText := text
	var clock time.Time
	zone := now.Location()
	if found := dayAndClock().FindStringSubmatch(text); found != nil {
		dayText = cmp.Or(found[1], "today")
		clock, err = parseAny(strings.ReplaceAll(found[2], " ", ""), "15:04:05", "15:04", "3:04:05pm", "3:04pm", "3pm")
		if err == nil && found[3] != "" {
			zone, err = readZone(found[3])
		}
		if err != nil {
			return t, false, err
		}
	}
	date, ambiguous, err := readDay(dayText, now, direction)
	t = time.Date(date.Year(), date.Month(), date.Day(),
		clock.Hour(), clock.Minute(), clock.Second(), clock.Nanosecond(), zone)
	return t, ambiguous, err
}

func readZone(text string) (*time.Location, error) {
	if text == "z" || text == "utc" || text == "gmt" {
		return time.UTC, nil
	}
	t, err := parseAny(text, "-07:00", "-0700", "-07")
	_, offset := t.Zone()
	return time.FixedZone("", offset), err
}

// readDay returns a time of which only the date counts. A month or a year gives its first day.
func readDay(text string, now time.Time, direction int) (date time.Time, ambiguous bool, err error) {
	today := time.Date(now.Year(), now.Month(), now.Day(), 0, 0, 0, 0, time.UTC)
	switch text {
	case "today":
		return today, false, nil
	case "yesterday":
		return today.AddDate(0, 0, -1), false, nil
	case "tomorrow":
		return today.AddDate(0, 0, 1), false, nil
	}
	if date, found := readWeekday(text, today, direction); found {
		return date, true, nil
	}
	if found := yearLast().FindStringSubmatch(text); found != nil {
		date, err = readYearLast(found[1], found[2], found[3])
		return date, false, err
	}

	text = ordinal().ReplaceAllString(text, "$1")
	text = strings.Join(strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune("-/., ", r) }), " ")
	date, err = parseAny(text, "2006 1 2", "2006 1", "1 2006", "20060102",
		"2 January 2006", "2 Jan 2006", "January 2 2006", "Jan 2 2006", "January 2006", "Jan 2006")
	if err == nil {
		return date, false, nil
	}
	if year, err := parseAny(text, "2006"); err == nil && year.Year() >= 1970 && year.Year() < 2200 {
		return year, false, nil // any other four digits are a length of time that lacks its unit
	}
	// With no year, it is the nearest such day in the direction of looking.
	for _, year := range []int{today.Year(), today.Year() + direction} {
		date, err = parseAny(text+" "+strconv.Itoa(year),
			"2 January 2006", "2 Jan 2006", "January 2 2006", "Jan 2 2006", "January 2006", "Jan 2006")
		if err == nil && date.Compare(today) != -direction {
			return date, true, nil
		}
	}
	return date, false, errNoTime
}

// readWeekday reads "monday", "last fri" and the like. Looking back, a bare weekday may be today.
func readWeekday(text string, today time.Time, direction int) (date time.Time, found bool) {
	word, name, _ := strings.Cut(text, " ")
	date = today
	if offset := offsetOf(word); offset != 0 {
		text = name
		direction = offset
		date = today.AddDate(0, 0, offset)
	} else if direction == forward {
		date = today.AddDate(0, 0, 1)
	}
	for range 7 {
		if len(text) >= len("mon") && strings.HasPrefix(strings.ToLower(date.Weekday().String()), text) {
			return date, true
		}
		date = date.AddDate(0, 0, direction)
	}
	return date, false
}

// readYearLast reads a date such as 25/12/2026, if only one order of its day and month makes a date.
func readYearLast(first, second, year string) (time.Time, error) {
	text := first + " " + second + " " + year
	dayFirst, dayFirstErr := parseAny(text, "2 1 2006")
	monthFirst, monthFirstErr := parseAny(text, "1 2 2006")
	switch {
	case dayFirstErr != nil:
		return monthFirst, monthFirstErr
	case monthFirstErr != nil || dayFirst.Equal(monthFirst):
		return dayFirst, nil
	}
	return time.Time{}, fmt.Errorf("it could be %s or %s; write one of those",
		dayFirst.Format(time.DateOnly), monthFirst.Format(time.DateOnly))
}

func parseAny(text string, layouts ...string) (time.Time, error) {
	for _, layout := range layouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t, nil
		}
	}
	return time.Time{}, errNoTime
}
