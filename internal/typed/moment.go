package typed

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// Moment is a time that was typed.
type Moment struct {
	Time time.Time
	// Reading says how the text is read, if it could have meant another time. It is "" otherwise.
	Reading string
}

// The ways in which a length of time, or a weekday, can point from now.
const (
	back    = -1
	forward = 1
)

// Past reads a time for looking back: "7d" is seven days ago, and "monday" the latest. Days and months are those of
// now's zone.
func Past(text string, now time.Time) (Moment, error) {
	return readMoment(text, now, back, "write 2026-05-01, 2026-05, 2026-05-01T09:30:00Z, today, last week, 36h or 7d")
}

// Future is Past for looking ahead: "7d" is in seven days, and "monday" the next.
func Future(text string, now time.Time) (Moment, error) {
	return readMoment(text, now, forward, "write 8h, 7d, tomorrow or 2026-05-01 18:00")
}

// errNoTime is the fault of a text that has no likelier cause to name.
var errNoTime = errors.New("not a time")

func readMoment(text string, now time.Time, direction int, advice string) (Moment, error) {
	text = plain(text)
	t, ambiguous, err := readRelative(words(text), now, direction)
	if errors.Is(err, errNoTime) {
		t, ambiguous, err = readDayAndClock(words(text), now, direction)
	}
	if err != nil {
		if !errors.Is(err, errNoTime) {
			advice = err.Error()
		}
		return Moment{}, fmt.Errorf("%.40q is not a time: %s", text, advice)
	}
	moment := Moment{Time: t}
	shown := t.Format("Monday 2006-01-02 15:04 MST")
	switch {
	case minutesOrMonths().MatchString(text):
		moment.Reading = fmt.Sprintf("%s is read as minutes, which gives %s; for months, write %so",
			text, shown, strings.ToLower(text))
	case ambiguous:
		moment.Reading = fmt.Sprintf("%q is read as %s", text, shown)
	}
	return moment, nil
}

var (
	// minutesOrMonths leaves out 30m and the like, which nobody means as months.
	minutesOrMonths = lazyRegexp(`^-?((1?\d|2[0-4]) ?m|\d+ ?M)$`)
	namedPeriod     = lazyRegexp(`^(last|previous|this|next) (week|month|year)$`)
	lookingBack     = lazyRegexp(`^(?:(?:the )?(?:last|past) |(?:now ?)?- ?)(.+)$|^(.+) ago$`)
	lookingForward  = lazyRegexp(`^(?:in |for |next |(?:now ?)?\+ ?)(.+)$|^(.+) from now$`)
)

// readRelative reads a period of the calendar, as its start, or a length of time from now.
func readRelative(text string, now time.Time, direction int) (t time.Time, ambiguous bool, err error) {
	if text == "now" {
		return now, false, nil
	}
	if period := namedPeriod().FindStringSubmatch(text); period != nil {
		offset := offsetOf(period[1])
		return periodStart(period[2], offset, now), offset != 0, nil // "last week" may also mean seven days ago
	}
	if found := lookingBack().FindStringSubmatch(text); found != nil {
		text = found[1] + found[2]
		direction = back
	} else if found := lookingForward().FindStringSubmatch(text); found != nil && !strings.HasPrefix(text, "+") {
		text = found[1] + found[2]
		direction = forward
	}
	text = strings.TrimPrefix(text, "+") // it is only the number's sign
	length := unitSpan(text)             // as in "past week"
	if length == (span{}) || len(text) <= len("mon") && text != "day" {
		length, err = readSpan(text)
	}
	if errors.Is(err, errNoSpan) {
		err = errNoTime
	}
	return length.from(now, direction), false, err
}

func offsetOf(word string) int {
	switch word {
	case "last", "previous":
		return back
	case "next":
		return forward
	}
	return 0
}

// periodStart returns the start of the week, month or year that lies offset from now's. A week starts on Monday.
func periodStart(period string, offset int, now time.Time) time.Time {
	year, month, date := now.Date()
	switch period {
	case "week":
		sinceMonday := (int(now.Weekday()) + 6) % 7
		return time.Date(year, month, date-sinceMonday+7*offset, 0, 0, 0, 0, now.Location())
	case "month":
		return time.Date(year, month+time.Month(offset), 1, 0, 0, 0, 0, now.Location())
	}
	return time.Date(year+offset, time.January, 1, 0, 0, 0, 0, now.Location())
}
