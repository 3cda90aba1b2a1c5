package ui

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"bursar/theme"
)

// header is the line of tabs, and the status bar under it.
type header struct {
	env       *env
	width     int
	status    Status // the last that could be read
	hasStatus bool
	err       error    // of the last read
	bar       []string // painted once for each status and width
}

func (h *header) setStatus(status Status, err error) {
	h.err = err
	if err == nil {
		h.status = status
		h.hasStatus = true
	}
	h.paintBar()
}

func (h *header) setWidth(width int) {
	if width != h.width {
		h.width = width
		h.paintBar()
	}
}

func (h *header) paintBar() {
	switch {
	case h.width == 0: // not laid out yet
	case h.err != nil:
		h.bar = []string{paintInMargins(h.env.theme, Toned(theme.Bad, "✗ "+h.err.Error()), h.width)}
	default:
		h.bar = nil
		for _, line := range h.status.Bar(h.width - 2*margin) {
			h.bar = append(h.bar, paintInMargins(h.env.theme, line, h.width))
		}
	}
}

func (h *header) height() int { return 1 + len(h.bar) }

// View draws the header.
func (h *header) View(tabs []screen, active int) string {
	line, _ := h.tabLine(tabs, active)
	rows := append([]string{paintInMargins(h.env.theme, line, h.width)}, h.bar...)
	return strings.Join(rows, "\n")
}

// tabAt returns the tab that is drawn at a column.
func (h *header) tabAt(x int, tabs []screen, active int) (tab int, ok bool) {
	_, ends := h.tabLine(tabs, active)
	tab = slices.IndexFunc(ends, func(end int) bool { return x < end })
	return tab, tab >= 0
}

// tabStyle is one way to draw the tabs.
type tabStyle struct {
	brand   bool // the program's name comes first
	gap     int
	letters int // how much is kept of the title of a tab that is not on show
}

const wholeTitle = math.MaxInt

// tabStyles goes from the widest to the narrowest.
var tabStyles = []tabStyle{
	{brand: true, gap: 2, letters: wholeTitle},
	{brand: true, gap: 1, letters: wholeTitle},
	{gap: 1, letters: wholeTitle},
	{gap: 1, letters: 4},
	{gap: 1, letters: 3},
	{gap: 1, letters: 0},
}

// tabLine returns the tabs in the widest style that fits, and the column after each of them.
func (h *header) tabLine(tabs []screen, active int) (line Line, ends []int) {
	for _, style := range tabStyles {
		line, ends = h.styledTabLine(tabs, active, style)
		if line.Width() <= h.width-2*margin {
			break
		}
	}
	return line, ends
}

func (h *header) styledTabLine(tabs []screen, active int, style tabStyle) (line Line, ends []int) {
	if style.brand {
		line = Toned(theme.Heading, "bursar  ")
	}
	column := margin + line.Width()
	for i, tab := range tabs {
		if i > 0 {
			line = append(line, Span{Text: spaces(style.gap)})
		}
		label := h.tabLabel(tab.info(), h.env.keys.TabKey(i), i == active, style.letters)
		line = append(line, label...)
		column += label.Width() + style.gap
		ends = append(ends, column)
	}
	return line, ends
}

func (h *header) tabLabel(tab screenInfo, keyName string, active bool, letters int) Line {
	badge := ""
	if count := h.status.Badges[tab.name]; count > 0 {
		badge = fmt.Sprintf(" (%d)", count)
	}
	switch {
	case active:
		return Toned(theme.Selected, " "+keyName+" "+tab.title+badge+" ")
	case letters < len(tab.title) || letters == 0:
		return Line{{keyName, theme.Accent}, {tab.title[:letters], theme.Muted}, {strings.TrimSpace(badge), theme.Warn}}
	}
	return Line{{keyName, theme.Accent}, {" " + tab.title, theme.Muted}, {badge, theme.Warn}}
}
