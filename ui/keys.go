package ui

import (
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"bursar/theme"
)

const (
	tabKeys   = "1234567890"
	wheelRows = 3
)

func (a *App) press(key tea.KeyMsg) tea.Cmd {
	switch {
	case key.Type == tea.KeyCtrlC:
		return a.quit()
	case key.Alt && key.Type != tea.KeyBackspace:
		// esc and a quick key after it are read together, as alt and that key.
		key.Alt = false
		return tea.Batch(a.press(tea.KeyMsg{Type: tea.KeyEsc}), a.burst(key))
	case a.tiny():
		if key.String() == "q" {
			return a.quit()
		}
		return nil // nothing is confirmed that cannot be seen
	case a.overlay() != nil:
		return a.overlay().press(key)
	case a.screen().typing():
		return a.screen().edit(key)
	case key.Paste:
		return nil
	case len(key.Runes) > 1:
		return a.burst(key)
	}
	usable, why := matching(a.bindings(), key.String())
	switch {
	case len(usable) == 1:
		return usable[0].run()
	case len(usable) > 1:
		a.show(newPalette(a, "Which one?", usable))
	case why != "":
		return a.invoke(binding{why: why})
	}
	return nil
}

// burst handles keys that were read together. They move and they type, but they never act.
func (a *App) burst(key tea.KeyMsg) tea.Cmd {
	var cmds []tea.Cmd
	for i, r := range key.Runes {
		if a.overlay() != nil || a.screen().typing() {
			cmds = append(cmds, a.press(tea.KeyMsg{Type: tea.KeyRunes, Runes: key.Runes[i:], Paste: true}))
			break
		}
		usable, _ := matching(a.bindings(), string(r))
		if len(usable) != 1 || !usable[0].moves {
			break
		}
		cmds = append(cmds, usable[0].run())
	}
	return tea.Batch(cmds...)
}

func (a *App) invoke(b binding) tea.Cmd {
	if b.why != "" {
		a.say(theme.Warn, "▲ "+sentence(b.why))
		return nil
	}
	return b.run()
}

func (a *App) mouse(event tea.MouseMsg) tea.Cmd {
	switch {
	case event.Button == tea.MouseButtonWheelUp || event.Button == tea.MouseButtonWheelDown:
		key := tea.KeyMsg{Type: tea.KeyDown}
		if event.Button == tea.MouseButtonWheelUp {
			key.Type = tea.KeyUp
		}
		var cmds []tea.Cmd
		for range wheelRows {
			cmds = append(cmds, a.press(key))
		}
		return tea.Batch(cmds...)
	case event.Button != tea.MouseButtonLeft || event.Action != tea.MouseActionPress || a.overlay() != nil || a.tiny():
		return nil
	case event.Y > 0:
		return a.screen().click(event.X, event.Y-a.headerRows)
	}
	if tab := slices.IndexFunc(a.tabEnds, func(end int) bool { return event.X < end }); tab >= 0 {
		return a.goTo(tab)
	}
	return nil
}

func (a *App) goTo(screen int) tea.Cmd {
	a.active = screen
	return a.screen().enter(Jump{})
}

func (a *App) tabs() int { return min(len(a.screens), len(tabKeys)) }

func (a *App) quit() tea.Cmd {
	if a.sending == 0 || a.quitting {
		return tea.Quit
	}
	a.quitting = true
	return nil
}

func (a *App) bindings() []binding {
	return slices.Concat(a.screen().bindings(), a.frameBindings(), a.screenBindings())
}

func (a *App) screenBindings() []binding {
	bindings := make([]binding, len(a.screens))
	for i, s := range a.screens {
		name, _, help := s.about()
		bindings[i] = binding{name: name, help: help, moves: true, run: func() tea.Cmd { return a.goTo(i) }}
		if i < len(tabKeys) {
			bindings[i].keys = keys(tabKeys[i : i+1])
		}
	}
	return bindings
}

func (a *App) frameBindings() []binding {
	open := func(build func() overlay) func() tea.Cmd {
		return func() tea.Cmd { a.show(build()); return nil }
	}
	turn := func(by int) func() tea.Cmd {
		return func() tea.Cmd { return a.goTo((min(a.active, a.tabs()-1) + by + a.tabs()) % a.tabs()) }
	}
	suspend := binding{keys: keys("ctrl+z"), help: "suspend", run: func() tea.Cmd { return tea.Suspend }}
	if !a.CanSuspend {
		suspend.why = "A remote dashboard cannot be suspended."
	}
	return []binding{
		{keys: keys("tab", "right"), help: "the next tab", run: turn(1)},
		{keys: keys("shift+tab", "left"), help: "the previous tab", run: turn(-1)},
		{keys: keys("m"), name: "more", help: "everything that can be done here", run: open(a.menu)},
		{keys: keys(":"), name: "go", help: "go to any screen or action by name", moves: true, run: open(a.everything)},
		{keys: keys("!"), help: "the accounts and their errors", moves: true, run: func() tea.Cmd { return a.jump(Jump{Screen: "accounts"}) }},
		{keys: keys("r"), name: "refresh", help: "read every account now", run: func() tea.Cmd { return a.perform(nil, false, a.Refresh) }},
		{keys: keys("?"), name: "help", help: "show the keys", run: open(a.help)},
		{keys: keys("q", "ctrl+c"), name: "quit", help: "quit", run: a.quit},
		suspend,
	}
}

// menu offers the screen's actions that can be taken now, and those that have no key to say why not.
func (a *App) menu() overlay {
	return newPalette(a, "Actions", slices.DeleteFunc(a.screen().bindings(), func(b binding) bool { return b.name == "" || b.why != "" && len(b.keys) > 0 }))
}

// everything offers the screens, this screen's actions, and the actions that need no row.
func (a *App) everything() overlay {
	all := slices.Concat(a.screenBindings(), a.screen().bindings(), a.frameBindings())
	for _, s := range a.screens {
		all = append(all, s.rowless()...)
	}
	seen := map[string]bool{"": true, "go": true}
	return newPalette(a, "Go to a screen or action", slices.DeleteFunc(all, func(b binding) bool {
		repeated := seen[b.name]
		seen[b.name] = true
		return repeated
	}))
}

func (a *App) help() overlay {
	_, title, about := a.screen().about()
	facts := []Fact{{Value: Toned(theme.Heading, title).Add(theme.Muted, "  "+about)}}
	list := func(bindings []binding, actions bool) {
		for _, b := range bindings {
			if b.action != actions {
				continue
			}
			label := ":" + b.name
			if len(b.keys) > 0 {
				label = strings.Join(append([]string{b.key()}, b.keys[1:]...), ", ")
			}
			facts = append(facts, Fact{Label: label, Value: Text(b.help)})
		}
	}
	list(a.screen().bindings(), true)
	if filters := a.screen().filters(); len(filters) > 0 {
		facts = append(facts, Fact{Label: "/name:value", Value: Text("filter by " + strings.Join(filters, ", "))})
	}
	facts = append(facts, Fact{}, Fact{Value: Toned(theme.Heading, "Everywhere")}, Fact{Label: "1 … 9, 0", Value: Text("go to a tab")})
	list(slices.Concat(a.frameBindings(), a.screen().bindings()), false)
	return newDialog(a, Dialog{Title: "Keys", Facts: facts}, nil)
}
