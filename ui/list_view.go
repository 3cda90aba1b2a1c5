package ui

import (
	"fmt"
	"slices"
	"strings"

	"bursar/theme"
)

// area is where a table's rows lie within the screen.
type area struct{ y, width, height int }

const (
	besideFrom = 120 // the width from which the detail stands beside the table
	belowFrom  = 17  // else the height from which it stands below
)

func (l *list[T]) draw(width, height int) []string {
	if l.zoomed {
		return l.drawDetail(box{width: width, height: height, tone: theme.Accent})
	}
	out := drawPanels(l.app.Theme, l.page.Panels, width, height)
	height -= len(out)
	l.area.y = len(out) + 2

	table, pane := box{width: width, height: height, tone: theme.Border}, box{width: width, height: height, tone: theme.Border}
	switch {
	case len(l.page.Rows) == 0 || l.err != nil:
		return append(out, l.drawNotice(table)...)
	case width >= besideFrom:
		pane.width = min(max(width*34/100, 50), 64)
		table.width -= pane.width
		return append(out, beside(l.drawTable(table), l.drawDetail(pane))...)
	case height >= belowFrom:
		pane.height = min(height*45/100, 16)
		table.height -= pane.height
		return slices.Concat(out, l.drawTable(table), l.drawDetail(pane))
	}
	return append(out, l.drawTable(table)...)
}

func (l *list[T]) title() Line {
	title := Toned(theme.Heading, l.Title)
	if l.filter != "" {
		title = title.Add(theme.Accent, "  /"+l.filter)
	}
	if len(l.marks) > 0 {
		title = title.Add(theme.Warn, fmt.Sprintf("  %d marked", len(l.marks)))
	}
	return title
}

// position says where the cursor is, when that is known without counting the rows above it.
func (l *list[T]) position() Line {
	total := grouped(l.page.Total)
	if l.page.More {
		total += "+"
	}
	switch {
	case l.page.AtStart:
		return Toned(theme.Muted, grouped(l.cursor+1)+" of "+total)
	case l.page.AtEnd && !l.page.More:
		return Toned(theme.Muted, grouped(l.page.Total-len(l.page.Rows)+l.cursor+1)+" of "+total)
	}
	return Toned(theme.Muted, total+" rows")
}

func grouped(n int) string {
	if n < 1000 {
		return fmt.Sprint(n)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}

func (l *list[T]) drawNotice(frame box) []string {
	facts := l.page.Empty
	switch {
	case l.err != nil:
		facts = errorFacts(l.err)
	case !l.loaded:
		facts = []Fact{{Value: Toned(theme.Muted, "Reading…")}}
	case l.filter != "":
		facts = []Fact{{Value: Text("Nothing matches ").Add(theme.Accent, l.filter).Add(theme.Plain, ".")}, {}, {Value: hints("esc", "clear the filter")}}
	}
	frame.title = l.title()
	width, height := frame.inner()
	rows := layFacts(facts, min(width-2, 92), height, height)
	widest := 0
	for _, row := range rows {
		widest = max(widest, row.Width())
	}
	centred := make([]Line, max(height-len(rows), 0)/3, height)
	for _, row := range rows {
		centred = append(centred, slices.Concat(Text(spaces((width-widest)/2)), row))
	}
	return frame.draw(l.app.Theme, centred)
}

func (l *list[T]) drawDetail(frame box) []string {
	frame.title = Toned(theme.Strong, l.detail.Title)
	width, height := frame.inner()
	if l.zoomed {
		var rows []Line
		rows, frame.foot = scrolled(layFacts(l.detail.Facts, width, maxRows, maxRows), &l.offset, height)
		return frame.draw(l.app.Theme, rows)
	}
	rows := layFacts(l.detail.Facts, width, height+1, 2*outsideRows)
	if len(rows) > height && l.Open == nil {
		frame.foot = hints("enter", "more")
	}
	return frame.draw(l.app.Theme, rows)
}

// drawPanels lays out as many panels as fit side by side. Spare room goes first to those that draw
// more when they have it, and then to all alike.
func drawPanels(t *theme.Theme, panels []Panel, width, height int) (out []string) {
	if height < 14 {
		return nil
	}
	var frames []box
	spare := width
	for _, panel := range panels {
		if panel.MinWidth > spare {
			break
		}
		spare -= panel.MinWidth
		frames = append(frames, box{title: Toned(theme.Strong, panel.Title), tone: theme.Border, width: panel.MinWidth, height: max(min(height*2/5, 20), 8)})
	}
	wants := make([]int, len(frames))
	for i, frame := range frames {
		frame.width += spare
		inner, rows := frame.inner()
		for _, line := range panels[i].Draw(inner, rows) {
			wants[i] = max(wants[i], line.Width()+frame.width-inner)
		}
	}
	for grew := true; grew; {
		grew = false
		for i := range frames {
			if spare > 0 && frames[i].width < wants[i] {
				frames[i].width, spare, grew = frames[i].width+1, spare-1, true
			}
		}
	}
	for i, frame := range frames {
		share := spare / (len(frames) - i)
		frame.width, spare = frame.width+share, spare-share
		out = beside(out, frame.draw(t, panels[i].Draw(frame.inner())))
	}
	return out
}

// prompt returns the footer while the filter is being typed.
func (l *list[T]) prompt(width int) Line {
	line := slices.Concat(Toned(theme.Heading, "/ "), l.input.line(width-2))
	if l.input.text() == "" && len(l.Filters) > 0 {
		line = line.Add(theme.Muted, " words, or "+strings.Join(l.Filters, ": ")+":")
	}
	return line
}
