package ui

import (
	"slices"
	"time"

	"github.com/charmbracelet/bubbles/key"
	tea "github.com/charmbracelet/bubbletea"
)

const (
	wheelRows = 3
	// maxQueued bounds the input that is held. Beyond it the oldest is handled, as if its wait had run out.
	maxQueued = 256
)

// burstMsg is characters that were read together, and so were not typed one by one while watching the screen.
// They move and they type, but they never act.
type burstMsg []rune

// clickMsg is a click on the screen, counted from the screen's own corner.
type clickMsg struct{ x, y int }

// queuedInput is a key, a burst, a click or a turn of the wheel that has not been handled yet.
type queuedInput struct {
	msg       tea.Msg
	arrivedAt time.Time
}

func (a *App) enqueue(msgs ...tea.Msg) {
	for _, msg := range msgs {
		a.queue = append(a.queue, queuedInput{msg: msg, arrivedAt: time.Now()})
	}
}

func runeKey(r rune) tea.KeyMsg { return tea.KeyMsg{Type: tea.KeyRunes, Runes: []rune{r}} }

// receiveKey queues a key. Only Interrupt and Repaint skip the queue.
func (a *App) receiveKey(msg tea.KeyMsg) tea.Cmd {
	a.lastKeyAt = time.Now()
	withoutAlt := msg
	withoutAlt.Alt = false
	switch {
	case key.Matches(withoutAlt, a.Keys.Interrupt):
		return a.quit()
	case matchesWhileTyping(msg, a.Keys.Repaint), !a.capturesKeys() && key.Matches(msg, a.Keys.Repaint):
		return repaint()
	case msg.Alt && msg.Type != tea.KeyBackspace:
		// esc and a quick key after it are read together, as alt and that key.
		a.enqueue(tea.KeyMsg{Type: tea.KeyEsc})
		if len(msg.Runes) > 0 {
			a.enqueue(burstMsg(msg.Runes))
		}
	case len(msg.Runes) > 1 && !msg.Paste:
		a.enqueue(burstMsg(msg.Runes))
	default:
		a.enqueue(msg)
	}
	return nil
}

// receiveMouse queues a turn of the wheel or a left click.
func (a *App) receiveMouse(msg tea.MouseMsg) {
	switch {
	case msg.Button == tea.MouseButtonWheelUp:
		a.enqueue(slices.Repeat([]tea.Msg{lineUp}, wheelRows)...)
	case msg.Button == tea.MouseButtonWheelDown:
		a.enqueue(slices.Repeat([]tea.Msg{lineDown}, wheelRows)...)
	case msg.Button == tea.MouseButtonLeft && msg.Action == tea.MouseActionPress:
		a.enqueue(msg)
	}
}

// drainQueue handles input in order, up to the first that has to wait for an answer.
func (a *App) drainQueue() tea.Cmd {
	var cmds []tea.Cmd
	for len(a.queue) > 0 {
		next := a.queue[0]
		// Each replayed key may start a wait of its own. Without this limit, a key that was held down on a slow
		// list would keep everything behind it waiting for many seconds.
		overdue := time.Since(next.arrivedAt) >= a.env.patience
		if a.mustHold(next.msg) && !overdue && len(a.queue) <= maxQueued {
			break
		}
		a.queue = a.queue[1:]
		cmds = append(cmds, a.handleInput(next))
		a.layout()
		a.markOutdated()
	}
	return tea.Batch(cmds...)
}

// mustHold reports whether what an input does depends on an answer that is still awaited.
func (a *App) mustHold(input tea.Msg) bool {
	if !a.holding().keys || a.screen().typing() {
		return false
	}
	pressed, isKey := input.(tea.KeyMsg)
	if burst, isBurst := input.(burstMsg); isBurst {
		pressed, isKey = runeKey(burst[0]), true
	}
	keys := a.Keys
	switch {
	case !isKey:
		return true
	case a.steps.sending > 0 && key.Matches(pressed, keys.Quit):
		return false // it waits for the answer in its own way, and lets a failure be read
	case a.steps.wait.holding().keys:
		return true // the step may open a form, in which any key is text
	}
	needsNoRows := key.Matches(pressed,
		keys.Tabs, keys.NextTab, keys.PreviousTab, keys.Accounts, keys.Filter, keys.Help, keys.Quit, keys.Suspend)
	return !needsNoRows
}

func (a *App) handleInput(input queuedInput) tea.Cmd {
	if a.tooSmall() { // nothing is confirmed that cannot be seen
		if pressed, ok := input.msg.(tea.KeyMsg); ok && key.Matches(pressed, a.Keys.Quit) {
			return a.quit()
		}
		return nil
	}
	switch msg := input.msg.(type) {
	case tea.KeyMsg:
		return a.handleKey(msg)
	case burstMsg:
		return a.handleBurst(msg, input.arrivedAt)
	case tea.MouseMsg:
		return a.handleClick(msg.X, msg.Y)
	case scrollMsg:
		return a.updateChild(a.focused(), msg)
	}
	return nil
}

// focused returns the open overlay, or else the screen.
func (a *App) focused() model {
	if open := a.overlay(); open != nil {
		return open
	}
	return a.screen()
}

// capturesKeys reports whether the focused model takes every key itself, so that none is a command.
func (a *App) capturesKeys() bool { return a.overlay() != nil || a.screen().typing() }

func (a *App) handleKey(msg tea.KeyMsg) tea.Cmd {
	if _, inHelp := a.overlay().(*helpScreen); inHelp {
		a.hintAtLayout(msg)
	}
	if a.capturesKeys() {
		return a.updateChild(a.focused(), msg)
	}
	if msg.Paste {
		return nil
	}
	enabled, disabled := matching(a.commands(), msg)
	switch {
	case len(enabled) == 1:
		return a.run(enabled[0])
	case len(enabled) > 1:
		a.openOverlay(newPalette(a.env, "Which one?", enabled))
	case len(disabled) > 0:
		return a.run(disabled[0])
	default:
		a.hintAtLayout(msg)
	}
	return nil
}

// handleBurst handles the first character of a burst and puts the rest back, since they may have to wait
// for what it starts. The first that is not harmless ends the burst.
func (a *App) handleBurst(burst burstMsg, arrivedAt time.Time) tea.Cmd {
	if a.capturesKeys() {
		// As a paste it confirms nothing, and "end" or "left" is not taken for the key of that name.
		return a.updateChild(a.focused(), tea.KeyMsg{Type: tea.KeyRunes, Runes: burst, Paste: true})
	}
	enabled, _ := matching(a.commands(), runeKey(burst[0]))
	if len(enabled) != 1 || !enabled[0].harmless {
		a.hintAtLayout(runeKey(burst[0]))
		return nil
	}
	if rest := burst[1:]; len(rest) > 0 {
		a.queue = slices.Insert(a.queue, 0, queuedInput{msg: rest, arrivedAt: arrivedAt})
	}
	return a.run(enabled[0])
}

func (a *App) handleClick(x, y int) tea.Cmd {
	if a.overlay() != nil {
		return nil
	}
	if y > 0 {
		return a.updateChild(a.screen(), clickMsg{x: x, y: y - a.header.height()})
	}
	if tab, ok := a.header.tabAt(x, a.tabs(), a.active); ok {
		return a.showScreen(tab, Jump{})
	}
	return nil
}
