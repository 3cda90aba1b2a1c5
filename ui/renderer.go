package ui

import (
	"io"
	"strings"
	"time"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"
)

// renderer writes a model's frames when they change. Bubble Tea writes on a timer instead, which delays every
// key and is most of what an idle program costs; it keeps the terminal's modes, size and input.
//
// Every row of a frame must fill the width. Writing happens in Update, so never while the program is
// suspended or after it has given the terminal back.
type renderer struct {
	model tea.Model
	out   io.Writer

	shown     []string // the rows on the terminal; "" where that is not known
	writtenAt time.Time
	waiting   bool // for frameDueMsg
}

// frameGap is the least time between two frames.
const frameGap = time.Second / 60

// frameDueMsg says that frameGap has passed since the last frame.
type frameDueMsg struct{}

// repaintMsg says that something else may have written to the terminal.
type repaintMsg struct{}

// resetDrawing undoes what stray output may have left on: a style, the line-drawing characters (in either
// character set), a scrolling region and insert mode.
const resetDrawing = ansi.ResetStyle + "\x1b(B\x0f" + "\x1b[r" + "\x1b[4l"

// repaint returns the command that draws the whole screen again.
func repaint() tea.Cmd {
	return tea.Batch(func() tea.Msg { return repaintMsg{} }, tea.HideCursor, tea.EnableMouseCellMotion)
}

func (r *renderer) Init() tea.Cmd {
	cmd := r.model.Init()
	r.write(r.model.View())
	return cmd
}

func (r *renderer) Update(msg tea.Msg) (_ tea.Model, cmd tea.Cmd) {
	switch msg.(type) {
	case tea.WindowSizeMsg, tea.ResumeMsg:
		clear(r.shown)
	case repaintMsg:
		_, _ = io.WriteString(r.out, resetDrawing)
		r.shown = nil
	}
	if _, due := msg.(frameDueMsg); due {
		r.waiting = false
	} else {
		r.model, cmd = r.model.Update(msg)
	}

	untilDue := frameGap - time.Since(r.writtenAt)
	switch {
	case r.waiting:
	case untilDue > 0:
		r.waiting = true
		cmd = tea.Batch(cmd, tea.Tick(untilDue, func(time.Time) tea.Msg { return frameDueMsg{} }))
	default:
		r.write(r.model.View())
	}
	return r, cmd
}

// View gives Bubble Tea nothing to write. It erases to the end of the line after a view, so this one moves
// to the last cell, which is margin.
func (r *renderer) View() string { return ansi.CursorPosition(9999, 9999) }

func (r *renderer) write(frame string) {
	var out strings.Builder
	rows := strings.Split(frame, "\n")
	if len(rows) != len(r.shown) {
		out.WriteString(ansi.EraseEntireScreen)
		r.shown = make([]string, len(rows))
	}
	for i, row := range rows {
		if row != r.shown[i] {
			out.WriteString(ansi.CursorPosition(1, i+1))
			placeRow(&out, row)
		}
	}
	r.shown = rows
	if out.Len() > 0 {
		// Without wrapping, a row that turns out too long cannot reach the next. It is off only for the write,
		// so that the shell has it back however the program ends.
		unwrapped := ansi.ResetModeAutoWrap + out.String() + ansi.SetModeAutoWrap
		_, _ = io.WriteString(r.out, unwrapped) // a terminal that has gone ends the input too
		r.writtenAt = time.Now()
	}
}
