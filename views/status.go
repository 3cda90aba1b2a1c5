package views

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) status(ctx context.Context) (ui.Status, error) {
	now, err := s.look(ctx)
	if err != nil {
		return ui.Status{}, err
	}
	others, rings := now.lookout.glance(ctx, now)
	status := ui.Status{
		Bar:    func(width int) []ui.Line { return s.bar(now, width) },
		Badges: map[string]int{"approvals": now.pending},
		User:   s.user(),
		Title:  windowTitle(now.pending, others),
		Alert:  now.newest + rings,
	}
	for _, action := range now.actions {
		if action.Status == domain.Unknown {
			status.Badges["audit"]++
		}
	}
	return status, nil
}

// windowTitle puts the count first, where a narrow tab still shows it.
func windowTitle(pending, others int) string {
	var parts []string
	if pending > 0 {
		parts = append(parts, fmt.Sprintf("%d to approve", pending))
	}
	if others > 0 {
		parts = append(parts, fmt.Sprintf("%d to look at", others))
	}
	if parts == nil {
		return "bursar"
	}
	return fmt.Sprintf("(%d) bursar: %s", pending+others, strings.Join(parts, ", "))
}

// user says who is deciding, except for the owner at their own machine, who knows.
func (s *session) user() string {
	actor := s.clerk.Actor
	if actor.IsLocal() && actor.Role == domain.Owner {
		return ""
	}
	return fmt.Sprintf("%s · %s", actor.Name, actor.Role)
}

// bar has a line of totals for hosted accounts and one for built-in ones, and the state of each account.
func (s *session) bar(now *situation, width int) (lines []ui.Line) {
	if now.hosted.any {
		lines = append(lines, totalsLine(now.hosted, false, width))
	}
	if now.builtin.any {
		lines = append(lines, totalsLine(now.builtin, true, width))
	}
	all, troubled := s.accountMarks(now)
	last := len(lines) - 1
	fits := func(marks ui.Line) bool { return lines[last].Width()+3+marks.Width() <= width }
	marks := troubled
	switch {
	case fits(all):
		marks = all
	case troubled == nil && fits(ui.Text("● all ok")):
		marks = ui.Toned(theme.Good, "●").Add(theme.Muted, " all ok")
	case troubled == nil:
		return lines
	case !fits(troubled):
		return append(lines, slices.Concat(ui.Toned(theme.Heading, "!").Add(theme.Muted, " why   "), troubled))
	}
	lines[last] = slices.Concat(lines[last].Fit(width-marks.Width()), marks)
	return lines
}

// totalsLine leaves out, whole, the last totals that do not fit.
func totalsLine(t totals, builtin bool, width int) (line ui.Line) {
	if builtin {
		line = ui.Toned(theme.Muted, "built-in  ")
	}
	separator := ""
	for _, part := range t.parts(builtin) {
		if !part.present || part.minor && part.amount.Sign() == 0 && !part.unsure {
			continue
		}
		longer := slices.Concat(line.Add(theme.Muted, separator), part.brief()).Add(theme.Muted, " "+part.label)
		if longer.Width() > width {
			break
		}
		line, separator = longer, " · "
	}
	return line
}

// totalPart is a total as it is shown: hosted ones in dollars, built-in ones in the owner's credits.
type totalPart struct {
	total
	label string
	unit  domain.Unit
	minor bool // left out of the bar while it is zero
}

func (t totals) parts(builtin bool) []totalPart {
	parts := []totalPart{
		{t.available, "available", domain.Credits, false}, {t.escrowed, "in escrow", domain.Credits, false},
		{t.owed, "owed", domain.Credits, false}, {t.metered, "metered", domain.USD, true}, {t.incoming, "incoming", domain.Credits, true},
	}
	for i, part := range parts {
		if !builtin && part.unit == domain.Credits {
			parts[i].amount, parts[i].unit = part.amount.Dollars(), domain.USD
		}
	}
	return parts
}

// brief rounds a metered total to the cent and says so. The Overview has every digit.
func (p totalPart) brief() ui.Line {
	cents := p.amount.Div(domain.Whole(1), 2)
	if p.unit != domain.USD || cents.Equal(p.amount) || !cents.Above(domain.Whole(1)) {
		return p.figure()
	}
	p.amount = cents
	return slices.Concat(ui.Toned(theme.Muted, "≈"), p.figure())
}

func (p totalPart) figure() ui.Line {
	if p.unsure {
		return ui.Toned(theme.Warn, "▲"+p.amount.Figure(p.unit))
	}
	return ui.Toned(theme.Strong, p.amount.Figure(p.unit))
}

// accountMarks returns a mark for every account, and for just those that need a look.
func (s *session) accountMarks(now *situation) (all, troubled ui.Line) {
	add := func(line *ui.Line, mark ui.Line) {
		if *line != nil {
			*line = line.Add(theme.Plain, "  ")
		}
		*line = slices.Concat(*line, mark)
	}
	for _, h := range now.health {
		state := s.state(h)
		sign, words, _ := strings.Cut(state[0].Text, " ")
		if h.State() == domain.Fresh {
			add(&all, ui.Toned(theme.Good, sign).Add(theme.Muted, " "+h.Name))
			continue
		}
		mark := ui.Toned(state[0].Tone, sign+" "+h.Name+" "+words)
		add(&all, mark)
		add(&troubled, mark)
	}
	if now.halted() {
		add(&all, ui.Toned(theme.Warn, "■ all agents paused"))
		add(&troubled, ui.Toned(theme.Warn, "■ all agents paused"))
	}
	if _, problem := s.Relay(); problem != "" {
		add(&all, ui.Toned(theme.Bad, "✗ relay closed"))
		add(&troubled, ui.Toned(theme.Bad, "✗ relay closed"))
	}
	return all, troubled
}

// state puts an account's health in a sign and a word or two.
func (s *session) state(h domain.Health) ui.Line {
	switch state := h.State(); state {
	case domain.Fresh:
		return ui.Toned(theme.Good, "● ok")
	case domain.Loading:
		return ui.Toned(theme.Muted, "○ loading")
	case domain.Stale:
		return ui.Toned(theme.Warn, "▲ "+insight.Span(s.Store.Now().Sub(h.ReadAt))+" old")
	case domain.Partial:
		return ui.Toned(theme.Warn, string("▲ "+state))
	default:
		return ui.Toned(theme.Bad, string("✗ "+state))
	}
}
