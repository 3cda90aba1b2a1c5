package cli

import (
	"strings"
	"time"

	"github.com/spf13/cobra"

	"bursar/internal/typed"
)

const sinceHelp = "only from this `time` on: 2026-05-01, 2026-05, an RFC 3339 time, today, last week, or 36h or 7d ago"

// parseTime reads the value of --since or --until, and says how it reads one that is ambiguous.
func parseTime(cmd *cobra.Command, flag, text string, now time.Time) (time.Time, error) {
	if strings.TrimSpace(text) == "" {
		return time.Time{}, nil
	}
	moment, err := typed.Past(text, now)
	if err != nil {
		return time.Time{}, usageError("--%s %v", flag, err)
	}
	if moment.Reading != "" {
		warn(cmd, "--"+flag+" "+moment.Reading)
	}
	return moment.Time, nil
}

// durationFlag is a flag that takes any length of time that typed.Duration reads.
type durationFlag time.Duration

func (d *durationFlag) Set(text string) error {
	length, err := typed.Duration(text)
	*d = durationFlag(length)
	return err
}

func (d *durationFlag) String() string {
	if *d == 0 {
		return "0" // which the help takes as no default
	}
	return time.Duration(*d).String()
}

func (*durationFlag) Type() string { return "duration" }
