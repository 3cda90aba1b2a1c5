package ui

import "github.com/charmbracelet/bubbles/key"

// KeyMap holds every key of a dashboard.
type KeyMap struct {
	Preset   key.Binding
	Menu     key.Binding
	Palette  key.Binding
	Accounts key.Binding
	Refresh  key.Binding
	Help     key.Binding

	// Actions has the keys of the screens' actions, by the action's name.
	Actions map[string]key.Binding
}

// DefaultKeyMap returns the frame's own keys, and none for any action.
func DefaultKeyMap() *KeyMap {
	return &KeyMap{
		Preset:   key.NewBinding(key.WithKeys("f")),
		Menu:     key.NewBinding(key.WithKeys("m")),
		Palette:  key.NewBinding(key.WithKeys(":")),
		Accounts: key.NewBinding(key.WithKeys("!")),
		Refresh:  key.NewBinding(key.WithKeys("r")),
		Help:     key.NewBinding(key.WithKeys("?")),
		Actions:  map[string]key.Binding{},
	}
}

// Bind gives an action its keys, on every screen that offers it.
func (k *KeyMap) Bind(action string, keys ...string) {
	k.Actions[action] = key.NewBinding(key.WithKeys(keys...))
}

// TabKey returns the key of the screen at a position, counted from 0, or "" if that screen is no tab.
func (k *KeyMap) TabKey(position int) string {
	if position < 0 || position >= len(tabKeys) {
		return ""
	}
	return tabKeys[position : position+1]
}

// KeyName returns a binding's first key as a message names it, or "" if it has none.
func KeyName(b key.Binding) string {
	if len(b.Keys()) == 0 {
		return ""
	}
	return b.Keys()[0]
}
