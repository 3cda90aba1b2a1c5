package ui

import (
	"unicode"

	tea "github.com/charmbracelet/bubbletea"

	"bursar/theme"
)

const layoutHint = "The keys are Latin letters: switch your keyboard layout."

// fromOtherLayout reports whether a key is a letter of another script, or one that an input method has widened.
// It is never taken for the Latin key in the same place, since layouts differ and a wrong guess could confirm.
func fromOtherLayout(msg tea.KeyMsg) bool {
	if msg.Type != tea.KeyRunes || msg.Paste || len(msg.Runes) == 0 {
		return false
	}
	r := msg.Runes[0]
	isFullWidth := r >= '！' && r <= '～'
	return isFullWidth || unicode.In(r, unicode.L, unicode.M) && !unicode.Is(unicode.Latin, r)
}

// hintAtLayout explains a key that did nothing, if the keyboard's layout is the cause.
func (a *App) hintAtLayout(msg tea.KeyMsg) {
	if fromOtherLayout(msg) {
		a.footer.showToast(theme.Warn, "▲ "+layoutHint)
	}
}
