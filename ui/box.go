package ui

import (
	"strings"

	"github.com/charmbracelet/lipgloss"

	"bursar/theme"
)

const (
	// margin is the blank column at each side of the header, the footer and the text in a box.
	margin       = 1
	overlayWidth = 76
	borderRows   = 2
)

// box is a titled border around rows of text.
type box struct {
	title  Line
	foot   Line // on the lower border, at the right
	tone   theme.Tone
	width  int
	height int
}

// overlayBox returns the box of an overlay, with its height still to be set.
func overlayBox(title string, room size) box {
	return box{
		title: Toned(theme.Heading, title),
		tone:  theme.Accent,
		width: min(room.width-2*margin, overlayWidth),
	}
}

// innerWidth returns the room for text, inside the border and its margins.
func (b box) innerWidth() int { return b.width - 2 - 2*margin }

func (b box) innerHeight() int { return b.height - borderRows }

// draw returns exactly height rows of exactly width cells.
func (b box) draw(t *theme.Theme, lines []Line) []string {
	lines = lines[:min(len(lines), b.innerHeight())]
	return b.drawPainted(t, paintPadded(t, lines, b.innerWidth()))
}

// drawPainted is draw for rows that are already painted, from border to border.
func (b box) drawPainted(t *theme.Theme, rows []string) []string {
	border := lipgloss.RoundedBorder()
	side := t.Paint(b.tone, border.Left)
	out := make([]string, 0, b.height)
	out = append(out, b.drawEdge(t, border.TopLeft, border.TopRight, b.title, Left))
	for i := range b.innerHeight() {
		if i < len(rows) {
			out = append(out, side+rows[i]+side)
		} else {
			out = append(out, side+spaces(b.width-2)+side)
		}
	}
	return append(out, b.drawEdge(t, border.BottomLeft, border.BottomRight, b.foot, Right))
}

// drawEdge draws the upper or lower border between its corners, as in "╭─ Title ─────╮".
func (b box) drawEdge(t *theme.Theme, leftCorner, rightCorner string, label Line, align Align) string {
	rule := func(cells int) string { return strings.Repeat(lipgloss.RoundedBorder().Top, cells) }
	labelWidth := min(label.Width(), b.width-6) // each side has a corner, a cell of rule and a space
	if labelWidth <= 0 {
		return t.Paint(b.tone, leftCorner+rule(b.width-2)+rightCorner)
	}
	before := 1
	after := b.width - labelWidth - 5
	if align == Right {
		before, after = after, before
	}
	return t.Paint(b.tone, leftCorner+rule(before)) +
		" " + paint(t, label, labelWidth) + " " +
		t.Paint(b.tone, rule(after)+rightCorner)
}

// paintInMargins paints a line in exactly width cells, the margins included.
func paintInMargins(t *theme.Theme, line Line, width int) string {
	return spaces(margin) + paint(t, line, width-2*margin) + spaces(margin)
}

// paintPadded paints lines for the inside of a box.
func paintPadded(t *theme.Theme, lines []Line, innerWidth int) []string {
	rows := make([]string, len(lines))
	for i, line := range lines {
		rows[i] = paintInMargins(t, line, innerWidth+2*margin)
	}
	return rows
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
