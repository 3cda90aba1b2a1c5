package ui

import (
	"github.com/charmbracelet/bubbles/key"
	tea "github.com/charmbracelet/bubbletea"
)

// scrollMsg is a move through rows or text, from a key or from the wheel.
type scrollMsg int

const (
	lineDown scrollMsg = iota
	lineUp
	pageDown
	pageUp
	halfPageDown
	halfPageUp
	toTop
	toEnd
)

// rows returns how far a move goes, downwards being positive. It is 0 for toTop and toEnd.
func (m scrollMsg) rows(page int) int {
	switch m {
	case lineDown:
		return 1
	case lineUp:
		return -1
	case pageDown:
		return page
	case pageUp:
		return -page
	case halfPageDown:
		return page / 2
	case halfPageUp:
		return -page / 2
	}
	return 0
}

type scrollBinding struct {
	binding key.Binding
	move    scrollMsg
}

func (k *KeyMap) scrollBindings() []scrollBinding {
	return []scrollBinding{
		{k.Down, lineDown},
		{k.Up, lineUp},
		{k.PageDown, pageDown},
		{k.PageUp, pageUp},
		{k.HalfPageDown, halfPageDown},
		{k.HalfPageUp, halfPageUp},
		{k.Top, toTop},
		{k.End, toEnd},
	}
}

// scrollFor returns the move that a key stands for.
func (k *KeyMap) scrollFor(pressed tea.KeyMsg) (move scrollMsg, ok bool) {
	for _, scroll := range k.scrollBindings() {
		if key.Matches(pressed, scroll.binding) {
			return scroll.move, true
		}
	}
	return 0, false
}
