package ui

import (
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"bursar/theme"
)

// The sizes that can be drawn. The upper bounds keep a remote client from claiming a vast screen.
const (
	minWidth, minHeight = 50, 14
	maxWidth, maxHeight = 1000, 300
)

// drawing admits one frame at a time for each core but one. When a change wakes a hundred dashboards, the
// rest wait here and not in the scheduler's queue, ahead of the agents' calls.
var drawing = make(chan struct{}, max(runtime.GOMAXPROCS(0)-1, 1))

func (a *App) tiny() bool { return a.width < minWidth || a.height < minHeight }

// View implements tea.Model.
func (a *App) View() string {
	if a.outdated || a.frame == "" {
		drawing <- struct{}{}
		defer func() { <-drawing }()
		a.frame, a.outdated = a.draw(), false
	}
	return a.frame
}

func (a *App) draw() string {
	if a.tiny() {
		notice := fmt.Sprintf("Too small: Bursar needs %d×%d and has %d×%d. q quits.", minWidth, minHeight, a.width, a.height)
		var rows []string
		for _, row := range wrap(Text(notice), a.width, max(a.height, 1)) {
			rows = append(rows, paint(a.Theme, row, a.width))
		}
		return strings.Join(rows, "\n")
	}
	header, footer := a.margined(append([]Line{a.tabLine()}, a.bar()...)), a.margined(a.footer())
	a.headerRows = len(header)
	rows := slices.Concat(header, a.screen().draw(a.width, a.height-len(header)-len(footer)))
	if open := a.overlay(); open != nil {
		a.cover(rows[1:], open.draw(a.width, len(rows)-1))
	}
	return strings.Join(append(rows, footer...), "\n")
}

func (a *App) margined(lines []Line) []string {
	rows := make([]string, len(lines))
	for i, line := range lines {
		rows[i] = " " + paint(a.Theme, line, a.width-2) + " "
	}
	return rows
}

// cover dims rows and draws an overlay on them. Only a real overlay has colour around it then.
func (a *App) cover(rows, overlay []string) {
	width := ansi.StringWidth(overlay[0])
	top, left := (len(rows)-len(overlay))*2/5, (a.width-width)/2
	for y, row := range rows {
		text := ansi.Strip(row)
		if y < top || y >= top+len(overlay) {
			rows[y] = a.Theme.Paint(theme.Border, text)
			continue
		}
		// A wide character that straddles an edge gives way to a space.
		before, after := ansi.Truncate(text, left-1, ""), ansi.TruncateLeft(text, left+width+1, "")
		room := a.width - left - width
		if ansi.StringWidth(after) > room {
			after = ""
		}
		rows[y] = a.Theme.Paint(theme.Border, before) + spaces(left-ansi.StringWidth(before)) + overlay[y-top] +
			spaces(room-ansi.StringWidth(after)) + a.Theme.Paint(theme.Border, after)
	}
}

func (a *App) bar() []Line {
	if a.statusErr != nil {
		return []Line{Toned(theme.Bad, "✗ "+a.statusErr.Error())}
	}
	return a.status.Bar(a.width - 2)
}

// tabLine shortens the other tabs' names, step by step, until the line fits.
func (a *App) tabLine() (line Line) {
	for _, style := range []struct {
		brand   bool
		letters int
		pad     string
	}{{true, 99, " "}, {true, 99, ""}, {false, 99, ""}, {false, 4, ""}, {false, 3, ""}, {false, 0, ""}} {
		line, a.tabEnds = nil, a.tabEnds[:0]
		if style.brand {
			line = Toned(theme.Heading, "bursar  ")
		}
		for i, s := range a.screens[:a.tabs()] {
			name, title, _ := s.about()
			key, badge := tabKeys[i:i+1], ""
			if count := a.status.Badges[name]; count > 0 {
				badge = fmt.Sprintf(" (%d)", count)
			}
			switch {
			case i == a.active:
				line = append(line, Span{" " + key + " " + title + badge + " ", theme.Selected})
			case style.letters < len(title) && style.letters < 5 || style.letters == 0:
				line = append(line, Span{key, theme.Accent}, Span{title[:style.letters], theme.Muted}, Span{strings.TrimSpace(badge), theme.Warn})
			default:
				line = append(line, Span{key, theme.Accent}, Span{" " + title, theme.Muted}, Span{badge, theme.Warn})
			}
			line = append(line, Span{Text: " " + style.pad})
			a.tabEnds = append(a.tabEnds, 1+line.Width())
		}
		if line = line[:len(line)-1]; line.Width() <= a.width-2 {
			break
		}
	}
	return line
}

// spread puts right at the far end of left, if there is room for it.
func spread(left, right Line, width int) Line {
	if room := width - left.Width() - right.Width(); room >= gap {
		return slices.Concat(left, Text(spaces(room)), right)
	}
	return left
}

func (a *App) footer() []Line {
	width := a.width - 2
	if a.screen().typing() {
		return []Line{a.screen().prompt(width)}
	}
	var message Line
	switch {
	case a.quitting:
		message = Toned(theme.Warn, "Waiting for the service's answer, then quitting…")
	case a.busy > 0 && a.progress.Load() != nil:
		message = Toned(theme.Accent, *a.progress.Load())
	case a.sending > 0:
		message = Toned(theme.Accent, "Sending…")
	case a.busy > 0:
		message = Toned(theme.Accent, "Working…")
	case a.Clock().Before(a.toastUntil):
		message = a.toast
	default:
		message = Toned(theme.Muted, a.status.User).Fit(min(Text(a.status.User).Width(), width/3))
	}
	if message.Width() > width-len("? help")-gap {
		return wrap(message, width, 4)
	}
	if a.overlay() != nil {
		return []Line{spread(nil, message, width)}
	}
	return []Line{spread(a.hintLine(width-message.Width()-gap), message, width)}
}

// hintLine shows what can be done now, dropping hints from the right but never the one for help.
func (a *App) hintLine(width int) Line {
	var pairs []string
	more := false
	for _, b := range a.screen().bindings() {
		switch at := slices.Index(pairs, b.key()); {
		case b.why != "":
		case !b.hint:
			more = more || b.action
		case at >= 0:
			pairs[at+1] = "new" // the one key that several actions share at a time
		default:
			label := b.name[strings.LastIndex(b.name, " ")+1:]
			if slices.Contains(pairs, label) {
				label = b.name
			}
			pairs = append(pairs, b.key(), label)
		}
	}
	if more {
		pairs = append(pairs, "m", "more")
	}
	pairs = append(pairs, "o", "sort", ":", "go", "q", "quit")
	for used := len(strings.Join(pairs, "")) + 2*len(pairs) + len("? help"); used > width && len(pairs) > 0; pairs = pairs[:len(pairs)-2] {
		used -= len(pairs[len(pairs)-2]) + len(pairs[len(pairs)-1]) + 4 // a space within a hint, and three after it
	}
	return hints(append(pairs, "?", "help")...)
}
