package ui

import (
	"slices"
	"strings"

	"github.com/charmbracelet/bubbles/key"
)

// KeyMap holds every key of a dashboard. Dispatch, the footer, the help and the hints in messages all read it,
// so a binding that is changed here is changed in all of them. While text is being typed, a key that
// stands for a character is always that character.
type KeyMap struct {
	// Anywhere in the frame.
	Tabs        key.Binding // one key for each tab, in the tabs' order
	NextTab     key.Binding
	PreviousTab key.Binding
	Menu        key.Binding
	Palette     key.Binding
	Accounts    key.Binding
	Refresh     key.Binding
	Help        key.Binding
	Quit        key.Binding
	Interrupt   key.Binding // quits from a dialog, a form or a prompt too
	Suspend     key.Binding
	Repaint     key.Binding // in a dialog, a form or a prompt too

	// In a list.
	Mark    key.Binding
	Preset  key.Binding
	Open    key.Binding
	Back    key.Binding
	Filter  key.Binding
	Sort    key.Binding
	Reverse key.Binding
	Copy    key.Binding

	// In whatever scrolls: a list, a detail, a dialog or the help.
	Down         key.Binding
	Up           key.Binding
	PageDown     key.Binding
	PageUp       key.Binding
	HalfPageDown key.Binding
	HalfPageUp   key.Binding
	Top          key.Binding
	End          key.Binding

	Form   FormKeys
	Prompt PromptKeys
	Dialog DialogKeys

	// Actions has the keys of the screens' actions, by the action's name.
	Actions map[string]key.Binding
}

// FormKeys are the keys of an open Form.
type FormKeys struct {
	NextField      key.Binding
	PreviousField  key.Binding
	NextChoice     key.Binding
	PreviousChoice key.Binding
	Accept         key.Binding
	Submit         key.Binding
	Cancel         key.Binding
}

// PromptKeys are the keys of the filter and the palette, while they are being typed in.
type PromptKeys struct {
	Accept        key.Binding
	Cancel        key.Binding
	NextMatch     key.Binding
	PreviousMatch key.Binding
}

// DialogKeys are the keys of an open Dialog.
type DialogKeys struct {
	Confirm key.Binding
	Decline key.Binding
	Close   key.Binding
	Note    key.Binding
	Accept  key.Binding
	Copy    key.Binding
}

// DefaultKeyMap returns the frame's own keys, and none for any action.
func DefaultKeyMap() *KeyMap {
	return &KeyMap{
		Tabs:        newBinding("go to a tab", "1", "2", "3", "4", "5", "6", "7", "8", "9", "0"),
		NextTab:     newBinding("the next tab", "tab", "right"),
		PreviousTab: newBinding("the previous tab", "shift+tab", "left"),
		Menu:        newBinding("everything that can be done here", "m"),
		Palette:     newBinding("go to any screen or action by name", ":"),
		Accounts:    newBinding("the accounts and their errors", "!"),
		Refresh:     newBinding("read every account now", "r"),
		Help:        newBinding("show the keys", "?"),
		Quit:        newBinding("quit, after any decision in flight has its answer", "q"),
		Interrupt:   newBinding("quit likewise, even from a dialog or a form", "ctrl+c"),
		Suspend:     newBinding("suspend", "ctrl+z"),
		Repaint:     newBinding("draw the screen again", "ctrl+l"),

		Mark:    newBinding("mark the row, to act on several at once", " "),
		Preset:  newBinding("step through the common filters", "f"),
		Open:    newBinding("open the row's detail", "enter"),
		Back:    newBinding("close the detail, else clear the marks, else the filter", "esc"),
		Filter:  newBinding("filter by words or name:value terms", "/"),
		Sort:    newBinding("sort by the next column", "o"),
		Reverse: newBinding("reverse the order", "O"),
		Copy:    newBinding("copy the row's id", "c"),

		Down:         newBinding("move down", "j", "down"),
		Up:           newBinding("move up", "k", "up"),
		PageDown:     newBinding("move a page down", "pgdown", "ctrl+f"),
		PageUp:       newBinding("move a page up", "pgup", "ctrl+b"),
		HalfPageDown: newBinding("move half a page down", "ctrl+d"),
		HalfPageUp:   newBinding("move half a page up", "ctrl+u"),
		Top:          newBinding("go to the top", "g", "home"),
		End:          newBinding("go to the end", "G", "end"),

		Form: FormKeys{
			NextField:      newBinding("the next field", "tab", "down"),
			PreviousField:  newBinding("the previous field", "shift+tab", "up"),
			NextChoice:     newBinding("a field's next choice", "right", " "),
			PreviousChoice: newBinding("a field's previous choice", "left"),
			Accept:         newBinding("the next field, or continue from the last", "enter"),
			Submit:         newBinding("continue from any field", "ctrl+s"),
			Cancel:         newBinding("cancel the form", "esc"),
		},
		Prompt: PromptKeys{
			Accept:        newBinding("keep the filter, or take the palette's match", "enter"),
			Cancel:        newBinding("clear the filter, or close the palette", "esc"),
			NextMatch:     newBinding("the palette's next match", "down", "tab", "ctrl+n"),
			PreviousMatch: newBinding("the palette's previous match", "up", "shift+tab", "ctrl+p"),
		},
		Dialog: DialogKeys{
			Confirm: newBinding("confirm", "y", "Y"),
			Decline: newBinding("go back without confirming", "n"),
			Close:   newBinding("close the dialog without confirming", "esc", "q"),
			Note:    newBinding("give a reason, where the dialog takes one", "tab"),
			Accept:  newBinding("end the reason, confirm a typed id, or close a report", "enter"),
			Copy:    newBinding("copy what the dialog offers, such as an error", "c"),
		},

		Actions: map[string]key.Binding{},
	}
}

func newBinding(description string, keys ...string) key.Binding {
	return key.NewBinding(key.WithKeys(keys...), key.WithHelp("", description))
}

// Bind gives an action its keys, on every screen that offers it.
func (k *KeyMap) Bind(action string, keys ...string) {
	k.Actions[action] = key.NewBinding(key.WithKeys(keys...))
}

// TabKey returns the key of the screen at a position, counted from 0, or "" if that screen is no tab.
func (k *KeyMap) TabKey(position int) string {
	keys := k.Tabs.Keys()
	if position < 0 || position >= len(keys) {
		return ""
	}
	return keys[position]
}

// KeyGroup is one table of keys, in the help and in the manual.
type KeyGroup struct {
	Title    string
	Bindings []key.Binding
}

// Groups returns the frame's keys under the titles Keys, Forms and Confirming. Each binding's Help has what it
// does in Desc, and its keys as a reader knows them in Key, such as "right, space".
func (k *KeyMap) Groups() []KeyGroup {
	return []KeyGroup{
		newKeyGroup("Keys",
			k.Tabs, k.NextTab, k.PreviousTab, k.Menu, k.Palette, k.Accounts, k.Refresh, k.Help,
			k.Quit, k.Interrupt, k.Suspend, k.Repaint,
			k.Mark, k.Preset, k.Open, k.Back, k.Filter, k.Sort, k.Reverse, k.Copy,
			k.Down, k.Up, k.PageDown, k.PageUp, k.HalfPageDown, k.HalfPageUp, k.Top, k.End),
		newKeyGroup("Forms",
			k.Form.NextField, k.Form.PreviousField, k.Form.NextChoice, k.Form.PreviousChoice,
			k.Form.Accept, k.Form.Submit, k.Form.Cancel,
			k.Prompt.Accept, k.Prompt.Cancel, k.Prompt.NextMatch, k.Prompt.PreviousMatch),
		newKeyGroup("Confirming",
			k.Dialog.Confirm, k.Dialog.Decline, k.Dialog.Close, k.Dialog.Note, k.Dialog.Accept, k.Dialog.Copy),
	}
}

func newKeyGroup(title string, bindings ...key.Binding) KeyGroup {
	group := KeyGroup{Title: title}
	for _, binding := range bindings {
		if binding.Enabled() {
			binding.SetHelp(keyNames(binding), binding.Help().Desc)
			group.Bindings = append(group.Bindings, binding)
		}
	}
	return group
}

// KeyName returns a binding's first key as a message names it, or "" if it has none.
func KeyName(b key.Binding) string {
	if len(b.Keys()) == 0 {
		return ""
	}
	return spellKey(b.Keys()[0])
}

// keyNames returns all of a binding's keys as the help lists them.
func keyNames(b key.Binding) string {
	var names []string
	for _, name := range b.Keys() {
		names = append(names, spellKey(name))
	}
	return strings.Replace(strings.Join(names, ", "), "1, 2, 3, 4, 5, 6, 7, 8, 9", "1 … 9", 1)
}

func spellKey(name string) string {
	if name == " " {
		return "space"
	}
	return name
}

// fieldKeys names the keys that move between a form's fields, in as little room as they allow.
func (k FormKeys) fieldKeys() string {
	if slices.Contains(k.PreviousField.Keys(), "up") && slices.Contains(k.NextField.Keys(), "down") {
		return "↑↓"
	}
	return KeyName(k.PreviousField) + "/" + KeyName(k.NextField)
}

// choiceKeys does the same for the keys that step through a field's choices.
func (k FormKeys) choiceKeys() string {
	if slices.Contains(k.PreviousChoice.Keys(), "left") && slices.Contains(k.NextChoice.Keys(), "right") {
		return "← →"
	}
	return KeyName(k.PreviousChoice) + "/" + KeyName(k.NextChoice)
}
