package ui

import (
	"context"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"bursar/theme"
)

// env is what all the models of one dashboard share. It never changes.
type env struct {
	ctx      context.Context
	theme    *theme.Theme
	keys     *KeyMap
	clock    func() time.Time
	patience time.Duration
}

// model is a child of App. It is a Bubble Tea model with one difference: Update returns its message for App
// as an event, which App handles at once. Sent through a tea.Cmd, that message could be overtaken by the
// next key, and a ctrl+c just after y would quit without waiting for the decision.
type model interface {
	Update(msg tea.Msg) (event, tea.Cmd)
	View() string
	SetSize(size size)
}

// overlay is a model that is drawn over the screen and takes all keys while it is open: a dialog, a form,
// the palette or the help.
type overlay = model

// size is the room that a model has to draw in.
type size struct {
	width          int
	height         int
	terminalHeight int
}

// event is a message to App from one of its children, or from a command.
type event interface{ event() }

// screenMsg takes a message to one screen, which may no longer be the one on show.
type screenMsg struct {
	screen int
	msg    tea.Msg
}

// showScreenMsg asks for a screen as it was left.
type showScreenMsg struct{ screen int }

// jumpMsg asks for a screen by name, and there for a row or a filter.
type jumpMsg struct{ to Jump }

// copyMsg asks for text to be put on the clipboard.
type copyMsg struct {
	text string
	what string // how the toast names it
}

// startStepMsg asks for the first step of an action.
type startStepMsg struct{ request stepRequest }

// submittedMsg says that the open form was filled in.
type submittedMsg struct {
	form   *form
	values Values
}

// confirmedMsg says that the open dialog was confirmed on purpose.
type confirmedMsg struct {
	dialog Dialog
	note   string
	origin *form // the form that led to the dialog, if any
}

// pickedMsg says that a command was picked in the open palette.
type pickedMsg struct{ command command }

// closeMsg asks for the open overlay to be closed.
type closeMsg struct {
	backTo *form // to open again, if any
}

// frameMsg is what one of the frame's own keys asks for.
type frameMsg int

const (
	nextTab frameMsg = iota
	previousTab
	openMenu
	openPalette
	openHelp
	quit
	suspend
)

func (screenMsg) event()     {}
func (showScreenMsg) event() {}
func (jumpMsg) event()       {}
func (copyMsg) event()       {}
func (startStepMsg) event()  {}
func (submittedMsg) event()  {}
func (confirmedMsg) event()  {}
func (pickedMsg) event()     {}
func (closeMsg) event()      {}
func (frameMsg) event()      {}
