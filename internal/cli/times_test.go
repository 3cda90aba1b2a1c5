package cli

import (
	"testing"
	"time"

	"github.com/spf13/cobra"
)

// Berlin's clocks went forward on 29 March 2026.
func TestTimesFollowTheOwnersZoneAcrossAClockChange(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	now := time.Date(2026, 3, 30, 0, 30, 0, 0, berlin)
	for text, want := range map[string]string{
		"today":                "2026-03-29T22:00:00Z",
		"Yesterday":            "2026-03-28T23:00:00Z",
		"2026-03":              "2026-02-28T23:00:00Z",
		"2026-04":              "2026-03-31T22:00:00Z",
		"2026-03-29 12:00":     "2026-03-29T10:00:00Z",
		"2026-03-29T12:00:00Z": "2026-03-29T12:00:00Z",
		"1d":                   "2026-03-28T23:30:00Z",
		"24h":                  "2026-03-28T22:30:00Z",
	} {
		got, err := parseTime(&cobra.Command{}, "since", text, now)
		if err != nil || got.UTC().Format(time.RFC3339) != want {
			t.Errorf("%s is %v (%v), want %s", text, got.UTC(), err, want)
		}
	}
}
