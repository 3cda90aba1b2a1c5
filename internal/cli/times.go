package cli

import (
	"strconv"
	"strings"
	"time"
)

const sinceHelp = "only from this `time` on: 2026-05-01, 2026-05, an RFC 3339 time, today, or 36h or 7d ago"

var timeLayouts = []string{
	time.RFC3339Nano,
	"2006-01-02T15:04:05",
	time.DateTime,
	"2006-01-02T15:04",
	"2006-01-02 15:04",
	time.DateOnly,
	"2006-01",
}

// parseTime reads the value of --since or --until. Days and months are those of now's zone, and "7d"
// counts calendar days, so both hold across a change of the clocks.
func parseTime(flag, text string, now time.Time) (time.Time, error) {
	year, month, day := now.Date()
	text = strings.TrimSpace(text)
	switch strings.ToLower(text) {
	case "":
		return time.Time{}, nil
	case "today":
		return time.Date(year, month, day, 0, 0, 0, 0, now.Location()), nil
	case "yesterday":
		return time.Date(year, month, day-1, 0, 0, 0, 0, now.Location()), nil
	}
	for _, layout := range timeLayouts {
		if t, err := time.ParseInLocation(layout, text, now.Location()); err == nil {
			return t, nil
		}
	}
	if count, ok := strings.CutSuffix(text, "d"); ok {
		if days, err := strconv.ParseUint(count, 10, 16); err == nil {
			return now.AddDate(0, 0, -int(days)), nil
		}
	}
	if ago, err := time.ParseDuration(text); err == nil && ago >= 0 {
		return now.Add(-ago), nil
	}
	return time.Time{}, usageError("--%s %q is not a time: "+
		"write 2026-05-01, 2026-05, 2026-05-01T09:30:00Z, today, 36h or 7d", flag, text)
}
