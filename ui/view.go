package ui

import (
	"fmt"
	"runtime"
	"strings"
	"time"

	"github.com/charmbracelet/x/ansi"

	"bursar/theme"
)

// The sizes that can be drawn. The upper bounds keep a remote client from claiming a vast screen.
const (
	minWidth  = 50
	minHeight = 14
	maxWidth  = 1000
	maxHeight = 300
)

// drawSlots admits one frame at a time for each core but one. When a change wakes a hundred dashboards, the
// rest wait here and not in the scheduler's queue, ahead of the agents' calls.
var drawSlots = make(chan struct{}, max(runtime.GOMAXPROCS(0)-1, 1))

func (a *App) tooSmall() bool { return a.width < minWidth || a.height < minHeight }

func (a *App) resize(width, height int) {
	if width <= 0 || height <= 0 {
		return
	}
	a.width = min(width, maxWidth)
	a.height = min(height, maxHeight)
	a.frame = "" // it no longer fits, so View must not keep it during a wait
}

// layout shares out the terminal. It runs after every message and every queued key, since the next key may
// depend on it before a frame has been drawn: a page is as many rows as the table has room for.
func (a *App) layout() {
	width := max(a.width, minWidth)
	height := max(a.height, minHeight)
	a.header.setWidth(width)
	a.footer.setWidth(width)
	if a.screen().typing() {
		a.footer.setPrompt(a.screen().prompt(width - 2*margin))
	} else {
		a.footer.setMessage(a.steps.activity(a.quitting), a.header.status.User)
	}

	aboveFooter := height - a.footer.height()
	a.screen().SetSize(size{width: width, height: aboveFooter - a.header.height(), terminalHeight: height})
	if open := a.overlay(); open != nil {
		open.SetSize(size{width: width, height: aboveFooter - 1, terminalHeight: height}) // all but the tabs
	}
}

func (a *App) markOutdated() {
	if a.outdatedSince.IsZero() {
		a.outdatedSince = time.Now()
	}
}

// View implements tea.Model.
func (a *App) View() string {
	if a.needsDrawing() {
		drawSlots <- struct{}{}
		defer func() { <-drawSlots }()
		a.frame = a.encode(a.draw())
		a.outdatedSince = time.Time{}
	}
	return a.frame
}

func (a *App) needsDrawing() bool {
	switch {
	case a.frame == "":
		return true
	case a.outdatedSince.IsZero():
		return false
	}
	// A key that is held down starts one wait after another, and must not freeze the screen.
	return !a.holding().frame || time.Since(a.outdatedSince) >= frameDelay
}

func (a *App) draw() string {
	if a.tooSmall() {
		return a.drawTooSmall()
	}
	header := a.header.View(a.tabs(), a.active)
	body := a.screen().View()
	open := a.overlay()
	if open == nil {
		return header + "\n" + body + "\n" + a.footer.View(footerHints(a.Keys, a.screen().commands()))
	}
	rows := strings.Split(header+"\n"+body, "\n")
	a.cover(rows[1:], strings.Split(open.View(), "\n"))
	return strings.Join(rows, "\n") + "\n" + a.footer.View(nil)
}

func (a *App) drawTooSmall() string {
	notice := fmt.Sprintf("Too small: Bursar needs %d×%d and has %d×%d. %s quits.",
		minWidth, minHeight, a.width, a.height, KeyName(a.Keys.Quit))
	var rows []string
	for _, row := range wrap(Text(notice), a.width, max(a.height, 1)) {
		rows = append(rows, paint(a.Theme, row, a.width))
	}
	return strings.Join(rows, "\n")
}

// cover dims rows and draws an overlay on them. Outside text that imitates a dialog is dimmed with the rest.
func (a *App) cover(rows, overlayRows []string) {
	width := ansi.StringWidth(overlayRows[0])
	top := (len(rows) - len(overlayRows)) * 2 / 5
	left := (a.width - width) / 2
	right := a.width - left - width
	for y, row := range rows {
		text := ansi.Strip(row)
		if y < top || y >= top+len(overlayRows) {
			rows[y] = a.Theme.Paint(theme.Border, text)
			continue
		}
		// A wide character that straddles an edge gives way to a space.
		before := ansi.Truncate(text, left-1, "")
		after := ansi.TruncateLeft(text, left+width+1, "")
		if ansi.StringWidth(after) > right {
			after = ""
		}
		rows[y] = a.Theme.Paint(theme.Border, before) + spaces(left-ansi.StringWidth(before)) +
			overlayRows[y-top] +
			spaces(right-ansi.StringWidth(after)) + a.Theme.Paint(theme.Border, after)
	}
}
