package views

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/resource"
	"bursar/internal/rules/enforce"
	"bursar/theme"
	"bursar/ui"
)

// statusBar is what stands around every screen: the totals, the accounts' states, the tabs' badges and the
// window's title.
type statusBar struct{ *resource.Session }

func (s statusBar) status(ctx context.Context) (ui.Status, error) {
	snapshot, err := s.Monitor.ReadSnapshot(ctx)
	if err != nil {
		return ui.Status{}, err
	}
	attention := s.Monitor.Attention(ctx, snapshot)
	status := ui.Status{
		Bar:    func(width int) []ui.Line { return s.draw(snapshot, width) },
		Badges: map[string]int{resource.Approvals: snapshot.Pending},
		User:   s.user(),
		Title:  windowTitle(snapshot.Pending, attention.Concerns),
		Alert:  snapshot.NewestRequest + attention.Alerts, // both only rise, so the sum rises with either
	}
	for _, entry := range snapshot.OpenEntries {
		if entry.Status == domain.Unknown {
			status.Badges[resource.Audit]++
		}
	}
	return status, nil
}

// windowTitle puts the count first, where a narrow tab still shows it.
func windowTitle(pending, others int) string {
	var counts []string
	if pending > 0 {
		counts = append(counts, fmt.Sprintf("%d to approve", pending))
	}
	if others > 0 {
		counts = append(counts, fmt.Sprintf("%d to look at", others))
	}
	if counts == nil {
		return "bursar"
	}
	return fmt.Sprintf("(%d) bursar: %s", pending+others, strings.Join(counts, ", "))
}

// user says who is deciding, except for the owner at their own machine, who knows.
func (s statusBar) user() string {
	actor := s.Actor.Actor
	if actor.IsLocal() && actor.Role == domain.Owner {
		return ""
	}
	return fmt.Sprintf("%s · %s", actor.Name, actor.Role)
}

// draw has a line of totals for hosted accounts and one for built-in ones, and the state of each account.
func (s statusBar) draw(snapshot *insight.Snapshot, width int) (lines []ui.Line) {
	if snapshot.Hosted.HasAccounts {
		lines = append(lines, totalsLine(snapshot.Hosted, false, width))
	}
	if showsBuiltin(snapshot) {
		lines = append(lines, totalsLine(snapshot.Builtin, true, width))
	}

	const gap = 3
	last := len(lines) - 1
	fits := func(marks ui.Line) bool { return lines[last].Width()+gap+marks.Width() <= width }
	all, troubled := s.marks(snapshot)
	allOK := ui.Toned(theme.Good, "●").Add(theme.Muted, " all ok")
	marks := troubled
	switch {
	case fits(all):
		marks = all
	case troubled == nil && fits(allOK):
		marks = allOK
	case troubled == nil:
		return lines
	case !fits(troubled):
		hint := ui.Toned(theme.Heading, ui.KeyName(s.Keys.Accounts)).Add(theme.Muted, " why   ")
		return append(lines, slices.Concat(hint, troubled))
	}
	lines[last] = slices.Concat(lines[last].Fit(width-marks.Width()), marks)
	return lines
}

// totalsLine leaves out, whole, the last totals that do not fit.
func totalsLine(totals insight.Totals, builtin bool, width int) (line ui.Line) {
	if builtin {
		line = ui.Toned(theme.Muted, "built-in  ")
	}
	separator := ""
	for _, total := range shownTotals(totals, builtin) {
		surelyZero := total.Amount.Sign() == 0 && !total.Unsure
		if !total.Present || total.minor && surelyZero {
			continue
		}
		longer := slices.Concat(line.Add(theme.Muted, separator), total.rounded()).Add(theme.Muted, " "+total.label)
		if longer.Width() > width {
			break
		}
		line = longer
		separator = " · "
	}
	return line
}

// marks returns a mark for every account, and the marks of just those that need a look.
func (s statusBar) marks(snapshot *insight.Snapshot) (all, troubled ui.Line) {
	addTrouble := func(tone theme.Tone, text string) {
		all = withMark(all, ui.Toned(tone, text))
		troubled = withMark(troubled, ui.Toned(tone, text))
	}
	for _, account := range snapshot.Health {
		tone, sign, words := describeState(s.Session, account)
		if account.State() == domain.Fresh {
			all = withMark(all, ui.Toned(tone, sign).Add(theme.Muted, " "+account.Name))
		} else {
			addTrouble(tone, sign+" "+account.Name+" "+words)
		}
	}
	if snapshot.AllPaused() {
		addTrouble(theme.Warn, "■ all agents paused")
	}
	var marked []enforce.NoticeKind
	for _, notice := range s.Tracker.InForce().Notices() {
		if notice.Kind != enforce.NoRelay && !slices.Contains(marked, notice.Kind) { // that is "relay closed" below
			marked = append(marked, notice.Kind)
			tone, sign := noticeSign(notice)
			addTrouble(tone, sign+" "+string(notice.Kind))
		}
	}
	if _, problem := s.Relay(); problem != "" {
		addTrouble(theme.Bad, "✗ relay closed")
	}
	return all, troubled
}

func withMark(marks, mark ui.Line) ui.Line {
	if marks == nil {
		return mark
	}
	return slices.Concat(marks, ui.Text("  "), mark)
}

// describeState puts an account's health in a sign and a word or two.
func describeState(s *resource.Session, account domain.Health) (tone theme.Tone, sign, words string) {
	switch state := account.State(); state {
	case domain.Fresh:
		return theme.Good, "●", "ok"
	case domain.Loading:
		return theme.Muted, "○", "loading"
	case domain.Stale:
		return theme.Warn, "▲", s.Since(account.ReadAt) + " old"
	case domain.Partial:
		return theme.Warn, "▲", string(state)
	default:
		return theme.Bad, "✗", string(state)
	}
}

func stateLine(s *resource.Session, account domain.Health) ui.Line {
	tone, sign, words := describeState(s, account)
	return ui.Toned(tone, sign+" "+words)
}
