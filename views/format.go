package views

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/theme"
	"bursar/ui"
)

const day = 24 * time.Hour

// age is a time in a table.
func (s *session) age(t time.Time) ui.Line {
	switch {
	case t.IsZero():
		return ui.Toned(theme.Muted, "?")
	case s.printed:
		return ui.Text(t.In(s.Location).Format(time.DateTime))
	}
	return ui.Toned(theme.Muted, insight.Span(s.Store.Now().Sub(t)))
}

// moment is a time in a detail. It is empty for the zero time.
func (s *session) moment(t time.Time) ui.Line {
	if t.IsZero() {
		return nil
	}
	relative := insight.Span(s.Store.Now().Sub(t)) + " ago"
	if ahead := t.Sub(s.Store.Now()); ahead > time.Second {
		relative = "in " + insight.Span(ahead)
	}
	return ui.Text(t.In(s.Location).Format("2006-01-02 15:04:05 MST")).Add(theme.Muted, " · "+relative)
}

// worth names an amount, with its dollars if it is credits that stand for real money.
func (s *session) worth(account string, amount domain.Amount, unit domain.Unit) string {
	if unit != domain.Credits || !amount.Known() || s.builtin(account) {
		return amount.In(unit)
	}
	return fmt.Sprintf("%s (%s)", amount.In(unit), amount.Dollars().Figure(domain.USD))
}

func (s *session) builtin(name string) bool {
	account, _ := s.Store.Account(name)
	return account.Builtin
}

func (s *session) accountFact(name string) ui.Fact {
	account, _ := s.Store.Account(name)
	kind := " · " + titleOf(account.Service)
	if account.Builtin {
		kind += ", built-in"
	}
	return ui.Fact{Label: "Account", Value: ui.Text(name).Add(theme.Muted, kind)}
}

func credits(amount domain.Amount) ui.Line { return ui.Text(amount.Figure(domain.Credits)) }

// change shows a figure before and after.
func change(before, after domain.Amount) ui.Line {
	if !before.Known() {
		return ui.Toned(theme.Muted, "not known")
	}
	tone := theme.Strong
	if after.Sign() < 0 {
		tone = theme.Bad
	}
	return credits(before).Add(theme.Muted, " → ").Add(tone, after.Figure(domain.Credits))
}

func percent(share domain.Amount) string {
	if !share.Known() {
		return "?"
	}
	// Rounded down, so that 100% is shown only when the limit has been reached.
	return share.Decimal().Shift(2).Floor().String() + "%"
}

// gauge draws a share as a bar and a percentage.
func gauge(share domain.Amount, width int, tone theme.Tone) ui.Line {
	filled := int(min(max(share.Mul(domain.Whole(int64(width))).Rank()/1e6, 0), int64(width)))
	if filled == 0 && share.Sign() > 0 {
		filled = 1
	}
	return ui.Toned(tone, strings.Repeat("█", filled)).Add(theme.Border, strings.Repeat("░", width-filled)).Add(tone, fmt.Sprintf(" %4s", percent(share)))
}

var statusTones = map[theme.Tone][]domain.Status{
	theme.Good:   {domain.Active, domain.Approved, domain.Settled, domain.Done, "completed", "succeeded"},
	theme.Warn:   {domain.Pending, domain.Paused, domain.Held, domain.SoftGate, domain.Signed, domain.Inferred, "setup_required"},
	theme.Bad:    {domain.Unknown, domain.Lost, domain.Revoked, domain.Missing, domain.Failed, domain.Defaulted, domain.Disputed, domain.HardGate},
	theme.Accent: {domain.Sending, "submitted", "working", "queued", "running"},
	theme.Muted:  {domain.Rejected, domain.Closed, domain.Refunded, domain.Repaid, domain.Cancelled},
}

func toneOf(status domain.Status) theme.Tone {
	for tone, statuses := range statusTones {
		if slices.Contains(statuses, status) {
			return tone
		}
	}
	return theme.Plain
}

func statusLine(status domain.Status) ui.Line { return ui.Toned(toneOf(status), string(status)) }

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func ifKnown(figure domain.Amount) ui.Line {
	if !figure.Known() {
		return nil
	}
	return credits(figure)
}

// figureOr is a figure in a table, or a word for there being none.
func figureOr(amount domain.Amount, unit domain.Unit, none string) ui.Line {
	if !amount.Known() {
		return ui.Toned(theme.Muted, none)
	}
	return ui.Text(amount.Figure(unit))
}

// dotted joins the parts that are not empty.
func dotted(parts ...string) string {
	var kept []string
	for _, part := range parts {
		if part != "" {
			kept = append(kept, part)
		}
	}
	return strings.Join(kept, " · ")
}

// rightAligned never cuts.
func rightAligned(line ui.Line, width int) ui.Line {
	return slices.Concat(ui.Text(strings.Repeat(" ", max(width-line.Width(), 0))), line)
}

var bareWord = regexp.MustCompile(`^[\w.-]+$`)

// shellWord quotes what a service gave us, since the owner will paste it into a shell.
func shellWord(text string) string {
	if bareWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(ui.Text(text).String(), "'", `'\''`) + "'"
}
