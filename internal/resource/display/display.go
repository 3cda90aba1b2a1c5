// Package display puts amounts, statuses and names into the lines that screens are made of.
package display

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"bursar/internal/domain"
	"bursar/internal/sanitize"
	"bursar/theme"
	"bursar/ui"
)

// Day is for the lengths of time that screens speak of. It ignores changes of the clocks.
const Day = 24 * time.Hour

// Name returns whose row it is. One that belongs to no agent goes by its account.
func Name(row domain.Record) ui.Line {
	if row.DisplayName == "" {
		return ui.Toned(theme.Muted, row.Account)
	}
	return ui.Text(row.DisplayName)
}

// Credits returns a figure with no unit, or "?".
func Credits(amount domain.Amount) ui.Line { return ui.Text(amount.Figure(domain.Credits)) }

// IfKnown returns a figure with no unit, or nothing.
func IfKnown(figure domain.Amount) ui.Line {
	if !figure.Known() {
		return nil
	}
	return Credits(figure)
}

// FigureOr returns a figure, or a word for there being none.
func FigureOr(amount domain.Amount, unit domain.Unit, none string) ui.Line {
	if !amount.Known() {
		return ui.Toned(theme.Muted, none)
	}
	return ui.Text(amount.Figure(unit))
}

// Change shows a figure before and after.
func Change(before, after domain.Amount) ui.Line {
	if !before.Known() {
		return ui.Toned(theme.Muted, "not known")
	}
	tone := theme.Strong
	if after.Sign() < 0 {
		tone = theme.Bad
	}
	return Credits(before).Add(theme.Muted, " → ").Add(tone, after.Figure(domain.Credits))
}

// Percent rounds a share down, so that 100% is shown only when a limit has been reached.
func Percent(share domain.Amount) string {
	if !share.Known() {
		return "?"
	}
	return share.Decimal().Shift(2).Floor().String() + "%"
}

// Gauge draws a share as a bar and a percentage. Any share above zero fills a cell.
func Gauge(share domain.Amount, width int, tone theme.Tone) ui.Line {
	const millionths = 1e6 // the unit of Rank, which is safe for a share of any size
	cells := share.Mul(domain.Whole(int64(width))).Rank() / millionths
	filled := int(min(max(cells, 0), int64(width)))
	if filled == 0 && share.Sign() > 0 {
		filled = 1
	}
	return ui.Toned(tone, strings.Repeat("█", filled)).
		Add(theme.Border, strings.Repeat("░", width-filled)).
		Add(tone, fmt.Sprintf(" %4s", Percent(share)))
}

// ToneOf returns the colour of a status.
func ToneOf(status domain.Status) theme.Tone {
	switch status {
	case domain.Active, domain.Approved, domain.Settled, domain.Done, domain.Completed, domain.Succeeded:
		return theme.Good
	case domain.Pending, domain.Paused, domain.Held, domain.SoftGate, domain.Signed, domain.Inferred,
		domain.SetupRequired:
		return theme.Warn
	case domain.Unknown, domain.Lost, domain.Revoked, domain.Missing, domain.Failed, domain.Defaulted,
		domain.Disputed, domain.HardGate:
		return theme.Bad
	case domain.Sending, domain.Submitted, domain.Working, domain.Queued, domain.Running:
		return theme.Accent
	case domain.Rejected, domain.Closed, domain.Refunded, domain.Repaid, domain.Cancelled, domain.Withdrawn:
		return theme.Muted
	}
	return theme.Plain
}

// Status returns a status in its colour.
func Status(status domain.Status) ui.Line { return ui.Toned(ToneOf(status), string(status)) }

// Dotted joins the parts that are not empty.
func Dotted(parts ...string) string {
	kept := slices.DeleteFunc(slices.Clone(parts), func(part string) bool { return part == "" })
	return strings.Join(kept, " · ")
}

// RightAligned pads a line on its left. It never cuts one.
func RightAligned(line ui.Line, width int) ui.Line {
	return slices.Concat(ui.Text(strings.Repeat(" ", max(width-line.Width(), 0))), line)
}

var bareWord = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\w.-]+$`) })

// ShellWord quotes what a service gave us, since the owner will paste it into a shell.
func ShellWord(text string) string {
	if bareWord().MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(sanitize.Text(text), "'", `'\''`) + "'"
}
