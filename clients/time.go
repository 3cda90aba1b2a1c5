package clients

import (
	"strings"
	"time"
)

// Time is an instant, or the zero time when unknown. It is read from ISO 8601
// text, where no zone means UTC, or from Unix seconds or milliseconds. A value
// that cannot be read is unknown too: an odd date must not hide an amount.
type Time struct{ time.Time }

// Parsing accepts a fraction of a second after any of these.
var timeLayouts = []string{
	"2006-01-02T15:04:05Z07:00",
	"2006-01-02T15:04:05Z0700",
	"2006-01-02T15:04:05Z07",
	"2006-01-02T15:04:05",
	"2006-01-02T15:04Z07:00",
	"2006-01-02T15:04",
	"2006-01-02",
}

// MarshalJSON writes RFC 3339 text in UTC, or null for the zero time.
func (t Time) MarshalJSON() ([]byte, error) {
	if t.IsZero() {
		return []byte("null"), nil
	}
	return t.UTC().MarshalJSON()
}

// UnmarshalJSON implements [encoding/json.Unmarshaler].
func (t *Time) UnmarshalJSON(data []byte) error {
	*t = Time{}
	text, _, err := scalar(data)
	if err != nil || len(data) > maxNumberText {
		return err
	}
	at := parseISO(text)
	if at.IsZero() {
		at = parseUnix(data)
	}
	at = at.UTC()
	if at.Year() > 1 && at.Year() <= 9999 {
		t.Time = at
	}
	return nil
}

func parseISO(text string) time.Time {
	text = strings.TrimSuffix(strings.ToUpper(strings.TrimSpace(text)), "UTC")
	text = strings.ReplaceAll(strings.Replace(text, " ", "T", 1), " ", "")
	for _, layout := range timeLayouts {
		if at, err := time.Parse(layout, text); err == nil {
			return at
		}
	}
	return time.Time{}
}

// parseUnix tells seconds from milliseconds by size: twelve digits of seconds
// would be past the year 5000.
func parseUnix(data []byte) time.Time {
	var n Number
	if n.UnmarshalJSON(data) != nil || !n.Decimal.IsPositive() {
		return time.Time{}
	}
	switch digits := n.Decimal.NumDigits() + int(n.Decimal.Exponent()); {
	case digits < 12:
		return time.UnixMilli(n.Decimal.Shift(3).IntPart())
	case digits < 16:
		return time.UnixMilli(n.Decimal.IntPart())
	}
	return time.Time{}
}
