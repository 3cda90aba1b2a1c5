package ui

import (
	"slices"

	"github.com/charmbracelet/bubbles/key"
	tea "github.com/charmbracelet/bubbletea"

	"bursar/theme"
)

// command is one thing that the user can do now. The same record feeds key dispatch, the footer and the palette.
type command struct {
	binding        key.Binding // its keys, if it has any, and its description
	name           string      // in the footer and the palette; without one it is in neither
	event          event       // what it asks App for
	disabledReason string      // why it cannot be done now; "" if it can
	inFooter       bool
	harmless       bool // it only moves or shows something, so it is also honoured in a burst of keys
	isAction       bool // declared by a screen
}

func (c command) description() string { return c.binding.Help().Desc }

// describedAs returns a binding with another description.
func describedAs(b key.Binding, description string) key.Binding {
	b.SetHelp(b.Help().Key, description)
	return b
}

// optionalKey returns a binding to one key, or to none if name is "".
func optionalKey(name, description string) key.Binding {
	if name == "" {
		return newBinding(description)
	}
	return newBinding(description, name)
}

// matching returns the commands that a key is bound to.
func matching(commands []command, pressed tea.KeyMsg) (enabled, disabled []command) {
	name := keyString(pressed.String())
	for _, c := range commands {
		switch {
		case !key.Matches(name, c.binding):
		case c.disabledReason == "":
			enabled = append(enabled, c)
		default:
			disabled = append(disabled, c)
		}
	}
	return enabled, disabled
}

// keyString is a key's name, worked out once rather than for each binding that it is matched against.
type keyString string

func (k keyString) String() string { return string(k) }

// run does what a command asks for, or says why it cannot be done.
func (a *App) run(c command) tea.Cmd {
	if c.disabledReason != "" {
		a.footer.showToast(theme.Warn, "▲ "+sentence(c.disabledReason))
		return nil
	}
	return a.handle(c.event)
}

func (a *App) commands() []command {
	return slices.Concat(a.screen().commands(), a.frameCommands(), a.screenCommands())
}

// screenCommands returns a command for each screen, which shows it.
func (a *App) screenCommands() []command {
	commands := make([]command, len(a.screens))
	for i, s := range a.screens {
		info := s.info()
		commands[i] = command{
			binding:  optionalKey(a.Keys.TabKey(i), info.help),
			name:     info.name,
			event:    showScreenMsg{screen: i},
			harmless: true,
		}
	}
	return commands
}

// The names of the frame's commands, which the footer shows too.
const (
	menuName    = "more"
	paletteName = "go"
	helpName    = "help"
	quitName    = "quit"
)

func (a *App) frameCommands() []command {
	keys := a.Keys
	cannotSuspend := ""
	switch {
	case !a.CanSuspend:
		cannotSuspend = "A remote dashboard cannot be suspended."
	case !hasJobControl():
		cannotSuspend = "The dashboard cannot be suspended: there is no shell to continue it."
	}
	return []command{
		{binding: keys.NextTab, event: nextTab},
		{binding: keys.PreviousTab, event: previousTab},
		{binding: keys.Menu, name: menuName, event: openMenu},
		{binding: keys.Palette, name: paletteName, event: openPalette, harmless: true},
		{binding: keys.Accounts, event: jumpMsg{to: Jump{Screen: accountsScreen}}, harmless: true},
		{binding: keys.Refresh, name: "refresh", event: startStepMsg{request: refreshRequest{a.Refresh}}},
		{binding: keys.Help, name: helpName, event: openHelp},
		{binding: keys.Quit, name: quitName, event: quit},
		{binding: keys.Suspend, event: suspend, disabledReason: cannotSuspend},
	}
}

func (a *App) handleFrameMsg(msg frameMsg) tea.Cmd {
	switch msg {
	case nextTab:
		return a.turnTab(1)
	case previousTab:
		return a.turnTab(-1)
	case openMenu:
		a.openOverlay(newPalette(a.env, "Actions", a.menuCommands()))
	case openPalette:
		a.openOverlay(newPalette(a.env, "Go to a screen or action", a.paletteCommands()))
	case openHelp:
		a.openOverlay(newHelpScreen(a.env, a.screen().info(), a.screen().commands()))
	case quit:
		return a.quit()
	case suspend:
		return suspendProcess(a.BeforeSuspend)
	}
	return nil
}

// tabs returns the screens that have a key of their own.
func (a *App) tabs() []screen { return a.screens[:min(len(a.screens), len(a.Keys.Tabs.Keys()))] }

// turnTab goes round the tabs. A screen that is no tab counts as the last one.
func (a *App) turnTab(by int) tea.Cmd {
	count := len(a.tabs())
	if count == 0 {
		return nil
	}
	from := min(a.active, count-1)
	return a.showScreen((from+by+count)%count, Jump{})
}

// menuCommands returns what can be done on this screen now. A disabled command stays if it has no key, since
// picking it is then the only way to learn why it is disabled.
func (a *App) menuCommands() []command {
	return slices.DeleteFunc(a.screen().commands(), func(c command) bool {
		return c.name == "" || c.disabledReason != "" && c.binding.Enabled()
	})
}

// paletteCommands returns the screens, this screen's commands, the frame's, and every action that needs no row.
// Of those that share a name, the first is kept.
func (a *App) paletteCommands() []command {
	all := slices.Concat(a.screenCommands(), a.screen().commands(), a.frameCommands())
	for _, s := range a.screens {
		all = append(all, s.rowlessCommands()...)
	}
	var kept []command
	seen := map[string]bool{}
	for _, c := range all {
		if c.name != "" && c.name != paletteName && !seen[c.name] {
			seen[c.name] = true
			kept = append(kept, c)
		}
	}
	return kept
}

// accountsScreen is the name of the screen that the Accounts key goes to.
const accountsScreen = "accounts"
