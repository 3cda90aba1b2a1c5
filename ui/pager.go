package ui

import (
	"slices"
	"strings"

	"github.com/charmbracelet/bubbles/viewport"

	"bursar/theme"
)

// pager scrolls text inside a box: the zoomed detail, a dialog's facts or the help.
type pager struct {
	// The viewport's Width stays 0, which keeps it from wrapping rows that are already painted to the cell.
	viewport viewport.Model
	page     int // rows
}

// setLines replaces the text, and keeps the position as far as it can. width is the room inside the box.
func (p *pager) setLines(t *theme.Theme, lines []Line, width int) {
	if len(lines) == 0 {
		p.viewport = viewport.Model{}
		return
	}
	p.viewport.SetContent(strings.Join(paintPadded(t, lines, width), "\n"))
}

// setHeight shows at most height rows. It must follow setLines.
func (p *pager) setHeight(height, terminalHeight int) {
	p.page = terminalHeight / 2
	p.viewport.Height = min(max(height, 1), p.viewport.TotalLineCount())
	p.viewport.SetYOffset(p.viewport.YOffset) // brings it back into range
}

func (p *pager) scroll(move scrollMsg) {
	switch move {
	case toTop:
		p.viewport.GotoTop()
	case toEnd:
		p.viewport.GotoBottom()
	default:
		p.viewport.SetYOffset(p.viewport.YOffset + move.rows(p.page))
	}
}

// rows returns the painted rows that are in view.
func (p *pager) rows() []string {
	if p.viewport.Height == 0 {
		return nil
	}
	return strings.Split(p.viewport.View(), "\n")
}

// drawIn draws the rows in view above controls that never scroll, in a box that is no taller than they need.
func (p *pager) drawIn(t *theme.Theme, frame box, controls []Line, maxHeight int) string {
	rows := slices.Concat(p.rows(), paintPadded(t, controls, frame.innerWidth()))
	frame.foot = p.note()
	frame.height = min(len(rows)+borderRows, maxHeight)
	return strings.Join(frame.drawPainted(t, rows), "\n")
}

func (p *pager) note() Line { return moreNote(!p.viewport.AtTop(), !p.viewport.AtBottom()) }

// moreNote says on a box's border that there are rows out of sight.
func moreNote(above, below bool) Line {
	switch {
	case below:
		return Toned(theme.Accent, "↓ more")
	case above:
		return Toned(theme.Muted, "↑ more")
	}
	return nil
}

// keepInView returns at most height of the rows, with the focused one among them, and a note on the rest.
// It is for a form and the palette, which follow their focus rather than scroll.
func keepInView(rows []Line, focused, height int) (visible []Line, note Line) {
	top := max(focused-height+1, 0)
	bottom := min(top+height, len(rows))
	return rows[top:bottom], moreNote(top > 0, bottom < len(rows))
}
