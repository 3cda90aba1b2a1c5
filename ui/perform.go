package ui

import (
	"context"
	"io"
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"

	"bursar/internal/sanitize"
	"bursar/internal/wording"
	"bursar/theme"
)

// perform runs one step of an action and shows the next. origin is the form that led here: an error
// returns to it with everything still typed in. A confirmed step outlives its session.
func (a *App) perform(origin *form, confirmed bool, step func(context.Context) (Step, error)) tea.Cmd {
	a.progress.Store(nil)
	ctx, sends := WithProgress(a.ctx, func(text string) { a.progress.Store(&text) }), 0
	if confirmed {
		ctx, sends = context.WithoutCancel(ctx), 1
	}
	a.busy, a.sending, a.toast = a.busy+1, a.sending+sends, nil
	return a.soon(func() resume {
		next, err := step(ctx)
		return func() tea.Cmd {
			a.busy, a.sending = a.busy-1, a.sending-sends
			var reloaded tea.Cmd
			if confirmed { // so that the next key meets the rows as the action left them
				reloaded = a.screen().reload(a.soon)
			}
			cmd := tea.Batch(reloaded, a.present(next, err, origin))
			if a.quitting && a.sending == 0 {
				// Whoever asked to quit still gets to read a failure.
				if a.quitting = false; a.overlay() == nil {
					return tea.Quit
				}
			}
			return cmd
		}
	})
}

func (a *App) present(next Step, err error, origin *form) tea.Cmd {
	if err != nil && origin != nil {
		origin.problem = sentence(err.Error())
		a.show(origin)
		return nil
	}
	if err != nil {
		next = Dialog{Title: "That did not go through", Danger: true, Facts: errorFacts(err), Copy: err.Error()}
	}
	switch next := next.(type) {
	case Toast:
		a.say(theme.Good, "✓ "+string(next))
	case Jump:
		return a.jump(next)
	case Form:
		a.show(newForm(a, next))
	case Dialog:
		if next.Confirm == nil {
			origin = nil
		}
		a.show(newDialog(a, next, origin))
	}
	return nil
}

// errorFacts gives each joined error a paragraph.
func errorFacts(err error) (facts []Fact) {
	for _, message := range sanitize.Messages(err) {
		facts = append(facts, Fact{Value: Toned(theme.Bad, "✗ ").Add(theme.Plain, sentence(message))})
	}
	return facts
}

// starters are the ordinary words that messages begin with.
var starters = strings.Fields(`a agent allowance an cannot could credit credits entry escrow give it its loan no nobody none nothing only
	read request say task that the there these this what write you your`)

// sentence capitalises a message that starts with an ordinary word. Any other may be a name, of an agent,
// account or user, and must stay as it is.
func sentence(message string) string {
	if word, _, _ := strings.Cut(message, " "); slices.Contains(starters, word) {
		return wording.Capital(message)
	}
	return message
}

// say shows a message in the footer, which grows to hold it.
func (a *App) say(tone theme.Tone, message string) {
	a.toast, a.toastUntil = Toned(tone, message), a.Clock().Add(toastTime)
}

// copy puts text on the clipboard of whichever machine the terminal runs on, by OSC 52. It is
// cleaned like text on screen, since it is likely to be pasted into a shell.
func (a *App) copy(text string) {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = sanitize.Text(line)
	}
	_, _ = io.WriteString(a.Terminal, ansi.SetSystemClipboard(strings.Join(lines, "\n")))
	a.say(theme.Good, "✓ Copied")
}
