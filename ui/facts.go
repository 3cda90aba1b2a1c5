package ui

import (
	"slices"
	"strings"

	"github.com/charmbracelet/lipgloss"

	"bursar/theme"
)

// Fact is one entry of a detail pane or dialog: a labelled value, or a paragraph when it has no
// label. The zero Fact is a blank line.
type Fact struct {
	Label string
	Value Line
	// Block is text of several lines, such as a task's output. It is set off by a bar, so that it
	// cannot pass for facts of ours.
	Block string
	// Outside marks a value that someone else wrote. A dialog gives it few rows, so that it cannot
	// push the figures out of sight.
	Outside bool
}

// Detail is what a pane shows about one row.
type Detail struct {
	Title string
	Facts []Fact
}

const (
	maxLabel = 18
	maxRows  = 5000 // of one pane
)

// layFacts turns facts into at most about limit rows; an outside value gets at most outside of them.
func layFacts(facts []Fact, width, limit, outside int) []Line {
	labels := 0
	for _, fact := range facts {
		if fact.Block == "" {
			labels = max(labels, min(Text(fact.Label).Width(), maxLabel, width/2))
		}
	}
	var rows []Line
	for _, fact := range facts {
		room := limit - len(rows)
		if room <= 0 {
			break
		}
		if fact.Outside {
			room = min(room, outside)
		}
		switch {
		case fact.Block != "":
			rows = append(rows, layBlock(fact, width, room)...)
		case fact.Label == "":
			rows = append(rows, wrap(fact.Value, width, room)...)
		default:
			label := Toned(theme.Muted, fact.Label)
			for _, row := range wrap(fact.Value, width-labels-2, room) {
				rows = append(rows, slices.Concat(label.Fit(labels), Text("  "), row))
				label = nil
			}
		}
	}
	return rows
}

func layBlock(fact Fact, width, limit int) (rows []Line) {
	if fact.Label != "" {
		rows = append(rows, Toned(theme.Muted, fact.Label))
	}
	bar := Toned(theme.Border, "▏ ")
	for text := range strings.Lines(fact.Block) {
		if len(rows) > limit {
			return append(rows, bar.Add(theme.Muted, "…"))
		}
		text = strings.ReplaceAll(strings.TrimRight(text, "\r\n"), "\t", "  ")
		for _, row := range wrap(Text(text), width-2, limit-len(rows)+1) {
			rows = append(rows, slices.Concat(bar, row))
		}
	}
	return rows
}

// box is a titled frame around rows of text.
type box struct {
	title, foot   Line
	tone          theme.Tone
	width, height int
}

// inner returns the room inside the border and its padding.
func (b box) inner() (width, height int) { return b.width - 4, b.height - 2 }

// draw returns exactly height rows of exactly width cells.
func (b box) draw(t *theme.Theme, lines []Line) []string {
	width, height := b.inner()
	rows := make([]string, 0, height)
	for _, line := range lines[:min(len(lines), height)] {
		rows = append(rows, " "+paint(t, line, width)+" ")
	}
	return b.frame(t, rows)
}

// frame is draw for rows that are already painted, from border to border.
func (b box) frame(t *theme.Theme, rows []string) []string {
	border := lipgloss.RoundedBorder()
	edge := func(left, right string, label Line, atRight bool) string {
		room := min(label.Width(), b.width-6)
		if room <= 0 {
			return t.Paint(b.tone, left+strings.Repeat(border.Top, b.width-2)+right)
		}
		before, after := 1, b.width-room-5
		if atRight {
			before, after = after, before
		}
		return t.Paint(b.tone, left+strings.Repeat(border.Top, before)) + " " + paint(t, label, room) + " " +
			t.Paint(b.tone, strings.Repeat(border.Top, after)+right)
	}
	side := t.Paint(b.tone, border.Left)
	out := make([]string, 0, b.height)
	out = append(out, edge(border.TopLeft, border.TopRight, b.title, false))
	for i := range b.height - 2 {
		if i < len(rows) {
			out = append(out, side+rows[i]+side)
		} else {
			out = append(out, side+spaces(b.width-2)+side)
		}
	}
	return append(out, edge(border.BottomLeft, border.BottomRight, b.foot, true))
}

// beside joins blocks of equal height left to right.
func beside(left, right []string) []string {
	if left == nil {
		return right
	}
	for i := range left {
		left[i] += right[i]
	}
	return left
}

// scrolled returns the rows that show at an offset, which it first brings into range, and a note on
// what is out of sight.
func scrolled(rows []Line, offset *int, height int) (visible []Line, note Line) {
	*offset = max(min(*offset, len(rows)-height), 0)
	switch visible = rows[*offset:]; {
	case len(visible) > height:
		return visible[:height], Toned(theme.Accent, "↓ more")
	case *offset > 0:
		return visible, Toned(theme.Muted, "↑ more")
	}
	return visible, nil
}
