package ui

import (
	"slices"
	"strings"
	"time"

	"github.com/charmbracelet/bubbles/help"
	"github.com/charmbracelet/bubbles/key"
	"github.com/charmbracelet/x/ansi"

	"bursar/internal/sanitize"
	"bursar/theme"
)

const (
	toastTime     = 6 * time.Second
	maxFooterRows = 4
)

// footer is the last row: hints on the left and a message on the right. A prompt takes the whole of it, and
// so does a long message, over as many rows as it needs.
type footer struct {
	env   *env
	width int

	toast      Line
	toastUntil time.Time

	message   Line   // beside the hints
	wholeRows []Line // if set, in place of both

	help help.Model
	// The hints seldom change from one frame to the next, and styling them costs a good part of one.
	shownHints   []hint
	paintedHints string
}

func newFooter(env *env) footer {
	return footer{
		env: env,
		// Not help.New, whose styles belong to the process's own terminal rather than the session's.
		help: help.Model{
			ShortSeparator: hintGap,
			Styles: help.Styles{
				ShortKey:       env.theme.Style(theme.Heading),
				ShortDesc:      env.theme.Style(theme.Muted),
				ShortSeparator: env.theme.Style(theme.Plain),
			},
		},
	}
}

func (f *footer) showToast(tone theme.Tone, text string) {
	f.toast = Toned(tone, text)
	f.toastUntil = f.env.clock().Add(toastTime)
}

func (f *footer) clearToast() { f.toast = nil }

func (f *footer) setWidth(width int) { f.width = width }

func (f *footer) setPrompt(prompt Line) { f.wholeRows = []Line{prompt} }

// setMessage shows what is in flight, or else a recent toast, or else who the user is.
func (f *footer) setMessage(activity Line, user string) {
	room := f.width - 2*margin
	switch {
	case activity != nil:
		f.message = activity
	case f.env.clock().Before(f.toastUntil):
		f.message = f.toast
	default:
		f.message = Toned(theme.Muted, user).Fit(min(Text(user).Width(), room/3))
	}

	f.wholeRows = nil
	if hintFor(f.env.keys.Help, helpName).width()+gap+f.message.Width() > room {
		f.wholeRows = wrap(f.message, room, maxFooterRows)
	}
}

func (f *footer) height() int { return max(len(f.wholeRows), 1) }

// View draws the footer with as many of the hints as fit.
func (f *footer) View(hints []hint) string {
	t := f.env.theme
	if f.wholeRows != nil {
		var rows []string
		for _, row := range f.wholeRows {
			rows = append(rows, paintInMargins(t, row, f.width))
		}
		return strings.Join(rows, "\n")
	}
	messageWidth := f.message.Width()
	room := f.width - 2*margin - messageWidth
	left := f.paintHints(fitHints(hints, room-gap))
	padding := spaces(room - ansi.StringWidth(left))
	return spaces(margin) + left + padding + paint(t, f.message, messageWidth) + spaces(margin)
}

func (f *footer) paintHints(hints []hint) string {
	if slices.Equal(hints, f.shownHints) {
		return f.paintedHints
	}
	bindings := make([]key.Binding, len(hints))
	for i, h := range hints {
		bindings[i] = key.NewBinding(key.WithKeys(h.key), key.WithHelp(sanitize.Text(h.key), sanitize.Text(h.label)))
	}
	f.shownHints = hints
	f.paintedHints = f.help.ShortHelpView(bindings)
	return f.paintedHints
}

// fitHints drops hints from the right until the rest fit, but keeps the last, which leads to the help.
// Bubbles' help would drop that one first.
func fitHints(hints []hint, width int) []hint {
	used := -len(hintGap)
	for _, h := range hints {
		used += len(hintGap) + h.width()
	}
	for used > width && len(hints) > 1 {
		drop := len(hints) - 2
		used -= len(hintGap) + hints[drop].width()
		hints = slices.Delete(hints, drop, drop+1)
	}
	return hints
}

// footerHints returns what can be done now: a screen's commands, and then the frame's.
func footerHints(keys *KeyMap, commands []command) []hint {
	var hints []hint
	hasMore := false
	for _, c := range commands {
		switch {
		case c.disabledReason != "":
		case c.inFooter:
			hints = addHint(hints, c)
		case c.isAction:
			hasMore = true
		}
	}
	if hasMore {
		hints = append(hints, hintFor(keys.Menu, menuName))
	}
	hints = append(hints,
		hintFor(keys.Sort, sortName),
		hintFor(keys.Palette, paletteName),
		hintFor(keys.Quit, quitName),
		hintFor(keys.Help, helpName))
	return slices.DeleteFunc(hints, func(h hint) bool { return h.key == "" })
}

// addHint labels a command with the last word of its name, or with all of it if that word is taken.
func addHint(hints []hint, c command) []hint {
	added := hintFor(c.binding, c.name[strings.LastIndex(c.name, " ")+1:])
	if i := slices.IndexFunc(hints, func(h hint) bool { return h.key == added.key }); i >= 0 {
		hints[i].label = "new" // only actions that create something share a key while both are enabled
		return hints
	}
	if slices.ContainsFunc(hints, func(h hint) bool { return h.label == added.label }) {
		added.label = c.name
	}
	return append(hints, added)
}
